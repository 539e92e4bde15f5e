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
#' A fit that only drops terms is made from the policies and claims that the larger one holds, so
#' later changes to your tables do not affect it. Any other change, or a lean fit, reads the tables
#' again, and is refused unless they still give the same fit. [drop1()], [add1()] and [step()] know
#' only one formula, and are refused: use [anova.copulaCRM()] and [crm_compare()].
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
  sizes <- vapply(fits, function(fit) length(estimated_names(fit)), 0)
  residual <- stats::nobs(object) - sizes
  tests <- vapply(seq_along(fits)[-1L], function(i) {
    pair <- c(i - 1L, i)[order(sizes[c(i - 1L, i)])]
    df <- diff(sizes[pair])
    statistic <- wald_statistic(fits[[pair[1L]]], fits[[pair[2L]]], vcov %||% stats::vcov, null)
    denominator <- if (test == "F") residual[pair[2L]] else Inf
    c(
      if (test == "F") statistic / df else statistic,
      stats::pf(statistic / df, df, denominator, lower.tail = FALSE)
    )
  }, numeric(2L))
  table <- data.frame(residual, c(NA, diff(sizes)), rbind(NA, t(tests)))
  row.names(table) <- as.character(seq_along(fits))
  names(table) <- c("Res.Df", "Df", test, paste0("Pr(>", test, ")"))
  labels <- vapply(fits, function(fit) paste((name %||% fit_heading)(fit), collapse = "\n"), "")
  labels <- paste0("Model ", format(seq_along(fits)), ": ", labels, collapse = "\n")
  new_anova(table, c("Wald test\n", labels))
}

# lmtest's own method suits one formula. It evaluates a changed call in its namespace.
#' @exportS3Method lmtest::lrtest
lrtest.crm_tweedie <- function(object, ..., name = NULL) { # nolint: object_name_linter.
  models <- list(object, ...)
  is_change <- function(x) is.character(x) || is.numeric(x) || inherits(x, "formula")
  changes <- c(vapply(models, is_change, NA), length(models) == 1L)
  for (model in models[diff(changes) > 0]) check_repeatable(model, asNamespace("lmtest"))
  NextMethod()
}

# `models` with each change replaced by the fit that it makes of the one before.
tested_fits <- function(models, env) {
  if (length(models) == 1L) models <- c(models, . ~ 1)
  for (i in seq_along(models)[-1L]) {
    change <- models[[i]]
    if (is.character(change) || is.numeric(change)) change <- dropping(models[[i - 1L]], change)
    if (inherits(change, "formula")) change <- changed_fit(models[[i - 1L]], change, env)
    models[[i]] <- check_fit(change, "...")
  }
  if (length(unique(vapply(models, stats::nobs, 0))) > 1L) {
    stop_crm(
      "not_nested", "The fits cover different numbers of policies.",
      "Leave out those with a missing covariate from all of them."
    )
  }
  if (!all(vapply(models, same_claims, NA, models[[1L]]))) {
    stop_crm("not_nested", "The fits are to different claims. Fit them all to the same data.")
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

estimated_names <- function(fit) names(fit$status)[fit$status %in% c("free", "limit")]

# The test of what `large` estimates and `small` does not, against the `null` values or else zero.
# lmtest's own inverts the covariance as it stands, which nearly collinear columns do not allow.
wald_statistic <- function(small, large, vcov, null) {
  positions <- added_positions(small, large)
  if (length(positions) == 0L || !all(estimated_names(small) %in% estimated_names(large))) {
    stop_crm(
      "not_nested", "The fits are not nested.",
      "For a Wald test, one must only leave out or fix coefficients of the other."
    )
  }
  covariance <- if (is.function(vcov)) vcov(large) else vcov
  if (is.matrix(covariance) && is.null(dimnames(covariance)) &&
        identical(dim(covariance), dim(large$vcov))) {
    dimnames(covariance) <- dimnames(large$vcov)
  }
  covariance <- check_covariance(covariance, large)
  if (anyNA(diag(covariance)[positions])) {
    return(NA_real_)
  }
  if (is.null(conditioned_covariance(covariance)$basis)) warn_raw_collinear(large)
  tested <- tested_covariances(list(covariance), positions)
  gap <- large$coefficients[positions]
  gap <- attr(tested, "combine")(unname(gap - na_as(unname(null[names(gap)]), 0)))
  size <- sqrt(diag(as.matrix(tested[[1L]])))
  # A covariance from few clusters can be singular.
  solved <- try_quietly(solve(tested[[1L]] / outer(size, size), gap / size))
  if (is.null(solved)) {
    stop_crm("bad_argument", "The covariance of the tested coefficients is singular.")
  }
  sum(solved * gap / size)
}
