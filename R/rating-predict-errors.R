# The delta method for predictions. A policy's prediction depends on the regression coefficients
# only through its linear predictors, so a few differences give its whole gradient.

has_errors <- function(object) inherits(object, "copulaCRM")

# An argument `vcov` may name a type, unless that needs clusters.
is_error_type <- function(vcov) is.null(vcov) || (is.character(vcov) && !is.matrix(vcov))
named_types <- c("robust", "observed", "sandwich")

# The covariance matrix of a fit's coefficients: its own of some type, or the user's.
check_covariance <- function(vcov, object) {
  if (!has_errors(object)) {
    stop_crm(
      "no_uncertainty", "This model has no standard errors for these predictions.",
      "They need a fit from {.fn copulaCRM}."
    )
  }
  names <- names(object$coefficients)
  if (is_error_type(vcov)) {
    return(stats::vcov(object, check_error_type(object, vcov, named_types, "vcov")))
  }
  needed <- names[object$status == "free"]
  known <- intersect(names, intersect(rownames(vcov), colnames(vcov)))
  if (!is.matrix(vcov) || !is.numeric(vcov) || !all(needed %in% known)) {
    stop_crm(
      "bad_argument",
      "{.arg vcov} must be a matrix whose rows and columns are named as {.fn coef} is.",
      "It lacks {first_few(setdiff(needed, if (is.numeric(vcov)) known))}."
    )
  }
  full <- NA * object$vcov
  full[known, known] <- vcov[known, known]
  structure(full, conditioned = if (identical(rownames(vcov), names)) attr(vcov, "conditioned"))
}

# The derivatives of predictor(object, parameters), a vector each: `parts` in each linear predictor,
# and `others` in each remaining coefficient that has a standard error. `positions` are those of the
# coefficients that they cover.
prediction_slopes <- function(object, design, predictor) {
  value <- function(object, shift = NULL) {
    # The prediction itself has given these warnings.
    suppressWarnings(
      predictor(object, policy_parameters(object, design, shift)),
      classes = "copulaCRM_warning"
    )
  }
  parts <- lapply(stats::setNames(nm = names(design$parts)), function(part) {
    coefficients <- part_coefficients(object, part)
    step <- predictor_step(design$parts[[part]], coefficients, part, object$spec$link)
    shifted <- function(by) value(object, stats::setNames(list(by), part))
    (shifted(step) - shifted(-step)) / (2 * step[design$parts[[part]]$index])
  })
  at <- model_parameters(object)$at
  moved <- setdiff(at$others[which(diag(object$vcov)[at$others] > 0)], at$rho2) # No mean has rho2.
  others <- lapply(lapply(moved, coefficient_direction, object), function(direction) {
    ends <- lapply(direction[c("lower", "upper")], function(x) value(with_coefficients(object, x)))
    (ends$upper - ends$lower) / direction$step
  })
  list(parts = parts, others = others, positions = c(at$regression, moved))
}

# The covariance of the coefficients that `slopes` covers, in their order. A coefficient that was
# not estimated counts as known.
slope_covariance <- function(object, slopes, covariance) {
  known <- object$status != "free"
  covariance[known, ] <- covariance[, known] <- 0
  covariance[slopes$positions, slopes$positions, drop = FALSE]
}

delta_errors <- function(object, design, slopes, covariance) {
  constant <- list(rows = 1L, names = "", start = 0:1, column = 0L, value = 1)
  parts <- Map(
    function(part, slope) c(part, list(slope = slope)),
    c(design$parts, rep(list(constant), length(slopes$others))), c(slopes$parts, slopes$others)
  )
  form <- conditioned_covariance(covariance, object$vcov)
  at <- model_parameters(object)$at
  for (part in names(design$parts)) {
    parts[[part]] <- design_in_basis(parts[[part]], form, at[[part]])
  }
  part_errors(parts, slope_covariance(object, slopes, form$covariance), design$n)
}

tweedie_errors <- function(object, design, premium, type) {
  regression <- seq_along(object$columns$sev)
  form <- conditioned_covariance(stats::vcov(object, type))
  covariance <- form$covariance[regression, regression, drop = FALSE]
  known <- object$tweedie$status[regression] != "free"
  covariance[known, ] <- covariance[, known] <- 0
  part <- design_in_basis(design$parts$sev, form, regression)
  part_errors(list(c(part, list(slope = premium))), covariance, design$n)
}

part_errors <- function(parts, covariance, n) {
  sqrt(pmax(core_delta_variances(parts, covariance, n, default_threads()), 0))
}

# The same gradients as a matrix with a row a policy, for a few policies.
dense_gradient <- function(design, slopes) {
  parts <- Map(function(part, slope) {
    slope * dense_design(part)[part$index, , drop = FALSE]
  }, design$parts, slopes$parts)
  do.call(cbind, c(unname(parts), slopes$others))
}
