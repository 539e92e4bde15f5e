# The delta method for predictions. A policy's prediction depends on the regression coefficients
# only through its linear predictors, so a few differences give its whole gradient.

has_errors <- function(object) inherits(object, "copulaCRM")

check_has_errors <- function(object) {
  if (!has_errors(object)) {
    stop_crm(
      "no_uncertainty", "This model has no covariance matrix to take standard errors from.",
      "They need a fit from {.fn copulaCRM}."
    )
  }
}

# The derivatives of predictor(object, parameters), a vector each: `parts` in each linear predictor,
# and `others` in each remaining coefficient that has a standard error.
prediction_slopes <- function(object, design, predictor) {
  value <- function(object, shift = NULL) {
    # The prediction itself has given these warnings.
    suppressWarnings(
      predictor(object, policy_parameters(object, design, shift)),
      classes = "copulaCRM_warning"
    )
  }
  parts <- lapply(stats::setNames(nm = names(design$parts)), function(part) {
    step <- predictor_step(object, design, part)
    shifted <- function(by) value(object, stats::setNames(list(by), part))
    (shifted(step) - shifted(-step)) / (2 * step[design$parts[[part]]$index])
  })
  directions <- coefficient_directions(object)
  directions$rho2 <- NULL # No mean depends on it.
  others <- lapply(directions, function(direction) {
    ends <- lapply(direction[c("lower", "upper")], function(x) value(with_coefficients(object, x)))
    (ends$upper - ends$lower) / direction$step
  })
  list(parts = parts, others = others)
}

# For each row of a part's design. Under some links the predictor has units, and the step follows.
predictor_step <- function(object, design, part) {
  has_units <- part %in% c("freq", "sev") && object$spec$link[[part]] != "log"
  eta <- design_predictor(design$parts[[part]], part_coefficients(object, part))
  1e-4 * if (has_units) abs(eta) else rep(1, length(eta))
}

# The covariance of the coefficients that `slopes` covers, in their order. A coefficient that was
# not estimated counts as known.
slope_covariance <- function(object, slopes) {
  covariance <- stats::vcov(object)
  known <- object$status != "free"
  covariance[known, ] <- 0
  covariance[, known] <- 0
  regression <- which(coefficient_parts(object$spec, object$columns) != "other")
  used <- c(regression, match(names(slopes$others), names(object$coefficients)))
  covariance[used, used, drop = FALSE]
}

delta_errors <- function(object, design, slopes) {
  constant <- list(rows = 1L, names = "", start = 0:1, column = 0L, value = 1)
  blocks <- Map(
    function(block, slope) c(block, list(slope = slope)),
    c(design$parts, rep(list(constant), length(slopes$others))), c(slopes$parts, slopes$others)
  )
  covariance <- slope_covariance(object, slopes)
  sqrt(pmax(core_delta_variances(blocks, covariance, design$n, default_threads()), 0))
}

# The same gradients as a matrix with a row a policy, for a few policies.
dense_gradient <- function(design, slopes) {
  parts <- Map(function(part, slope) {
    slope * dense_design(part)[part$index, , drop = FALSE]
  }, design$parts, slopes$parts)
  do.call(cbind, c(unname(parts), slopes$others))
}
