# The speed and memory of copulaCRM(), from data frames to standard errors.
#   Rscript inst/bench/fit.R [folder of real portfolios]

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(script), "helpers.R"))

rating <- list(freq = freq ~ class + territory, sev = sev ~ class + territory)
joint_fit <- function(portfolio, ...) {
  vcov(copulaCRM(freq ~ class + territory, sev ~ class + territory, portfolio, ...))
}

# The peers are handed a ready claim table, which is not timed.
claim_table <- function(portfolio) {
  rows <- rep.int(seq_len(nrow(portfolio)), portfolio$freq)
  data.frame(
    class = portfolio$class[rows], territory = portfolio$territory[rows],
    sev = unlist(portfolio$sev)
  )
}

two_glms <- function(policies, claims, formulas = rating) {
  list(
    vcov(glm(formulas$freq, poisson, policies)),
    vcov(glm(formulas$sev, Gamma("log"), claims))
  )
}

two_fixest <- function(policies, claims) {
  list(
    fixest::fepois(freq ~ 1 | class + territory, policies, nthreads = 2),
    fixest::feglm(sev ~ 1 | class + territory, claims, Gamma("log"), nthreads = 2)
  )
}

# The balanced fit may take twice the `time` of the likelihood fit.
balanced_result <- function(title, work, time) {
  result(paste0(title, ", balanced"), "likelihood fit", seconds(work, 3L), time, 0.5)
}

portfolio <- massachusetts_portfolio(1e6, seed = 1)
policies <- portfolio[c("class", "territory", "freq")]
claims <- claim_table(portfolio)
glm_time <- seconds(function() two_glms(policies, claims), 3L)
our_time <- seconds(function() joint_fit(portfolio), 9L)
million <- "1,000,000 synthetic policies"
rows <- list(
  result(million, "two glm()", our_time, glm_time, 25),
  result(
    paste0(million, ", megabytes"), "two glm()",
    peak_megabytes(joint_fit, portfolio), peak_megabytes(two_glms, policies, claims, rating), 4
  ),
  if (requireNamespace("fixest", quietly = TRUE)) {
    result(million, "fixest", our_time, seconds(function() two_fixest(policies, claims)), 2)
  },
  result(
    paste0(million, ", t copula"), "two glm()",
    seconds(function() joint_fit(portfolio, copula = "t")), glm_time, 5
  ),
  balanced_result(million, function() joint_fit(portfolio, estimator = "balanced"), our_time)
)

# Each family on claims drawn from itself, with the Massachusetts design and coefficients.
margins <- list(
  negbin = c(size = 1.1, shape = 0.738), lognormal = c(sdlog = 1.3), invgauss = c(shape = 1500),
  weibull = c(shape = 0.8), pareto = c(shape = 2.5), burr = c(shape1 = 2, shape2 = 1.2),
  gb2 = c(shape1 = 1.6, shape2 = 1.4, shape3 = 0.8),
  hurdle = c("hurdle_(Intercept)" = -3, shape = 0.738),
  inflation = c("inflation_(Intercept)" = -0.5, shape = 0.738)
)
published <- coef(massachusetts_model())
for (name in names(margins)) {
  options <- switch(name,
    negbin = list(freq_family = name),
    hurdle = list(hurdle = ~1),
    inflation = list(inflation = ~1),
    list(sev_family = name)
  )
  truth <- c(published[names(published) != "shape"], margins[[name]])
  model <- do.call(crm_model, c(unname(rating), list(policies, truth), options))
  drawn <- simulate(model, seed = 1)[[1L]]
  time <- seconds(function() do.call(joint_fit, c(list(drawn), options)), 3L)
  rows <- c(rows, list(result(paste0(million, ", ", name), "two glm()", time, glm_time, 1)))
  if (name != "invgauss") {
    work <- function() do.call(joint_fit, c(list(drawn, estimator = "balanced"), options))
    rows <- c(rows, list(balanced_result(paste0(million, ", ", name), work, time)))
  }
}

large <- massachusetts_portfolio(1e7, seed = 1)
rows <- c(rows, list(
  result(
    "10,000,000 synthetic policies", "12 times 1,000,000",
    seconds(function() joint_fit(large), 3L), 12 * our_time, 1
  ),
  result(
    "10,000,000 synthetic policies, megabytes", "2 GB", peak_megabytes(joint_fit, large), 2048, 1
  )
))
rm(large, drawn, model, portfolio)

folder <- data_folder()
if (!is.null(folder)) {
  policies <- read_table(folder, "fremtpl2-policies")
  claims <- read_table(folder, "fremtpl2-claims")
  terms <- ~ Area + VehPower + VehAge + log(DrivAge) + log(BonusMalus) + VehBrand + VehGas +
    log(Density) + Region
  french <- list(freq = update(terms, ClaimNb ~ .), sev = update(terms, ClaimAmount ~ .))
  french_fit <- function(...) {
    vcov(copulaCRM(
      french$freq, french$sev, policies, claims, "IDpol",
      exposure = Exposure, mismatch = "keep", ...
    ))
  }
  time <- seconds(french_fit)
  balanced <- balanced_result("freMTPL2", function() french_fit(estimator = "balanced"), time)
  joined <- merge(policies, claims)
  french$freq <- update(french$freq, . ~ . + offset(log(Exposure)))
  peer <- seconds(function() two_glms(policies, joined, french), 1L)
  whole <- result("freMTPL2, 43 columns a part", "two glm()", time, peer, 10)
  rows <- c(rows, list(whole, balanced))
}
report(rows, "fit")
