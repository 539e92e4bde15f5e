#' Robust covariances with the sandwich package
#'
#' With these methods `sandwich::sandwich(fit)` equals `vcov(fit, type = "sandwich")`, and
#' `sandwich::vcovCL(fit, cluster)` equals `vcov(fit, cluster = cluster)`. They also open sandwich's
#' other estimators, such as clustering in two ways at once. Coefficients that have no standard
#' error are left out, as aliased ones are for [glm()].
#'
#' Give `cluster` as a formula of policy columns, or as a vector or data frame with a row for each
#' row of the policy table or of `fit$data`. A formula takes its columns as the fit saw them. Only
#' the clusters that have a policy in the fit are counted, whatever levels a factor has.
#'
#' Weights count repeated policies, where sandwich takes them for sampling weights. `estfun()` gives
#' each policy's score times its weight, which is what a cluster sums. To the estimators that square
#' each row, such as `sandwich()`, `vcovOPG()` and `NeweyWest()`, it gives the score times the root
#' of the weight.
#'
#' A fit has no single residual and no hat values. So `vcovHC()` and `vcovCL()` take only the types
#' `"HC0"` and `"HC1"`, and `vcovPC()` is refused. `vcovBS()` uses [crm_bootstrap()].
#'
#' sandwich multiplies the matrices as they stand, so nearly collinear columns, such as raw powers
#' of the year, draw a warning. [vcov.crm_model()] stays accurate for those.
#'
#' A balanced fit has an asymmetric bread, which sandwich does not allow for. So its `bread()` is
#' the robust covariance, and its `estfun()` is each policy's influence on the estimates, multiplied
#' by the inverse of that. It maximises no likelihood, so `vcovOPG()` is refused.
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
  estimator <- sandwich_caller(sys.function(sys.parent()))
  if (length(estimator) && !prepare_estimator(x, estimator, parent.frame())) {
    weights <- sqrt(weights)
  }
  stats::naresid(x$na.action, policy_scores(x) * weights)
}

#' @rdname copulaCRM-sandwich
#' @exportS3Method sandwich::bread
bread.copulaCRM <- function(x, ...) { # nolint: object_name_linter.
  covariance <- stats::vcov(x, type = if (is_balanced(x$spec)) "robust" else "observed")
  warn_raw_collinear(x)
  with_errors_only(covariance, x) * length(fit_data(x)$count)
}

# nolint start: object_name_linter.

#' @exportS3Method sandwich::vcovHC
vcovHC.copulaCRM <- function(x, type = "HC3", omega = NULL, sandwich = TRUE, ...) {
  check_hc_type(if (is.null(omega)) type else "omega")
  meat <- sandwich::meat(x)
  if (type == "HC1") meat <- meat * stats::nobs(x) / (stats::nobs(x) - ncol(meat))
  if (check_flag(sandwich)) sandwich::sandwich(x, meat. = meat, ...) else meat
}

#' @exportS3Method sandwich::vcovBS
vcovBS.copulaCRM <- function(x, cluster = NULL, R = 250, ..., fix = FALSE, type = "xy") {
  check_choice(type, "xy")
  ways <- own_columns(x, cluster %||% attr(x, "cluster"), "cluster")
  resampled <- function(cluster) stats::vcov(crm_bootstrap(x, R, cluster = cluster))
  covariance <- if (length(ways)) 0 else resampled(NULL)
  # Several ways of clustering combine by inclusion and exclusion (Cameron, Gelbach and Miller).
  for (size in seq_along(ways)) {
    for (set in utils::combn(length(ways), size, simplify = FALSE)) {
      covariance <- covariance - (-1)^size * resampled(in_table_order(x, ways[set]))
    }
  }
  covariance <- with_errors_only(covariance, x)
  if (check_flag(fix)) {
    axes <- eigen(covariance, symmetric = TRUE)
    covariance[] <- crossprod(sqrt(pmax(axes$values, 0)) * t(axes$vectors))
  }
  covariance
}

# sandwich's own method evaluates the call again, with a `subset` that numbers the table's rows.
#' @exportS3Method sandwich::vcovBS
vcovBS.crm_tweedie <- function(x, ...) {
  if (any(c("subset", "weights") %in% names(x$call)) || any(x$dropped > 0)) {
    stop_crm(
      "unsupported",
      "{.fn vcovBS} needs a Tweedie fit to every row of its table, without weights."
    )
  }
  check_repeatable(x, environment(stats::terms(x)))
  NextMethod()
}

# nolint end

with_errors_only <- function(covariance, fit) {
  free <- !is.na(diag(fit$vcov))
  covariance[free, free, drop = FALSE]
}

# For packages that compute with a covariance matrix as it stands: see R/fit-covariance.R.
warn_raw_collinear <- function(fit) {
  if (!is.null(attr(fit$vcov, "conditioned"))) {
    warn_crm(
      "collinear",
      "Some columns are so nearly collinear that rounding can spoil these errors or tests.",
      "Centre the covariate, or use {.fn poly}.",
      "The fit's own {.fn summary}, {.fn predict} and {.fn anova} stay accurate."
    )
  }
}

check_hc_type <- function(type) {
  if (!isTRUE(type %in% c("HC", "HC0", "HC1"))) {
    stop_crm(
      "unsupported",
      "This estimator needs one residual or hat value for each policy, which a fit does not have.",
      "Use {.fn vcov}, or type = \"HC0\" or \"HC1\" in {.fn vcovHC} and {.fn vcovCL}."
    )
  }
}

# The name of `caller` if sandwich exports it. Most of its estimators are not generic, so the call
# to estfun() is the only point at which a model can learn which one is at work.
sandwich_caller <- function(caller) {
  home <- asNamespace("sandwich")
  Find(function(name) identical(caller, home[[name]]), getNamespaceExports(home))
}

# Refuses an `estimator` that does not apply, and says whether it adds up rows before it squares.
#
# One that takes clusters would next read them from the user's table as it is now, lose track of
# the policies that were left out, and count unused levels. So these arguments are replaced, in its
# `frame`, by their values for the fit's policies.
prepare_estimator <- function(fit, estimator, frame) {
  if (estimator %in% c("meatHC", "meatPC")) check_hc_type(NULL)
  if (estimator == "vcovOPG") {
    if (is_balanced(fit$spec)) {
      stop_crm(
        "unsupported", "{.fn vcovOPG} needs the likelihood's maximum, which a balanced fit is not.",
        "Use {.fn vcov}."
      )
    }
    warn_raw_collinear(fit)
  }
  if (!estimator %in% c("meatCL", "meatPL")) {
    return(FALSE)
  }
  frame$cluster <- own_columns(fit, frame$cluster %||% attr(fit, "cluster"), "cluster")
  if (estimator == "meatCL") {
    check_hc_type(frame$type %||% "HC0")
    return(!is.null(frame$cluster))
  }
  times <- frame$order.by %||% if (length(frame$cluster) < 2L) attr(fit, "order.by")
  frame$order.by <- own_columns(fit, times, "order.by")[[1L]]
  !isFALSE(frame$aggregate) && length(c(frame$cluster, frame$order.by)) > 0L
}
