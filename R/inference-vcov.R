#' Covariance of the estimates
#'
#' The covariance matrix behind every standard error, interval and test. By default it stays valid
#' when the family of the counts or of the amounts is wrong, as it nearly always is for real claims.
#'
#' @section Types of standard error:
#' * `"robust"`, the default, measures the scatter of the data instead of trusting the families. It
#'   blends two estimates by credibility. A coefficient that many claims support gets the sandwich
#'   estimate, which rests on its own residuals. One that few claims support, such as that of a
#'   small level, gets the dispersion of the whole portfolio, as in a quasi-likelihood GLM. If the
#'   families are right, the result is close to `"observed"`. `vignette("algorithms")` has the
#'   formulas, and `vignette("performance")` the measured size of the tests.
#' * `"observed"` is the inverse of the observed information, as in the paper. It takes the families
#'   to be right. If a gamma is fitted to amounts with a heavier tail, or a Poisson to overdispersed
#'   counts, these errors can be less than half of what they should be.
#' * `"sandwich"` is `V M V`, where `V` is the observed covariance and `M` sums the outer products
#'   of the policies' scores, each as often as its weight. It is far too small for a level with few
#'   claims.
#' * `"cluster"` is the sandwich for policies that are related, as when one customer recurs over
#'   several years. The other types take policies to be independent. With `G` clusters, `M` takes
#'   each cluster's summed score, and is multiplied by `G / (G - 1)`.
#'
#' A standard error measures chance, and not bias. Under a wrong family the estimates themselves can
#' be off, above all the correlations, so check the margins with [plot.copulaCRM()] too. The
#' error of a wrong family's own shape rests on a few outliers, and can be too small.
#'
#' A lean fit has the first two types. If it was saved in format 1 it has only `"observed"`, which
#' is then the default, with a message.
#'
#' @section Balanced fits:
#' The regressions of a balanced fit solve the equations of two GLMs, and its other coefficients
#' depend on them. The types `"robust"`, `"sandwich"` and `"cluster"` take all these equations
#' together. Such a fit does not maximise the likelihood, so `"observed"` is refused.
#'
#' @param object A fit from [copulaCRM()].
#' @param type A string: the type of standard error, `"robust"`, `"observed"`, `"sandwich"` or
#'   `"cluster"`, as [vcov.crm_model()] describes. `NULL` takes the first, or the last if `cluster`
#'   is given.
#' @param cluster The cluster of each policy: a one-sided formula or a string that names policy
#'   columns, or a vector with an element for each policy.
#' @param ... Not used.
#' @return A matrix that matches [coef()]. The rows and columns of coefficients that are fixed,
#'   aliased, unidentified or at a limit are `NA`.
#' @examples
#' portfolio <- massachusetts_portfolio(20000, seed = 1) # synthetic
#' portfolio$household <- (seq_len(nrow(portfolio)) + 1) %/% 2
#' fit <- copulaCRM(freq ~ 1, sev ~ 1, data = portfolio)
#' sqrt(diag(vcov(fit)))
#' sqrt(diag(vcov(fit, type = "observed")))
#' sqrt(diag(vcov(fit, cluster = ~household)))
#' @importFrom stats vcov
#' @export
vcov.crm_model <- function(object, type = NULL, cluster = NULL, ...) {
  # Other packages pass arguments of their own, such as `complete`.
  if (!identical(...names(), "complete")) check_no_dots(...)
  type <- check_vcov_type(check_fit(object), type, cluster)
  if (type %in% c("robust", "observed")) {
    return(fit_covariances(object, type)$vcov)
  }
  weights <- fit_data(object)$weights %||% 1
  sum_of_squares <- function(terms) {
    if (type == "sandwich") {
      return(crossprod(terms * sqrt(weights)))
    }
    sums <- rowsum(terms * weights, policy_clusters(object, cluster), reorder = FALSE)
    crossprod(sums) * nrow(sums) / (nrow(sums) - 1)
  }
  if (is_balanced(object$spec)) {
    return(balanced_vcov(object, sum_of_squares))
  }
  free <- !is.na(diag(object$vcov))
  form <- conditioned_covariance(object$vcov)
  meat <- sum_of_squares(in_basis(policy_scores(object), form, free))
  bread <- form$covariance[free, free]
  replace_covariance(form, free, bread %*% meat %*% bread)
}

check_vcov_type <- function(fit, type, cluster = NULL) {
  type <- check_error_type(fit, type %||% if (!is.null(cluster)) "cluster", names(error_labels))
  if (type == "sandwich" && !is.null(cluster)) type <- "cluster"
  if ((type == "cluster") == is.null(cluster)) {
    stop_crm("bad_argument", "type = \"cluster\" and the argument {.arg cluster} go together.")
  }
  type
}

# The derivatives of each policy's unweighted log-likelihood in the coefficients that have a
# standard error. On the boundary, one correlation's includes the pull of the other.
policy_scores <- function(fit) {
  if (is_balanced(fit$spec)) {
    return(balanced_scores(fit))
  }
  portfolio <- fit_data(fit)
  terms <- policy_terms(fit, portfolio, slopes = TRUE)
  parameters <- model_parameters(fit)
  at <- parameters$at
  scores <- terms[, term_columns(parameters), drop = FALSE]
  colnames(scores) <- parameters$name
  designs <- part_designs(fit, portfolio$frames)
  for (part in names(designs)) {
    design <- designs[[part]]
    scores[, at[[part]]] <- scores[, at[[part]]] * dense_design(design)[design$index, ]
  }
  if (on_rho2_floor(fit, at)) {
    scores[, at$rho1] <- scores[, at$rho1] + floor_slope(fit, at) * scores[, at$rho2]
  }
  scores[, !is.na(diag(fit$vcov)), drop = FALSE]
}

# The cluster of each of a fit's policies, numbered from 1.
policy_clusters <- function(fit, cluster) {
  portfolio <- fit_data(fit)
  n <- length(portfolio$count)
  if (inherits(cluster, "formula")) cluster <- formula_columns(cluster, portfolio$table, "data")
  if (is.character(cluster) && !length(cluster) %in% c(n, portfolio$n_policies)) {
    check_columns(portfolio$table, cluster, "data")
    columns <- .subset(portfolio$table, cluster)
  } else {
    columns <- if (is.list(cluster)) as.list(cluster) else list(cluster)
    if (all(lengths(columns) == portfolio$n_policies)) {
      columns <- lapply(columns, `[`, policy_rows(portfolio, seq_len(n)))
    }
  }
  if (length(columns) == 0L || any(lengths(columns) != n) || any(vapply(columns, anyNA, NA))) {
    stop_crm(
      "bad_argument",
      "{.arg cluster} must name policy columns, or give a value for each of the {n} policies.",
      "None may be missing."
    )
  }
  groups <- group_rows(unname(columns), n)
  if (length(groups$first) < 2L) stop_crm("bad_argument", "{.arg cluster} makes only one cluster.")
  groups$index
}
