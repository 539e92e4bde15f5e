# The speed of mixtures on freMTPL2, with 43 columns a part: fitting them, and exact risk.
#   Rscript inst/bench/mixture.R [folder of real portfolios]

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(script), "helpers.R"))

folder <- data_folder()
if (is.null(folder)) quit()
policies <- read_table(folder, "fremtpl2-policies")
claims <- read_table(folder, "fremtpl2-claims")
terms <- ~ Area + VehPower + VehAge + log(DrivAge) + log(BonusMalus) + VehBrand + VehGas +
  log(Density) + Region
frequency <- update(terms, ClaimNb ~ .)
severity <- update(terms, ClaimAmount ~ .)

fit <- function(family, estimator = "balanced") {
  quietly(do.call(copulaCRM, list(
    frequency, severity, quote(policies), quote(claims), "IDpol", freq_family = "negbin",
    sev_family = family, estimator = estimator, exposure = quote(Exposure), mismatch = "keep"
  )))
}

joined <- merge(policies, claims)
glm_time <- seconds(function() {
  vcov(glm(update(frequency, . ~ . + offset(log(Exposure))), poisson, policies))
  vcov(glm(severity, Gamma("log"), joined))
}, 1L)

four <- crm_mixture(rep("lognormal", 4))
rows <- list()
for (estimator in c("balanced", "likelihood")) {
  given <- seconds(function() stopifnot(fit(four, estimator)$converged), 1L)
  chosen <- seconds(function() stopifnot(fit("mixture", estimator)$converged), 1L)
  rows <- c(rows, list(
    result(paste0("freMTPL2, four lognormals, ", estimator), "two glm()", given, glm_time, 3),
    result(paste0("freMTPL2, automatic mixture, ", estimator), "two glm()", chosen, glm_time, 1)
  ))
}

fits <- list(fit(four), fit("lognormal"))
risks <- list(
  "exact VaR and TVaR of each policy, four lognormals" = function(fit) {
    crm_risk(fit, method = "exact")
  },
  "exact VaR and TVaR of their total, four lognormals" = function(fit) {
    crm_risk(crm_portfolio(fit, method = "exact"))
  }
)
for (work in names(risks)) {
  times <- vapply(fits, function(fit) seconds(function() risks[[work]](fit), 1L), 0)
  rows <- c(rows, list(result(work, "one lognormal", times[1L], times[2L], 1 / 5)))
}
report(rows, "mixture")
