# What robust_covariance() needs of a balanced fit.
#
# The first set of equations holds each coefficient's own: the residual's if it is solved, and
# otherwise its score. The second holds the solved coefficients' scores, on which the others depend
# when caps or truncation make the solved ones follow them.

# The `equations`, `bread` and `working` covariance at the `coefficients` of the problem's designs.
# `influence` is that of balanced_optimum(), with its rows on the natural scale.
balanced_sandwich <- function(problem, coefficients, influence) {
  equations <- balanced_equations(problem, coefficients)
  solved <- is_solved(problem)
  # The residuals have no variance of their own to be compared with, so it is their pooled one.
  pooled <- 0 * influence$residuals
  for (part in names(problem$balances)) {
    at <- problem$parameters$at[[part]]
    if (!any(solved[at])) next
    residuals <- equation_terms(equations, at)
    dispersion <- sum(cut_to(equations$weight, residuals) * residuals^2) /
      sum(equations$information[[part]])
    if (!isTRUE(dispersion > 0)) dispersion <- 1
    pooled[at, at] <- dispersion * core_design_cross(
      problem$designs[[part]], equations$information[[part]], problem$control$threads
    )
    light <- 1
    if (part == "sev") {
      light <- dispersion * gamma_share(residuals, equations$amounts, equations$weight)
    }
    equations$dispersions[[part]] <- c(working = dispersion, light = light)
  }
  bread <- cbind(influence$scores, influence$scores * rep(solved, each = length(solved)))
  bread[, which(solved)] <- influence$residuals[, solved]
  # Under a right model the two kinds of equation are uncorrelated.
  working <- influence$residuals %*% tcrossprod(pooled, influence$residuals) +
    (influence$scores + t(influence$scores)) / 2
  list(equations = equations, bread = bread, working = working)
}

# The dispersion of a gamma that is fitted to the policies' average claims by likelihood, as a share
# of their mean square. The gamma's shape is Minka's approximation, which is good to 1.5%.
gamma_share <- function(residuals, claims, weight) {
  own <- which(claims > 0)
  excess <- pmax(residuals[own] / claims[own], .Machine$double.eps - 1)
  mean_of <- function(x) stats::weighted.mean(claims[own] * x, weight[own])
  gap <- mean_of(excess - log1p(excess))
  shape <- (3 - gap + sqrt((gap - 3)^2 + 24 * gap)) / (12 * gap)
  min(1 / (shape * mean_of(excess^2)), 1, na.rm = TRUE)
}

# The equations of R/likelihood-equations.R for a balanced problem.
balanced_equations <- function(problem, coefficients) {
  data <- problem$data
  at <- problem$parameters$at
  threads <- problem$control$threads
  informed <- setdiff(names(data$designs), names(problem$balances))
  equations <- likelihood_equations(data, problem$spec, coefficients, threads, informed)
  scores <- equations$columns
  equations$columns <- c(scores, scores)
  point <- core_point(problem$spec, coefficients, problem$parameters)
  # One policy of each observation. A cell that has none left has no weight, and takes any.
  policy <- rep(1L, length(equations$weight))
  policy[observation_index(data)] <- seq_along(data$cells$index)
  for (block in problem$balances) {
    part <- block$part
    positions <- at[[part]]
    if (length(positions) == 0L) next
    terms <- core_block_terms(data, block, point, c(1L, scores[positions[1L]]), threads)
    residuals <- policy_residuals(block, terms[[1L]], cut_to(policy, equations$rows[[part]]))
    equations$terms <- c(equations$terms, list(residuals))
    equations$columns[positions] <- length(equations$terms)
    equations$information[[part]] <-
      sums_by_row(-block$weight * terms[[2L]], block, part, data$designs[[part]])
  }
  equations
}

# The residual of each of these policies, from those of a block's observations. The block of the
# costs adds up policies, and leaves out those without amounts.
policy_residuals <- function(block, residuals, policy) {
  if (block$part != "sev") {
    return(residuals[block$index[policy]])
  }
  over_mean <- (residuals + block$claims) / block$total
  own <- block$own$total * over_mean[block$index] - block$own$claims
  na_as(own[match(policy, block$policies)], 0)
}
