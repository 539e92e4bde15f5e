#' Tests with the lmtest package
#'
#' `lmtest::coeftest()` and `lmtest::coefci()` take a fit as it is. These methods let
#' `lmtest::lrtest()` and `lmtest::waldtest()` compare fits that differ in any part's formula, or in
#' coefficients that one of them holds `fixed`.
#'
#' lmtest always refers to the plain chi-squared distribution. That is wrong where the smaller model
#' lies on a boundary, as independence, the Poisson and the Gaussian copula do: use
#' [anova.copulaCRM()] or [crm_test_dependence()] for those. `waldtest()` refuses fits with
#' different families, links or copulas. `lrtest()` takes the families to be right, which
#' [anova.copulaCRM()] does not, and refuses balanced fits.
#'
#' @param object A fit from [copulaCRM()].
#' @param ... Further fits, or changes to the one before: a formula for [update.copulaCRM()], or the
#'   names or numbers of terms to drop from the frequency part. By default, all of those are
#'   dropped.
#' @param name A function that labels a fit, or `NULL` for its formulas and kind.
#' @param vcov A function of a fit, or for two fits the larger one's covariance matrix with its
#'   names. `NULL` takes [vcov()].
#' @param test A string: `"Chisq"` or `"F"`.
#' @return A table of class `anova`, as lmtest describes.
#' @examplesIf requireNamespace("lmtest", quietly = TRUE)
#' portfolio <- massachusetts_portfolio(20000, seed = 1) # synthetic
#' fit <- copulaCRM(freq ~ class + territory, sev ~ class, data = portfolio)
#' lmtest::lrtest(fit, "territory")
#' lmtest::waldtest(fit, sev ~ . - class)
#' @name copulaCRM-lmtest
NULL

#' @rdname copulaCRM-lmtest
#' @exportS3Method lmtest::lrtest
lrtest.copulaCRM <- function(object, ..., name = NULL) { # nolint: object_name_linter.
  fits <- tested_fits(list(object, ...), parent.frame())
  if (any(vapply(fits, function(fit) is_balanced(fit$spec), NA))) {
    stop_crm(
      "bad_argument", "A balanced fit does not maximise the likelihood, as this test needs.",
      "Use {.fn anova} or {.fn lmtest::waldtest}."
    )
  }
  do.call(lmtest::lrtest.default, c(fits, list(name = name %||% fit_heading)))
}

#' @rdname copulaCRM-lmtest
#' @exportS3Method lmtest::waldtest
waldtest.copulaCRM <- function(object, ..., vcov = NULL, # nolint: object_name_linter.
                               test = "Chisq", name = NULL) {
  check_choice(test, c("Chisq", "F"))
  fits <- tested_fits(list(object, ...), parent.frame())
  if (length(unique(lapply(fits, function(fit) c(describe_spec(fit$spec), fit$spec$link)))) > 1L) {
    stop_crm(
      "not_nested", "A Wald test needs fits with the same families, links and copula.",
      "Compare these with {.fn anova}."
    )
  }
  if (is.matrix(vcov) && length(fits) > 2L) {
    stop_crm("bad_argument", "For more than two fits, {.arg vcov} must be a function.")
  }
  null <- held_values(fits)
  covariance <- function(x) {
    found <- if (is.matrix(vcov)) vcov else (vcov %||% stats::vcov)(x$fit)
    rows <- match(names(x$coefficients), rownames(found) %||% names(x$fit$coefficients))
    found[rows, rows, drop = FALSE]
  }
  label <- function(x) (name %||% fit_heading)(x$fit)
  do.call(lmtest::waldtest.default, c(
    lapply(fits, wald_estimates, null), list(vcov = covariance, test = test, name = label)
  ))
}

# `models` with each change replaced by the fit that it makes of the one before.
tested_fits <- function(models, env) {
  if (length(models) == 1L) models <- c(models, . ~ 1)
  for (i in seq_along(models)[-1L]) {
    change <- models[[i]]
    if (is.character(change) || is.numeric(change)) change <- dropping(models[[i - 1L]], change)
    if (inherits(change, "formula")) {
      change <- do.call(stats::update, list(models[[i - 1L]], change), envir = env)
    }
    models[[i]] <- check_fit(change, "...")
  }
  if (length(unique(vapply(models, stats::nobs, 0))) > 1L) {
    stop_crm(
      "not_nested", "The fits cover different numbers of policies.",
      "Leave out those with a missing covariate from all of them."
    )
  }
  unname(models)
}

# The formula that drops these terms of the frequency part.
dropping <- function(fit, dropped) {
  terms <- stats::terms(fit)
  if (is.character(dropped)) {
    dropped <- match(vapply(dropped, check_choice, "", labels(terms), "..."), labels(terms))
  }
  dropped <- check_number(
    dropped, 1, length(labels(terms)), whole = TRUE, scalar = FALSE, arg = "..."
  )
  products <- lapply(dropped, function(j) {
    join_calls(":", unname(variable_calls(terms))[attr(terms, "factors")[, j] > 0L])
  })
  stats::as.formula(call("~", join_calls("-", c(quote(.), products))), env = globalenv())
}

fit_heading <- function(fit) {
  formulas <- vapply(fit$blueprint$formulas, deparse1, "")
  zero <- zero_part(fit$spec)
  formulas[zero] <- paste(zero, formulas[zero])
  held <- fit$coefficients[fit$status == "fixed"]
  paste0(
    paste(formulas, collapse = "; "), "\n  ", describe_spec(fit$spec),
    if (length(held)) paste0("; ", paste(names(held), "=", signif(held, 4L), collapse = ", "))
  )
}

# The value at which any of the fits holds each coefficient.
held_values <- function(fits) {
  held <- unlist(lapply(fits, function(fit) fit$coefficients[fit$status == "fixed"]))
  if (any(held != held[names(held)])) {
    stop_crm("not_nested", "The fits hold a coefficient at different values.")
  }
  held[!duplicated(names(held))]
}

# What lmtest's default method reads of a model. It tests against zero, and finds a coefficient's
# variance by its position, so it sees the estimated coefficients alone, less their `null` values.
wald_estimates <- function(fit, null) {
  estimates <- fit$coefficients[fit$status %in% c("free", "limit")]
  held <- intersect(names(estimates), names(null))
  estimates[held] <- estimates[held] - null[held]
  n <- stats::nobs(fit)
  structure(
    list(coefficients = estimates, nobs = n, df.residual = n - length(estimates), fit = fit),
    class = "crm_estimates"
  )
}
