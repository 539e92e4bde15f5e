# Likelihood-ratio tests that stay valid under a wrong margin.
#
# Twice the log of the ratio is then a sum of squared normals, each multiplied by a variance
# inflation: an eigenvalue of the true covariance of what is tested, relative to the observed one.
# The statistic is divided by their mean, and their spread adjusts the degrees of freedom (Rao and
# Scott's correction, with Satterthwaite's approximation).

# What the tests of a fit need of the user's choice of standard errors.
test_errors <- function(fit, type, cluster) {
  type <- check_vcov_type(fit, type, cluster)
  list(type = type, observed = fit$vcov, chosen = stats::vcov(fit, type, cluster))
}

# The inflations of the coefficients at `positions`, or of their combination with these `slopes`.
# Those that have no standard error are left out.
variance_inflations <- function(errors, positions, slopes = NULL) {
  known <- !is.na(diag(errors$observed))[positions]
  if (errors$type == "observed" || !any(known)) {
    return(1)
  }
  tested <- tested_covariances(errors[c("observed", "chosen")], positions[known], slopes[known])
  if (all(tested$observed == 0)) {
    return(1)
  }
  root <- positive_root(tested$observed)
  divide <- function(x) backsolve(root, x, transpose = TRUE)
  eigen(divide(t(divide(tested$chosen))), symmetric = TRUE, only.values = TRUE)$values
}

# Each of the `covariances` for the coefficients at `positions`, or for their combination with
# these `slopes`. Nearly collinear coefficients are replaced by combinations that are not, and the
# attribute "combine" does the same to their values.
tested_covariances <- function(covariances, positions, slopes = NULL) {
  forms <- lapply(covariances, conditioned_covariance)
  known <- which(!is.na(diag(covariances[[1L]])))
  if (!is.null(slopes) || any(vapply(forms, function(form) is.null(form$basis), NA))) {
    combine <- if (is.null(slopes)) identity else function(x) slopes %*% x
    blocks <- lapply(covariances, function(x) combine(t(combine(x[positions, positions]))))
    return(structure(blocks, combine = combine))
  }
  size <- sqrt(diag(forms[[1L]]$covariance)[known])
  rows <- qr(size * t(forms[[1L]]$basis[positions, known, drop = FALSE]), tol = 0)
  axes <- qr.Q(rows) / size
  structure(
    lapply(forms, function(form) crossprod(axes, form$covariance[known, known] %*% axes)),
    combine = function(x) backsolve(qr.R(rows), x, transpose = TRUE)
  )
}

# A restricted fit may beat the full one by this much in the statistic, through the tolerance to
# which tests refit. Below the second figure a statistic is that tolerance, and counts as zero.
ratio_slack <- 0.01
ratio_zero <- 1e-6

# A test of `df` restrictions, of which `edges` put a parameter on the edge of its domain. Each such
# parameter is estimated on the edge half of the time, and then adds nothing to the statistic.
likelihood_ratio <- function(full, null, df, edges = 0L, inflations = 1) {
  statistic <- 2 * (full - null)
  if (isTRUE(statistic < -ratio_slack)) {
    warn_crm(
      "higher_maximum",
      "The restricted model fits better than the full one, by {signif(-statistic / 2, 3)}.",
      "Either they are not nested, or the full fit is not at its highest maximum: try {.arg start}."
    )
  }
  if (isTRUE(statistic < ratio_zero)) statistic <- 0
  scale <- mean(inflations)
  statistic <- statistic / scale
  freedoms <- df - edges:0
  spread <- pmin(mean(inflations^2) / scale^2, pmax(freedoms, 1))
  tails <- stats::pchisq(statistic / spread, freedoms / spread, lower.tail = FALSE)
  tails[freedoms == 0L] <- statistic == 0
  list(
    statistic = statistic, scale = scale, p_value = sum(stats::dbinom(0:edges, edges, 0.5) * tails),
    distribution = paste0(
      "chi-squared(", paste(freedoms, collapse = ", "), ")", if (edges > 0L) " mixture"
    )
  )
}

# The line of a table's heading that says what its tests take for granted.
describe_test_errors <- function(type) {
  if (type == "observed") {
    "Not scaled: the margins are taken to be right"
  } else {
    paste("Scaled by the standard errors:", error_labels[[type]])
  }
}
