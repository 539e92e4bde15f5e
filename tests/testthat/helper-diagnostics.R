# A model with strong dependence for `n` policies of two kinds.
diagnostic_model <- function(n, ..., coef = NULL, mean_count = 1.5) {
  defaults <- c(
    "freq_(Intercept)" = log(mean_count), freq_x = 0.4, "sev_(Intercept)" = 7, sev_x = -0.5,
    coef %||% c(shape = 0.8, rho1 = 0.5, rho2 = 0.6)
  )
  crm_model(freq ~ x, sev ~ x, data.frame(x = rep_len(0:1, n)), coef = defaults, ...)
}

# A fit that holds these policies at the model's coefficients, whatever they would estimate.
fit_at <- function(model, data, ...) {
  call <- as.call(c(as.list(model$call)[1L], as.list(match.call(expand.dots = FALSE)$...)))
  spec <- model$spec
  portfolio <- read_portfolio(
    model$blueprint$formulas, data,
    columns = column_arguments(call), env = parent.frame(), mismatch = "keep",
    zero_truncated = spec$zeros == "truncated"
  )
  model[c("portfolio", "data")] <- list(portfolio, portfolio$table)
  structure(model, class = c("copulaCRM", "crm_model"))
}

one_policy <- function(count, amounts) {
  data.frame(x = c(0, 1), freq = c(count, 1), sev = I(list(amounts, 1000)))
}

# Synthetic policies with two rating factors, a number, exposure, weights and households.
diagnostic_policies <- function(n = 1500) {
  data <- simulate(diagnostic_model(n, mean_count = 0.7), seed = 1)[[1L]]
  withr::with_seed(2, cbind(data, data.frame(
    zone = sample(c("north", "south", "west"), n, TRUE), band = sample(4, n, TRUE),
    age = stats::runif(n, 20, 80), years = stats::runif(n, 0.5, 1), times = sample(3, n, TRUE),
    home = sample(200, n, TRUE)
  )))
}

# Fits of a cubic in the calendar year: by `raw` powers, and the same model by `centred` ones.
cubic_year_fits <- function(policies) {
  policies$year <- 2000 + policies$home %% 20
  fit <- function(formula) copulaCRM(formula, sev ~ 1, policies, copula = "independence")
  list(
    raw = fit(freq ~ zone + year + I(year^2) + I(year^3)),
    centred = fit(freq ~ zone + I(year - 2010) + I((year - 2010)^2) + I((year - 2010)^3))
  )
}
