#' Parts of a model
#'
#' The usual accessors, for a fit or a model from given coefficients. [AIC()], [BIC()] and
#' [update()] work through them.
#'
#' @param object,x A model from [copulaCRM()] or [crm_model()]. `logLik()` and `nobs()` need a fit.
#' @param part A string: `"frequency"`, `"severity"`, or the model's `"hurdle"` or `"inflation"`.
#'   For `coef()`, `NULL` gives every coefficient, and a part gives its own without their prefix.
#' @param newdata A data frame of policies, by default the model's own.
#' @param ... Not used.
#' @return
#' * `coef()`: a named numeric vector, described in [copulaCRM()].
#' * `logLik()`: the log-likelihood with every constant. Its degrees of freedom count the estimated
#'   coefficients, also those at a limit.
#' * `nobs()`: the number of policies, each counted as often as its weight.
#' * `formula()`, `terms()`: those of one part. The terms have no response.
#' * `model.matrix()`: the design matrix of one part, with a row for each policy.
#' @examples
#' fit <- copulaCRM(freq ~ class, sev ~ 1, data = massachusetts_portfolio(20000, seed = 1))
#' coef(fit)
#' coef(fit, part = "severity")
#' c(nobs(fit), logLik(fit), AIC(fit))
#' head(model.matrix(fit))
#' @name crm_model-methods
NULL

#' @rdname crm_model-methods
#' @export
coef.crm_model <- function(object, part = NULL, ...) {
  check_model(object)
  if (is.null(part)) {
    return(object$coefficients)
  }
  part <- check_part(object, part)
  stats::setNames(part_coefficients(object, part), object$columns[[part]])
}

#' @rdname crm_model-methods
#' @export
logLik.crm_model <- function(object, ...) new_loglik(check_fit(object))

# `fit` holds the `loglik` and `status`.
new_loglik <- function(object, fit = object) {
  estimated <- sum(fit$status %in% c("free", "limit"))
  structure(fit$loglik, df = estimated, nobs = stats::nobs(object), class = "logLik")
}

#' @rdname crm_model-methods
#' @importFrom stats nobs
#' @export
nobs.crm_model <- function(object, ...) check_fit(object)$totals[["policies"]]

#' @rdname crm_model-methods
#' @export
formula.crm_model <- function(x, part = "frequency", ...) {
  x$blueprint$formulas[[check_part(x, part)]]
}

#' @rdname crm_model-methods
#' @export
terms.crm_model <- function(x, part = "frequency", ...) x$blueprint$terms[[check_part(x, part)]]

#' @rdname crm_model-methods
#' @export
model.matrix.crm_model <- function(object, part = "frequency", newdata = NULL, ...) {
  check_no_dots(...)
  part <- check_part(object, part)
  policies <- model_design(without_support(object), newdata)
  design <- policies$parts[[part]]
  dense <- dense_design(design)[design$index, , drop = FALSE]
  dense[policies$missing, ] <- NA
  structure(dense, assign = design$assign)
}

part_titles <- c(freq = "frequency", hurdle = "hurdle", inflation = "inflation", sev = "severity")

# The internal name of a part, from its name in full or its coefficients' prefix.
check_part <- function(object, part) {
  titles <- part_titles[spec_parts(check_model(object)$spec)]
  if (isTRUE(part %in% names(titles))) part else names(titles)[titles == check_choice(part, titles)]
}
