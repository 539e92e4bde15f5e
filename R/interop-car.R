#' The car package
#'
#' `car::Anova()` and `car::vif()` take a model to have one formula, whose columns are all its
#' coefficients, so they refuse a fit. [anova.copulaCRM()] tests each term of each formula.
#'
#' `car::linearHypothesis()` tests any linear restriction on the coefficients of [coef()], by
#' default with the robust [vcov()]. A restriction must not involve a coefficient that has no
#' standard error. Nearly collinear columns, such as raw powers of the year, draw a warning, because
#' rounding can spoil the result: `lmtest::waldtest()` stays accurate for those.
#'
#' @examplesIf requireNamespace("car", quietly = TRUE)
#' portfolio <- massachusetts_portfolio(20000, seed = 1) # synthetic
#' fit <- copulaCRM(freq ~ class, sev ~ class, data = portfolio)
#' car::linearHypothesis(fit, "freq_classB = sev_classB")
#' @name copulaCRM-car
NULL

# nolint start: object_name_linter.

#' @exportS3Method car::Anova
Anova.copulaCRM <- function(mod, ...) {
  stop_crm(
    "unsupported", "{.fn car::Anova} takes a model to have one formula, and this has more.",
    "Use {.fn anova}, which tests each term of each formula, or {.fn lmtest::waldtest}."
  )
}

#' @exportS3Method car::vif
vif.copulaCRM <- function(mod, ...) {
  stop_crm(
    "unsupported", "{.fn car::vif} takes a model to have one formula, and this has more.",
    "To judge the collinearity of one formula, give it a {.fn glm} with those terms."
  )
}

#' @exportS3Method car::linearHypothesis
linearHypothesis.copulaCRM <- function(model, hypothesis.matrix, ..., vcov. = stats::vcov,
                                       coef. = stats::coef(model)) {
  given <- if (is.function(vcov.)) vcov.(model) else vcov. %||% stats::vcov(model)
  covariance <- check_covariance(given, model)
  unknown <- is.na(diag(covariance))
  weights <- hypothesis.matrix
  if (is.character(weights)) weights <- car::makeHypothesis(names(coef.), weights)
  involved <- colSums(rbind(weights)[, seq_along(unknown), drop = FALSE] != 0) > 0
  if (any(involved & unknown)) {
    stop_crm(
      "bad_argument",
      "The hypothesis involves {.var {names(coef.)[involved & unknown]}}, without a standard error."
    )
  }
  warn_raw_collinear(model)
  car::linearHypothesis.default(
    model, hypothesis.matrix, ...,
    vcov. = na_as(covariance, 0), coef. = replace(coef., unknown, 0),
    suppress.vcov.msg = missing(vcov.)
  )
}

# nolint end
