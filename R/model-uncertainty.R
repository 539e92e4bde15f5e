# The uncertainty of a fit's coefficients, for carrying through to premiums and losses.

# An n by p matrix of coefficients from the normal approximation to the estimates, taken on the
# scale of Wald intervals so that each draw is a valid model. What has no standard error (fixed,
# aliased or at a limit) keeps its value, and rho2 on its boundary follows rho1.
draw_coefficients <- function(fit, n, type = "robust") {
  estimate <- fit$coefficients
  covariances <- fit_covariances(fit, type)
  form <- conditioned_covariance(covariances$finite_vcov %||% covariances$vcov)
  covariance <- form$covariance
  free <- which(diag(covariance) > 0)
  if (length(free) == 0L) {
    stop_crm("no_uncertainty", "This fit has no standard errors to draw its coefficients from.")
  }
  domains <- model_parameters(fit)$domain
  size <- sqrt(diag(covariance)[free])
  decomposed <- eigen(covariance[free, free] / outer(size, size), symmetric = TRUE)
  # The symmetric root does not depend on the signs that a platform gives to eigenvectors.
  root <- decomposed$vectors %*% (sqrt(pmax(decomposed$values, 0)) * t(decomposed$vectors))
  noise <- matrix(stats::rnorm(n * length(free)), n, byrow = TRUE) %*% root
  noise <- noise * rep(size, each = n)
  if (!is.null(form$basis)) noise <- tcrossprod(noise, form$basis[free, free])
  draws <- matrix(estimate, n, length(estimate), TRUE, list(NULL, names(estimate)))
  for (i in seq_along(free)) {
    j <- free[i]
    by <- noise[, i] / domains[[j]]$wald$slope(estimate[[j]])
    draws[, j] <- wald_shift(domains[[j]], estimate[[j]], by)
  }
  valid_correlations(valid_weights(draws, fit), fit)
}

# A mixture's weights, moved one at a time, could leave the first component none. So each row makes
# the same first-order change on the scale of log odds against the first component.
valid_weights <- function(draws, fit) {
  at <- model_parameters(fit)$at$weights
  if (is.null(at)) {
    return(draws)
  }
  weight <- fit$coefficients[at]
  logit <- unit_domain$wald
  change <- (logit$to(t(draws[, at, drop = FALSE])) - logit$to(weight)) * logit$slope(weight)
  moved <- rowSums(change != 0) > 0
  shares <- c(1 - sum(weight), weight[moved])
  log_odds <- log(shares) + rbind(-colSums(change), change[moved, , drop = FALSE]) / shares
  log_odds <- t(log_odds) - log_odds[1L, ]
  odds <- exp(pmin(pmax(log_odds, -most_log_odds), most_log_odds))
  draws[, at[moved]] <- (sum(shares) * odds / rowSums(odds))[, -1L]
  draws
}

# Moves rows of coefficients whose correlations are no model to the nearest edge of the domain.
valid_correlations <- function(draws, fit) {
  at <- model_parameters(fit)$at
  correlation <- fit$spec$correlation
  if (is.null(at$copula)) {
    return(draws)
  }
  rho1 <- draws[, at$rho1]
  if (fit$status[[at$rho2]] == "fixed") {
    reach <- greatest_rho1(fit$coefficients[[at$rho2]], correlation, fit$max_count)
    draws[, at$rho1] <- pmin(pmax(rho1, -reach), reach)
  } else if (fit$status[[at$rho2]] == "unidentified") {
    draws[, at$rho2] <- neutral_rho2(rho1, correlation, fit$max_count)
  } else {
    floor <- least_rho2(rho1, correlation, fit$max_count)
    draws[, at$rho2] <- if (on_rho2_floor(fit, at)) floor else pmax(draws[, at$rho2], floor)
  }
  draws
}

# For the delta method: two valid vectors of coefficients, `lower` and `upper`, that lie `step`
# apart in the one at position `j`. The step is wide, 0.001 each way on the Wald scale, because a
# prediction has only eight digits.
coefficient_direction <- function(j, fit) {
  ends <- rbind(fit$coefficients, fit$coefficients)
  ends[, j] <- wald_shift(model_parameters(fit)$domain[[j]], fit$coefficients[[j]], c(-1e-3, 1e-3))
  ends <- valid_correlations(valid_weights(ends, fit), fit)
  list(lower = ends[1L, ], upper = ends[2L, ], step = ends[[2L, j]] - ends[[1L, j]])
}
