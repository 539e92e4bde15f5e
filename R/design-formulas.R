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
  if (!is.call(response)) {
    return(response)
  }
  # The name may have been written under options(scipen) that show 100000 as 1e+05, or do not.
  spellings <- vapply(c(getOption("scipen", 0), 0, 100), function(scipen) {
    old <- options(scipen = scipen)
    on.exit(options(old))
    deparse1(response)
  }, "")
  stored <- intersect(spellings, columns)
  if (length(stored)) as.symbol(stored[1L]) else response
}

# The response-free terms of `formula`, in which `.` stands for the columns named `dot`.
covariate_terms <- function(formula, dot, arg) {
  right <- formula[[length(formula)]]
  if ("offset" %in% all.names(right)) right <- with_plain_offsets(right, arg)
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

# terms() knows an offset only as offset(x), so it would fit stats::offset(x) as a covariate. It
# also adds an offset that is subtracted, and drops an interaction with one.
with_plain_offsets <- function(right, arg, added = TRUE) {
  name <- call_name(right)
  if (name == "offset") {
    if (!added) {
      stop_crm(
        "bad_formula",
        "In {.arg {arg}}, {.code {deparse1(right)}} is subtracted or in an interaction.",
        "An offset can only be added. Put any sign or factor inside it, as in offset(-log(x))."
      )
    }
    right[[1L]] <- quote(offset)
  } else if (name %in% c("+", "-", "(", "^", "*", ":", "/", "%in%")) {
    for (i in seq_along(right)[-1L]) {
      adds <- name %in% c("+", "^") || (name == "(" && added) || (name == "-" && i < length(right))
      right[[i]] <- with_plain_offsets(right[[i]], arg, adds)
    }
  }
  right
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

# These mean something to survival's own fitters, but here would be fitted as plain numbers.
check_no_specials <- function(variables, homes, arg) {
  for (variable in variables) {
    if (!call_name(variable) %in% c("cluster", "frailty", "ridge")) next
    f <- try_quietly(eval(variable[[1L]], homes[[1L]]))
    if (is.function(f) && identical(environmentName(environment(f)), "survival")) {
      stop_crm(
        "bad_formula",
        "{.arg {arg}} cannot hold {.code {deparse1(variable)}}, which only survival's models know.",
        "For standard errors by cluster, use vcov(fit, cluster = ~ id)."
      )
    }
  }
}

# A blueprint finds a variable by its name, so a column called `log(x)` cannot be beside log(x).
check_distinct_names <- function(variables) {
  names <- names(variables)[!duplicated(variables)]
  if (anyDuplicated(names)) {
    stop_crm(
      "bad_formula",
      "Two different terms are both written {.var {names[duplicated(names)]}}.",
      "Rename the column, or store one of the terms as a column with another name."
    )
  }
}
