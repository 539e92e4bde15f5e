# The user's formulas: their checks, responses and terms.

formula_arguments <- c(freq = "frequency", sev = "severity", hurdle = "hurdle",
                       inflation = "inflation")

check_formulas <- function(formulas) {
  formulas <- formulas[!vapply(formulas, is.null, NA)]
  for (part in union(c("freq", "sev"), names(formulas))) {
    check_formula(formulas[[part]], formula_arguments[[part]], part %in% c("freq", "sev"))
  }
  formulas
}

check_formula <- function(formula, arg, takes_response) {
  if (!inherits(formula, "formula") || (!takes_response && length(formula) != 2L)) {
    stop_crm(
      "bad_formula",
      if (takes_response) {
        "{.arg {arg}} must be a formula such as y ~ x, not {describe_value(formula)}."
      } else {
        "{.arg {arg}} must be a one-sided formula, such as ~ class + territory."
      }
    )
  }
}

formula_response <- function(formula) {
  if (length(formula) == 3L) formula[[2L]]
}

# The columns in which simulated data hold the count and the amounts: `c(freq = , sev = )`.
response_names <- function(blueprint) {
  vapply(c(freq = "freq", sev = "sev"), function(part) {
    response <- blueprint$responses[[part]]
    if (is.null(response)) unused_name(part, blueprint$inputs) else expression_name(response)
  }, "")
}

# How to read a response from a table with these `columns`. Simulated data hold a response such as
# cbind(a, b) in one column of that name.
response_in <- function(response, columns) {
  stored <- is.call(response) && deparse1(response) %in% columns
  if (stored) as.symbol(deparse1(response)) else response
}

# The response-free terms of `formula`, in which `.` stands for the columns named `dot`.
covariate_terms <- function(formula, dot, arg) {
  right <- formula[[length(formula)]]
  if ("." %in% all.vars(right)) {
    if (is.null(dot)) {
      stop_crm("bad_formula", "The {.code .} in {.arg {arg}} needs {.arg data}.")
    }
    columns <- if (length(dot)) join_calls("+", lapply(dot, as.symbol)) else 1
    right <- do.call(substitute, list(right, list(. = call("(", columns))))
  }
  terms <- terms_of(right, arg)
  if ("-" %in% all.names(right)) {
    terms <- terms_of(remaining_terms(terms), arg)
  }
  terms
}

terms_of <- function(right, arg) {
  formula <- structure(call("~", right), class = "formula", .Environment = globalenv())
  tryCatch(stats::terms(formula), error = function(e) {
    stop_crm("bad_formula", "{.arg {arg}} is not a valid formula: {conditionMessage(e)}")
  })
}

# The right side without what `-` removed, so that `. - id` does not read `id`.
remaining_terms <- function(terms) {
  variables <- unname(variable_calls(terms))
  products <- lapply(seq_along(attr(terms, "term.labels")), function(j) {
    join_calls(":", variables[attr(terms, "factors")[, j] > 0L])
  })
  no_intercept <- if (attr(terms, "intercept") == 0L) list(0)
  parts <- c(no_intercept, products, variables[attr(terms, "offset")])
  if (length(parts)) join_calls("+", parts) else 1
}

join_calls <- function(operator, parts) {
  Reduce(function(left, right) call(operator, left, right), parts)
}

check_covariates <- function(variables, responses, arg) {
  for (variable in variables) {
    if (call_name(variable) %in% c("|", "||")) {
      stop_crm(
        "bad_formula",
        "{.arg {arg}} cannot hold {.code |}: there are no random effects or two-part formulas.",
        "Give a zero model as {.arg hurdle} or {.arg inflation}, and a logical \"or\" inside I()."
      )
    }
    for (response in responses) {
      if (is.symbol(response) && as.character(response) %in% free_names(variable)) {
        stop_crm(
          "bad_formula",
          "{.var {as.character(response)}} is a response, so it cannot also be a covariate.",
          "Here the copula joins the count to the amounts. For the model in which the count",
          "enters the regression of the average amount, see crm_average()."
        )
      }
    }
  }
}
