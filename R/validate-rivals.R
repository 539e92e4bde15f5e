# What each rival expects of the policies: always a `premium`, and where it has them a `count`, a
# `forecast` of single claims and each policy's `log_score`.

check_rivals <- function(rivals) {
  names <- names(rivals)
  named <- length(names) == length(rivals) && !anyNA(names) && all(nzchar(names))
  if (!is.null(rivals) && (!is.list(rivals) || (is.object(rivals) && !is.data.frame(rivals)))) {
    named <- FALSE
  }
  if (!named || anyDuplicated(c(own_name, names))) {
    stop_crm(
      "bad_argument",
      "{.arg rivals} must be a list in which each rival has its own name, other than \"model\".",
      "For example: rivals = list(glm = two_glms, tariff = policies$premium)."
    )
  }
  as.list(rivals)
}

own_name <- "model" # What the scores call the model that is validated.

# With `same_exposure`, the portfolio's exposure replaces that of a rival model.
rival_view <- function(rival, name, portfolio, same_exposure) {
  if (is.numeric(rival)) {
    return(list(premium = rival_premiums(rival, name, portfolio)))
  }
  if (!inherits(rival, c("crm_model", "crm_average"))) {
    stop_crm(
      "bad_argument",
      "The rival {.val {name}} must be a model of this package or a vector of premiums.",
      "It is {describe_value(rival)}. For any other model, give its predicted loss of each policy."
    )
  }
  model <- if (inherits(rival, "crm_average")) average_margins(rival) else check_model(rival)
  portfolio <- rival_portfolio(model, name, portfolio, same_exposure)
  # The models of totals know no limits, so what they were fitted to is the recorded loss.
  if (inherits(rival, "crm_average")) {
    parameters <- portfolio_parameters(model, portfolio)
    premium <- average_model(rival$model)$premium(rival, parameters)
    return(list(premium = premium, count = parameters$frequency))
  }
  if (inherits(rival, "crm_tweedie")) {
    return(list(premium = expected_loss(model, portfolio_parameters(model, portfolio))))
  }
  forecast <- new_forecast(model, portfolio)
  count <- expected_count(forecast)
  list(
    premium = expected_money(forecast, count), count = count, forecast = forecast,
    log_score = log_scores(model, portfolio)
  )
}

log_scores <- function(object, portfolio) {
  policy_loglik(object, portfolio) / (portfolio$weights %||% 1)
}

rival_premiums <- function(premium, name, portfolio) {
  n <- length(portfolio$count)
  if (length(premium) == portfolio$n_policies) {
    premium <- premium[policy_rows(portfolio, seq_len(n))]
  } else if (length(premium) != n) {
    stop_crm(
      "bad_argument",
      "The rival {.val {name}} has {count_of(length(premium), 'premium')}.",
      "Give one for each of the {count_of(portfolio$n_policies, 'policy', 'policies')}, in order."
    )
  }
  bad <- which(!is.finite(premium) | premium < 0)
  if (length(bad)) {
    stop_crm(
      "bad_argument", "The premiums of the rival {.val {name}} must be finite and not negative.",
      "They are {first_few(premium[bad])} for {describe_policies(portfolio, bad)}."
    )
  }
  as.double(premium)
}

# The same policies, claims and limits, with the rival's covariates.
rival_portfolio <- function(model, name, portfolio, same_exposure) {
  blueprint <- model$blueprint
  replaced <- same_exposure && !is.null(blueprint$columns$exposure)
  if (replaced) blueprint$columns$exposure <- NULL
  policies <- read_newdata(blueprint, portfolio$table, arg = "data")
  if (length(policies$missing)) {
    stop_crm(
      "missing_values",
      "The rival {.val {name}} lacks a value for {describe_policies(portfolio, policies$missing)}.",
      "All models are scored on the same policies, so leave these out of {.arg data}."
    )
  }
  if (model$spec$zeros == "truncated" && any(portfolio$count == 0L)) {
    stop_crm(
      "zero_count",
      "The rival {.val {name}} is zero-truncated, so it cannot price policies without claims."
    )
  }
  portfolio[c("blueprint", "frames")] <- list(model$blueprint, policies$frames)
  if (!replaced) portfolio["exposure"] <- list(policies$exposure)
  portfolio
}
