# Which covariance of a fit's estimates to use. A fit holds that of the observed information as
# `vcov` and `finite_vcov` (see natural_estimates()), and the robust ones as the list `robust`.
# For a balanced fit the first is no covariance, but only the curvature that scales its tests.

# Each type of standard error, as the output names it.
error_labels <- c(
  robust = "robust to a wrong margin", observed = "observed information", sandwich = "sandwich",
  cluster = "sandwich, clustered"
)

# The type that the user asked for among `types`, or else the default.
check_error_type <- function(fit, type, types = c("robust", "observed"), arg = "type") {
  available <- !is.null(fit[["robust"]]) || can_compute_robust(fit)
  if (!is.null(type)) check_choice(type, types, arg)
  if (identical(type, "observed") && is_balanced(fit[["spec"]])) {
    stop_crm(
      "bad_argument", "A balanced fit has no standard errors from the observed information.",
      "Its regressions do not maximise the likelihood. Use the default, which is {.val robust}."
    )
  }
  if (available || !(type %||% "robust") == "robust") {
    return(type %||% "robust")
  }
  cause <- "This fit was saved without robust standard errors, and without the data to get them."
  if (!is.null(type)) stop_crm("lean_model", cause, "Fit it again.")
  inform_crm(
    "observed_errors", cause,
    "Those of the observed information are used, which are too small if a margin is wrong."
  )
  "observed"
}

can_compute_robust <- function(fit) inherits(fit, "copulaCRM") && !is.null(fit[["portfolio"]])

# The `vcov` and `finite_vcov` of the type "robust" or "observed".
fit_covariances <- function(fit, type) {
  if (type == "observed") {
    return(list(vcov = fit[["vcov"]], finite_vcov = fit[["finite_vcov"]]))
  }
  fit[["robust"]] %||% robust_from_data(fit)
}

# A fit of format 1 holds only the observed covariances.
robust_from_data <- function(fit) {
  data <- likelihood_data(fit_data(fit), fit$spec)
  parameters <- model_parameters(fit)
  problem <- list(
    designs = data$designs, parameters = parameters, control = list(threads = default_threads())
  )
  finite <- fit$finite_vcov %||% fit$vcov
  bread <- replace(finite, is.na(finite), 0)
  at <- parameters$at
  if (on_rho2_floor(fit, at)) {
    bread[at$rho2, ] <- floor_slope(fit, at) * bread[at$rho1, ]
    bread[, at$rho2] <- floor_slope(fit, at) * bread[, at$rho1]
  }
  equations <- likelihood_equations(data, fit$spec, fit$coefficients, default_threads())
  robust <- robust_covariance(problem, equations, bread)
  robust <- (robust + t(robust)) / 2
  list(
    vcov = robust + (fit$vcov - finite),
    finite_vcov = if (!is.null(fit$finite_vcov)) replace(robust, is.na(finite), NA)
  )
}

on_rho2_floor <- function(fit, at) {
  isTRUE(fit$status[at$rho2] == "limit") &&
    !is_perfect_correlation(max(fit$coefficients[[at$rho2]], 0))
}

# The derivative in rho1 of the least rho2 that it allows.
floor_slope <- function(fit, at) {
  rho1 <- fit$coefficients[[at$rho1]]
  2 * rho1 * correlation_structures[[fit$spec$correlation]]$slope(rho1^2, max(fit$max_count, 2))
}
