#' Robust covariances with the sandwich package
#'
#' With these methods `sandwich::sandwich(fit)` equals `vcov(fit, type = "sandwich")`, and
#' `sandwich::vcovCL(fit, cluster)` equals `vcov(fit, cluster = cluster)`. They also open sandwich's
#' other estimators, such as clustering in two ways at once. Coefficients that have no standard
#' error are left out, as aliased ones are for [glm()].
#'
#' Give `cluster` as a vector or data frame with a row for each policy, such as columns of
#' `fit$data`. A formula makes sandwich read the fit's call again, which needs a two-sided
#' `frequency` and a policy table that is visible from the workspace.
#'
#' Weights count repeated policies, where sandwich takes them for sampling weights. `estfun()` gives
#' each policy's score times its weight, which is what a cluster sums. To `sandwich::meat()`, which
#' squares each row, it gives the score times the root of the weight.
#'
#' A balanced fit has an asymmetric bread, which sandwich does not allow for. So its `bread()` is
#' the robust covariance, and its `estfun()` is each policy's influence on the estimates, multiplied
#' by the inverse of that.
#'
#' @param x A fit from [copulaCRM()] that is not lean.
#' @param ... Ignored.
#' @return `estfun()` returns a matrix with a row for each policy and a column for each coefficient
#'   that has a standard error. `bread()` returns their observed [vcov()] times the number of
#'   those rows.
#' @examplesIf requireNamespace("sandwich", quietly = TRUE)
#' portfolio <- massachusetts_portfolio(20000, seed = 1) # synthetic
#' fit <- copulaCRM(freq ~ class, sev ~ 1, data = portfolio)
#' household <- (seq_len(nrow(portfolio)) + 1) %/% 2
#' sqrt(diag(sandwich::vcovCL(fit, cluster = household)))
#' @name copulaCRM-sandwich
NULL

#' @rdname copulaCRM-sandwich
#' @exportS3Method sandwich::estfun
estfun.copulaCRM <- function(x, ...) { # nolint: object_name_linter.
  weights <- fit_data(x)$weights %||% 1
  # meat() is not generic and passes nothing that tells it from meatCL().
  if (identical(sys.function(sys.parent()), sandwich::meat)) weights <- sqrt(weights)
  stats::naresid(x$na.action, policy_scores(x) * weights)
}

#' @rdname copulaCRM-sandwich
#' @exportS3Method sandwich::bread
bread.copulaCRM <- function(x, ...) { # nolint: object_name_linter.
  covariance <- stats::vcov(x, type = if (is_balanced(x$spec)) "robust" else "observed")
  free <- !is.na(diag(covariance))
  covariance[free, free, drop = FALSE] * length(fit_data(x)$count)
}
