# The arguments of crm_validate(), and what it says about them.

check_validated <- function(object) {
  if (inherits(object, c("crm_tweedie", "crm_average"))) {
    stop_crm(
      "not_a_fit",
      "A fit from {.fn {class(object)[1L]}} has seen only totals, and no single claims.",
      "Give it in {.arg rivals}, beside a model from {.fn copulaCRM}."
    )
  }
  check_model(object)
}

validated_portfolio <- function(object, data, claims, by, mismatch, columns, env) {
  if (is.null(data) && inherits(object, "copulaCRM")) {
    given <- names(Filter(Negate(is.null), list(claims = claims, by = by, mismatch = mismatch)))
    given <- c(given, names(columns))
    if (length(given)) stop_crm("bad_argument", "{.arg {given[1L]}} needs {.arg data} too.")
    return(object[["portfolio"]] %||% stop_crm(
      "lean_model", "This fit is lean: it does not hold its policies and claims.",
      "Give them in {.arg data}."
    ))
  }
  object <- if (is.null(data)) without_support(object) else ready_to_quote(object)
  data <- data %||% model_data(object)
  if (is.null(columns$weights)) columns <- c(columns, carried_weights(object$blueprint, data))
  portfolio <- score_portfolio(
    object$blueprint, data, claims, by, columns, env,
    mismatch %||% object[["portfolio"]]$mismatch %||% "error", object$spec$zeros == "truncated"
  )
  if (length(portfolio$count) == 0L) {
    stop_crm("no_rows", "{.arg data} has no complete policy with exposure and weight.")
  }
  warn_unsupported(object, portfolio, where = function(rows) describe_policies(portfolio, rows))
  portfolio
}

# A named list with a vector for each rating factor.
factor_columns <- function(factors, object, table) {
  if (is.null(factors)) {
    return(Filter(is_plain_column, .subset(table, rated_inputs(object$blueprint))))
  }
  if (is.character(factors) && !anyNA(factors)) {
    check_columns(table, factors, "data")
    columns <- .subset(table, unique(factors))
  } else if (inherits(factors, "formula") && length(factors) == 2L) {
    columns <- formula_columns(factors, table, "data")
  } else {
    stop_crm(
      "bad_argument",
      "{.arg factors} must be names of columns or a one-sided formula.",
      "It is {describe_value(factors)}. For example: factors = c(\"region\", \"age\")."
    )
  }
  bad <- names(Filter(function(x) !is_plain_column(x) || length(x) != nrow(table), columns))
  if (length(bad)) {
    stop_crm("bad_argument", "{.var {bad}} in {.arg factors} must have one value for each policy.")
  }
  columns
}

inform_validation <- function(case, portfolio, result) {
  experience <- case$experience
  incomplete <- sum(portfolio$dropped["missing"], na.rm = TRUE)
  if (incomplete > 0) {
    inform_crm(
      "missing_values", "Left out for missing values: {count_of(incomplete, 'policy', 'policies')}."
    )
  }
  unknown <- sum(experience$weight * (experience$count - experience$known))
  if (unknown > 0) {
    inform_crm(
      "unknown_amounts", "The amount is unknown for {count_of(unknown, 'claim')}.",
      "Expected losses are cut to the share that is known, as if the unknown were like the rest."
    )
  }
  if (experience$surplus > 0L) {
    inform_crm(
      "surplus_amounts",
      "Left out for being more than their policy's count: {count_of(experience$surplus, 'amount')}."
    )
  }
  if (any(result$layers$beyond)) inform_beyond(largest_seen(case))
}
