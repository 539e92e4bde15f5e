#' Estimates of a Tweedie fit
#'
#' These methods describe the Tweedie GLM. All others treat the fit as the Poisson-gamma model that
#' it equals.
#'
#' @param object,x A fit from [crm_tweedie()].
#' @param part `NULL` for the Tweedie GLM, or a string, `"frequency"` or `"severity"`, for the
#'   regression coefficients of that part of the Poisson-gamma model.
#' @param parm A character or integer vector: the coefficients, by default all.
#' @param level A number between 0 and 1: the confidence level.
#' @param type A string: the type of standard error, `"robust"` (the default) or `"observed"`, as
#'   [vcov.crm_model()] describes. A fit saved in format 1 has only the latter.
#' @param digits A whole number: the significant digits to print.
#' @param ... Not used.
#' @return
#' * `coef()`: the coefficients of the log mean, then `dispersion` and `power`.
#' * `vcov()`: their covariance matrix.
#' * `confint()`: a matrix of Wald intervals.
#' * `logLik()`: the log-likelihood of the totals, with every constant.
#' * `nobs()`: the number of policies, each counted as often as its weight.
#' * `formula()`: the formula, which [update()] can change.
#' * `summary()`: as in [summary.copulaCRM()]. `print()` returns `x` invisibly.
#' @examplesIf requireNamespace("mgcv", quietly = TRUE)
#' fit <- crm_tweedie(sev ~ class, data = massachusetts_portfolio(20000, seed = 1)) # synthetic
#' coef(fit)
#' coef(fit, part = "frequency")
#' AIC(fit, update(fit, . ~ 1))
#' @name crm_tweedie-methods
NULL

#' @rdname crm_tweedie-methods
#' @export
coef.crm_tweedie <- function(object, part = NULL, ...) {
  if (is.null(part)) check_model(object)$tweedie$coefficients else NextMethod()
}

#' @rdname crm_tweedie-methods
#' @export
vcov.crm_tweedie <- function(object, type = NULL, ...) {
  if (!identical(...names(), "complete")) check_no_dots(...)
  rival_vcov(check_model(object)$tweedie, type)
}

#' @rdname crm_tweedie-methods
#' @export
confint.crm_tweedie <- function(object, parm = NULL, level = 0.95, type = NULL, ...) {
  check_no_dots(...)
  rival_confint(check_model(object)$tweedie, parm, level, type)
}

#' @rdname crm_tweedie-methods
#' @export
logLik.crm_tweedie <- function(object, ...) new_loglik(object, object$tweedie)

#' @rdname crm_tweedie-methods
#' @export
nobs.crm_tweedie <- function(object, ...) check_model(object)$totals[["policies"]]

#' @rdname crm_tweedie-methods
#' @export
formula.crm_tweedie <- function(x, ...) x$blueprint$formulas$sev

#' @rdname crm_tweedie-methods
#' @export
summary.crm_tweedie <- function(object, type = NULL, ...) {
  check_no_dots(...)
  fit <- check_model(object)$tweedie
  rows <- stats::setNames(seq_along(fit$coefficients), names(fit$coefficients))
  further <- utils::tail(rows, 2L)
  sections <- list(
    list(title = "Mean total (log link)", rows = rows[-further]),
    list(title = "Variance: dispersion * mean^power", rows = further)
  )
  rival_summary(object, fit, type, "Tweedie GLM of the total", sections, untested = further)
}

#' @rdname crm_tweedie-methods
#' @export
print.crm_tweedie <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  print_estimates(summary(x, "observed"), digits)
  invisible(x)
}
