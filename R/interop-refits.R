# Other packages change a model by evaluating its call again, which reads the user's tables as they
# are at that moment. A test is only right if every fit in it has seen the same claims.

# The fit that the formula `change` of update() makes of `fit`, from the data that `fit` saw.
changed_fit <- function(fit, change, env) {
  call <- do.call(stats::update, list(fit, change, evaluate = FALSE), envir = env)
  portfolio <- if (!is.null(fit[["portfolio"]])) reduced_portfolio(fit$portfolio, call)
  if (is.null(portfolio)) {
    check_repeatable(fit, env)
    return(eval(call, env))
  }
  held <- fit$coefficients[fit$status == "fixed"]
  fit_portfolio(portfolio, fit$spec, held, control = check_control(fit$control), call = call)
}

# The portfolio under the formulas of `call`, or NULL if one needs a variable that its part lacks.
reduced_portfolio <- function(portfolio, call) {
  blueprint <- portfolio$blueprint
  for (part in names(blueprint$formulas)) {
    old <- blueprint$formulas[[part]]
    new <- call[[formula_arguments[[part]]]]
    if (identical(as.list(new), as.list(old))) next
    terms <- covariate_terms(new, NULL, formula_arguments[[part]])
    frame <- portfolio$frames[[part]]
    used <- names(variable_calls(terms))
    if (!all(used %in% names(frame)) || !identical(formula_response(new), formula_response(old))) {
      return(NULL)
    }
    terms <- finish_terms(terms, blueprint$variables[used], blueprint$env)
    blueprint$formulas[[part]] <- new
    blueprint$terms[[part]] <- terms
    for (field in c("xlevels", "contrasts")) {
      by_factor <- blueprint[[field]][[part]]
      blueprint[[field]][part] <- list(by_factor[names(by_factor) %in% used])
    }
    frame <- new_table(.subset(frame, used), nrow(frame))
    portfolio$frames[[part]] <- structure(frame, terms = terms)
  }
  portfolio$blueprint <- blueprint
  portfolio
}

# The call must still give the fit's log-likelihood, to within what a restricted fit may miss.
check_repeatable <- function(fit, env) {
  again <- attempt(stats::logLik(do.call(stats::update, list(fit), envir = env)))
  if (!isTRUE(2 * abs(again$value - stats::logLik(fit)) < ratio_slack)) {
    stop_crm(
      "changed_data",
      "This needs the fit's data, which have changed since the fit or cannot be found.",
      if (is.null(again$value)) "{again$problems[1L]}",
      "Fit the model again. To compare two models, fit both to the same data and give both."
    )
  }
}

# Which of the columns that a fit read have other values in `table`, the whole policy table.
changed_columns <- function(portfolio, table) {
  blueprint <- portfolio$blueprint
  exprs <- Filter(is.language, c(blueprint$responses, blueprint$columns))
  read <- c(blueprint$inputs, policy_keys(blueprint$by), unlist(lapply(exprs, all.vars)))
  rows <- policy_rows(portfolio, seq_along(portfolio$count))
  values <- function(x) if (is.factor(x)) as.character(x) else unclass(x)
  Filter(function(name) {
    given <- take_rows(table[[name]], rows)
    own <- portfolio$table[[name]]
    !identical(given, own) &&
      !isTRUE(all.equal(values(given), values(own), check.attributes = FALSE))
  }, intersect(read, intersect(names(table), names(portfolio$table))))
}

# drop1(), add1(), step() and their like in MASS all start here. They would see only the frequency
# formula, and would read the tables again.
#' @importFrom stats extractAIC
#' @export
extractAIC.copulaCRM <- function(fit, scale, k = 2, ...) {
  stop_crm(
    "unsupported",
    "{.fn drop1}, {.fn add1} and {.fn step} take a model to have one formula, and this has more.",
    "{.fn anova} drops each term of each formula, and {.fn crm_compare} ranks fits by AIC."
  )
}
