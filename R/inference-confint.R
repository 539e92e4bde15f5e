#' Confidence intervals for the coefficients
#'
#' Wald intervals are symmetric on a scale where the coefficient is unbounded (the logarithm of a
#' shape, the inverse hyperbolic tangent of a correlation), so they stay inside its domain. Profile
#' intervals hold the values that a likelihood-ratio test does not reject. They take a few refits
#' for each end, and are better near a boundary or with few claims.
#'
#' Both kinds are robust to a wrong family by default. For a profile interval, the likelihood ratio
#' is divided by the coefficient's variance of the chosen `type` over its observed variance, as a
#' quasi-likelihood GLM divides its deviance by the dispersion. `type = "observed"` leaves it alone.
#'
#' A coefficient at a limit, such as `size = Inf` or `rho2 = rho1^2`, has no standard error. It gets
#' a profile interval under either method, which is not scaled and so takes the families to be
#' right. Under the types `"sandwich"` and `"cluster"`, or for a lean fit, it gets `NA`. So does a
#' coefficient that is fixed, aliased or unidentified.
#'
#' The regressions of a balanced fit do not maximise the likelihood, so they have no profile. They
#' get Wald intervals under either method, with a message.
#'
#' @inheritParams vcov.crm_model
#' @param parm A character or integer vector: the coefficients, by default all.
#' @param level A number between 0 and 1: the confidence level.
#' @param method A string: `"wald"` or `"profile"`.
#' @return A matrix with a row for each coefficient, and its two ends in the columns.
#' @seealso [crm_bootstrap()]
#' @examples
#' fit <- copulaCRM(freq ~ 1, sev ~ 1, data = massachusetts_portfolio(50000, seed = 1))
#' confint(fit)
#' confint(fit, c("rho1", "rho2"), method = "profile")
#' @importFrom stats confint
#' @export
confint.crm_model <- function(object, parm = NULL, level = 0.95, method = "wald", type = NULL,
                              cluster = NULL, ...) {
  check_no_dots(...)
  check_number(level, 0, 1, open = TRUE)
  check_choice(method, c("wald", "profile"))
  parm <- check_parm(parm, names(check_fit(object)$coefficients))
  errors <- test_errors(object, type, cluster)
  quantile <- stats::qnorm((1 + level) / 2)
  ends <- wald_intervals(object, sqrt(diag(errors$chosen)), quantile)
  has_limits <- errors$type %in% c("robust", "observed") && !is.null(object[["portfolio"]])
  profiled <- c(if (method == "profile") "free", if (has_limits) "limit")
  profiled <- parm[object$status[parm] %in% profiled]
  if (is_balanced(object$spec)) profiled <- without_regressions(profiled, object)
  problem <- if (length(profiled) || method == "profile") fit_as_problem(object)
  for (j in profiled) {
    scaled <- quantile * sqrt(variance_inflations(errors, j))
    ends[j, ] <- profile_interval(object, problem, j, scaled)
  }
  colnames(ends) <- interval_labels(level)
  ends[parm, , drop = FALSE]
}

without_regressions <- function(positions, fit) {
  kept <- setdiff(positions, model_parameters(fit)$at$regression)
  if (!all(positions %in% kept)) {
    inform_crm(
      "wald_intervals", "The regressions of a balanced fit have no profile likelihood.",
      "Their coefficients get Wald intervals."
    )
  }
  kept
}

interval_labels <- function(level) {
  paste(format(50 * c(1 - level, 1 + level), trim = TRUE, scientific = FALSE, digits = 3), "%")
}

# The positions of the coefficients that a user chose.
check_parm <- function(parm, names) {
  if (is.numeric(parm)) {
    return(check_number(parm, 1, length(names), whole = TRUE, scalar = FALSE))
  }
  match(vapply(parm %||% names, check_choice, "", names, "parm"), names)
}

wald_intervals <- function(fit, error, quantile) {
  parameters <- model_parameters(fit)
  ends <- t(mapply(function(estimate, error, domain) {
    wald_shift(domain, estimate, c(-1, 1) * quantile * error / domain$wald$slope(estimate))
  }, fit$coefficients, error, parameters$domain))
  ends[is.na(error), ] <- NA
  at <- parameters$at
  if (length(at$copula)) {
    range <- correlation_range(fit, at, at$rho1)
    ends[at$rho1, ] <- pmin(pmax(ends[at$rho1, ], range[1L]), range[2L])
    # rho2 cannot be below the floor of the weakest rho1 that is plausible.
    rho1 <- na_as(ends[at$rho1, ], fit$coefficients[[at$rho1]])
    weakest <- if (prod(rho1) <= 0) 0 else min(abs(rho1))
    floor <- rho2_floor(weakest, fit$spec$correlation, fit$max_count)
    ends[at$rho2, ] <- pmax(ends[at$rho2, ], floor)
  }
  ends
}

# The values that the correlation at position `j` can take, given the other if that is fixed.
correlation_range <- function(fit, at, j) {
  held <- fit$status == "fixed"
  correlation <- fit$spec$correlation
  if (j == at$rho2) {
    rho1 <- if (held[at$rho1]) fit$coefficients[[at$rho1]] else 0
    c(least_rho2(rho1, correlation, fit$max_count), correlation_edge)
  } else if (held[at$rho2]) {
    c(-1, 1) * greatest_rho1(fit$coefficients[[at$rho2]], correlation, fit$max_count)
  } else {
    c(-1, 1) * correlation_edge
  }
}

# An end of a profile interval is found to this error in the root of the likelihood ratio.
profile_tolerance <- 1e-3

# The search for an end takes at most `steps` steps outwards, and each is at most `growth` times the
# last. The first from a limit, where no standard error sets it, is `first` on the optimiser's
# scale. Each aims beyond the end by a power of `overshoot`, which rises with every step that falls
# short. uniroot() needs finite values, so it sees a miss of at most `largest_miss`.
profile_search <- list(steps = 12L, growth = 3, first = 0.1, overshoot = 1.02, largest_miss = 100)

# Walks out from the estimate on the optimiser's scale until the signed root of the likelihood ratio
# passes `quantile`. That root is nearly linear, so interpolation then needs few refits.
profile_interval <- function(fit, problem, j, quantile) {
  at <- problem$parameters$at
  domain <- problem$parameters$domain[[j]]
  map <- domain$working
  range <- if (j %in% c(at$rho1, at$rho2)) correlation_range(fit, at, j) else domain$box
  range[2L] <- domain$limit %||% range[2L]
  centre <- map$to(fit$coefficients[[j]])
  # The first step is the Wald interval's, or a short one from a limit, and for a shape at most 1.
  step <- quantile * sqrt(fit$vcov[j, j]) / abs(map$slope(fit$coefficients[[j]]))
  step <- na_as(step, profile_search$first)
  if (j %in% at$others) step <- min(step, 1)
  ends <- vapply(range, function(bound) {
    value_at <- function(x) if (x == map$to(bound)) bound else map$from(x)
    root <- function(x) profile_root(fit, problem, j, value_at(x))
    value_at(profile_end(root, centre, step, map$to(bound), quantile))
  }, 0)
  sort(ends, na.last = TRUE)
}

profile_root <- function(fit, problem, j, value) {
  nested <- fit_nested(problem, j, value)
  if (nested$value > fit$loglik + profile_tolerance) {
    warn_crm(
      "higher_maximum",
      "With {names(fit$status)[j]} at {signif(value, 4)} the likelihood is higher than the fit's.",
      "The fit is not at the highest maximum: refit with that value in {.arg start}."
    )
  }
  sqrt(2 * max(fit$loglik - nested$value, 0))
}

# The x between `centre` and `bound` where root(x) = quantile, or the bound if it is not reached.
profile_end <- function(root, centre, step, bound, quantile) {
  inner <- c(x = centre, root = 0)
  finite <- function(miss) min(miss, profile_search$largest_miss)
  for (i in seq_len(profile_search$steps)) {
    if (inner[["x"]] == bound) break
    x <- if (abs(bound - centre) <= step) bound else centre + sign(bound - centre) * step
    outer <- c(x = x, root = root(x))
    if (abs(outer[["root"]] - quantile) < profile_tolerance) {
      return(x)
    }
    if (outer[["root"]] > quantile) {
      ends <- if (bound > centre) rbind(inner, outer) else rbind(outer, inner)
      gap <- function(x) {
        miss <- root(x) - quantile
        if (abs(miss) < profile_tolerance) 0 else finite(miss)
      }
      return(stats::uniroot(
        gap, ends[, "x"],
        f.lower = finite(ends[1L, "root"] - quantile),
        f.upper = finite(ends[2L, "root"] - quantile), tol = profile_tolerance / 100 * step
      )$root)
    }
    inner <- outer
    wanted <- profile_search$overshoot * quantile / outer[["root"]]
    step <- step * min(wanted, profile_search$growth) * profile_search$overshoot^(i^2 - 1)
  }
  bound
}
