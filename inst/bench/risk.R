# The speed of risk measures, portfolios and premiums. Usage: Rscript risk.R [data folder]

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(script), "helpers.R"))

# The 30 groups of the paper's Massachusetts model, and a synthetic book drawn with their shares.
model <- massachusetts_model()
policies <- massachusetts_portfolio(500000, seed = 1)[c("class", "territory")]
shape <- coef(model)[["shape"]]

# The independent model's VaR and TVaR by Panjer's recursion, on a lattice of step 10.
recursion <- function(count_mean, amount_mean) {
  ends <- seq(5, stats::qgamma(1 - 1e-8, shape, shape / amount_mean), by = 10)
  claim <- diff(c(0, stats::pgamma(ends, shape, shape / amount_mean)))
  total <- actuar::aggregateDist(
    "recursive", "poisson", claim,
    lambda = count_mean, x.scale = 10, maxit = 1e6
  )
  c(actuar::VaR(total, 0.995), actuar::CTE(total, 0.995))
}

groups_row <- function() {
  count_means <- predict(model, type = "frequency")
  amount_means <- predict(model, type = "severity")
  result(
    "exact VaR and TVaR of 30 groups", "actuar's recursion",
    seconds(function() crm_risk(model, method = "exact")),
    seconds(function() mapply(recursion, count_means, amount_means), 3L), 10
  )
}

# The independent model's totals in plain R.
plain_totals <- function(nsim) {
  count_means <- predict(model, policies, type = "frequency")
  scales <- predict(model, policies, type = "severity") / shape
  replicate(nsim, {
    counts <- stats::rpois(length(count_means), count_means)
    sum(stats::rgamma(sum(counts), shape, scale = rep.int(scales, counts)))
  })
}

portfolio_rows <- function() {
  peer <- seconds(function() plain_totals(5000), 1L)
  distribution <- function(method) {
    function() quantile(crm_portfolio(model, policies, method, nsim = 5000), (1:999) / 1000)
  }
  list(
    result(
      "5,000 simulated totals of 500,000 policies", "rpois and rgamma",
      seconds(distribution("simulation"), 3L), peer, 25
    ),
    result(
      "the same distribution, exact, at 999 levels", "rpois and rgamma",
      seconds(distribution("exact")), peer, 100
    )
  )
}

french_rows <- function(folder) {
  table <- read_table(folder, "fremtpl2-policies")
  claims <- read_table(folder, "fremtpl2-claims")
  joined <- merge(claims, table, by = "IDpol")
  terms <- ~ Area + VehPower + VehAge + log(DrivAge) + log(BonusMalus) + VehBrand + VehGas +
    log(Density) + Region
  fit <- quietly(do.call(copulaCRM, list(
    stats::update(terms, ClaimNb ~ .), stats::update(terms, ClaimAmount ~ .), quote(table),
    claims = quote(claims), by = "IDpol", exposure = quote(Exposure), mismatch = "keep"
  )))
  fitting <- system.time(glms <- quietly(list(
    stats::glm(stats::update(terms, ClaimNb ~ . + offset(log(Exposure))), stats::poisson, table),
    stats::glm(stats::update(terms, ClaimAmount ~ .), stats::Gamma("log"), joined)
  )))[["elapsed"]]
  list(
    result(
      "premium of each freMTPL2 policy", "two predict.glm()",
      seconds(function() predict(fit, table)),
      seconds(function() lapply(glms, stats::predict, table, type = "response")), 0.5
    ),
    result(
      "exact VaR and TVaR of each", "fitting two glm()",
      seconds(function() crm_risk(fit, table, method = "exact"), 3L), fitting, 1
    )
  )
}

folder <- data_folder()
rows <- c(list(groups_row()), portfolio_rows(), if (!is.null(folder)) french_rows(folder))
report(rows, "risk")
