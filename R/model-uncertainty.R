# The uncertainty of a fit's coefficients, for carrying through to premiums and losses.

# An n by p matrix of coefficients from the normal approximation to the estimates, taken on the
# scale of Wald intervals so that each draw is a valid model. What has no standard error (fixed,
# aliased or at a limit) keeps its value, and rho2 on its boundary follows rho1.
draw_coefficients <- function(fit, n) {
  estimate <- fit$coefficients
  covariance <- fit$finite_vcov %||% stats::vcov(fit)
  free <- which(diag(covariance) > 0)
  if (length(free) == 0L) {
    stop_crm("no_uncertainty", "This fit has no standard errors to draw its coefficients from.")
  }
  maps <- wald_maps(fit)[free]
  slope <- mapply(function(map, x) map$slope(x), maps, estimate[free])
  size <- sqrt(diag(covariance)[free])
  decomposed <- eigen(covariance[free, free] / outer(size, size), symmetric = TRUE)
  # The symmetric root does not depend on the signs that a platform gives to eigenvectors.
  root <- decomposed$vectors %*% (sqrt(pmax(decomposed$values, 0)) * t(decomposed$vectors))
  noise <- matrix(stats::rnorm(n * length(free)), n, byrow = TRUE) %*% root
  draws <- matrix(estimate, n, length(estimate), TRUE, list(NULL, names(estimate)))
  for (j in seq_along(free)) {
    centre <- maps[[j]]$to(estimate[[free[j]]])
    draws[, free[j]] <- maps[[j]]$from(centre + noise[, j] * size[j] / slope[j])
  }
  if (fit$spec$copula == "independence") draws else valid_correlations(draws, fit)
}

# The map onto the whole line of each coefficient.
wald_maps <- function(object) {
  domains <- spec_domains(object$spec)
  lapply(stats::setNames(nm = names(object$coefficients)), function(name) {
    (domains[[name]] %||% parameter_domains$real)$wald
  })
}

# Moves rows of coefficients whose correlations are no model to the nearest edge of the domain.
valid_correlations <- function(draws, fit) {
  correlation <- fit$spec$correlation
  if (fit$status[["rho2"]] == "fixed") {
    reach <- greatest_rho1(fit$coefficients[["rho2"]], correlation, fit$max_count)
    draws[, "rho1"] <- pmin(pmax(draws[, "rho1"], -reach), reach)
  } else if (fit$status[["rho2"]] == "unidentified") {
    draws[, "rho2"] <- neutral_rho2(draws[, "rho1"], correlation, fit$max_count)
  } else {
    floor <- least_rho2(draws[, "rho1"], correlation, fit$max_count)
    draws[, "rho2"] <- if (on_rho2_floor(fit)) floor else pmax(draws[, "rho2"], floor)
  }
  draws
}

on_rho2_floor <- function(fit) {
  fit$status[["rho2"]] == "limit" && fit$coefficients[["rho2"]] < 1 - 1e-5
}

# For the delta method: a list with an element for each family or copula parameter that has a
# standard error, by name. Each holds two valid vectors of coefficients, `lower` and `upper`, that
# lie `step` apart in that parameter.
coefficient_directions <- function(fit) {
  variance <- diag(stats::vcov(fit))[names(spec_domains(fit$spec))]
  lapply(stats::setNames(nm = names(which(variance > 0))), function(name) {
    map <- wald_maps(fit)[[name]]
    ends <- rbind(fit$coefficients, fit$coefficients)
    ends[, name] <- map$from(map$to(fit$coefficients[[name]]) + c(-1e-3, 1e-3))
    if (fit$spec$copula != "independence") ends <- valid_correlations(ends, fit)
    list(lower = ends[1L, ], upper = ends[2L, ], step = ends[[2L, name]] - ends[[1L, name]])
  })
}
