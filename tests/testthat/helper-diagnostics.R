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
