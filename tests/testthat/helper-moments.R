# Moments of the total loss by other routes than the package's.

# A model of policies whose count mean and location are the columns `mean` and `location`.
moment_model <- function(mean = 1.3, location = 2000, shapes = c(shape = 0.8), family = "gamma",
                         rho1 = 0.4, rho2 = 0.3, df = Inf, size = NULL, ...) {
  crm_model(
    ~ 0 + offset(log(mean)), ~ 0 + offset(log(location)),
    data.frame(mean = mean, location = location),
    coef = c(size = size, shapes, rho1 = rho1, rho2 = rho2, df = if (df < Inf) df),
    freq_family = if (is.null(size)) "poisson" else "negbin", sev_family = family,
    copula = if (df < Inf) "t" else "gaussian", ...
  )
}

# The mean, the variance and the two covariances of a model's one policy.
four_moments <- function(model, ...) unlist(crm_moments(model, ...)[-1L])

# log P(N > n | N > 0) for n = 0 to `last`.
log_count_tails <- function(mean, size = NULL, last) {
  tails <- if (is.null(size)) {
    stats::ppois(0:last, mean, lower.tail = FALSE, log.p = TRUE)
  } else {
    stats::pnbinom(0:last, size, mu = mean, lower.tail = FALSE, log.p = TRUE)
  }
  tails - tails[1L]
}

latent_of_tail <- function(log_tail, df) stats::qt(log_tail, df, lower.tail = FALSE, log.p = TRUE)

# The four moments of a zero-truncated policy, from E[X; N > n] for n = 0, 1, ...: `first` for X the
# loss of a claim, `second` for its square, and pair(lag) for the product of two.
moments_from_tails <- function(log_tails, first, second, pair) {
  n <- seq_along(first) - 1
  pairs <- vapply(n[-1L], function(lag) sum(pair(lag)[n >= lag]), 0)
  count <- sum(exp(log_tails))
  c(
    mean = sum(first), variance = sum(second) + 2 * sum(pairs) - sum(first)^2,
    cov_count_total = sum((2 * n + 1) * first) - count * sum(first),
    cov_count_average = sum(first) - count * first[1L]
  )
}

# Lognormal amounts of median 1 tilt a Gaussian copula into another normal law.
lognormal_moments <- function(log_tails, sdlog, rho1, by_lag) {
  cuts <- latent_of_tail(log_tails, Inf)
  twice <- stats::pnorm(2 * sdlog * rho1 - cuts)
  moments_from_tails(
    log_tails, exp(sdlog^2 / 2) * stats::pnorm(sdlog * rho1 - cuts), exp(2 * sdlog^2) * twice,
    function(lag) exp(sdlog^2 * (1 + by_lag(lag))) * twice
  )
}

# Composite Gauss-Legendre nodes between ascending `breaks`.
legendre_grid <- function(breaks, size) {
  k <- seq_len(size - 1L)
  jacobi <- matrix(0, size, size)
  jacobi[cbind(k + 1L, k)] <- k / sqrt(4 * k^2 - 1)
  rule <- eigen(jacobi, symmetric = TRUE)
  half <- diff(breaks) / 2
  list(
    x = c(outer(rule$values + 1, half)) + rep(breaks[-length(breaks)], each = size),
    w = c(outer(2 * rule$vectors[1L, ]^2, half))
  )
}

# By the dense formulas for the count's latent variable given one claim's, or two, on a fixed grid
# of normal scores. loss() takes the logarithm of a claim's upper tail. Without `sigma`, the matrix
# of all the correlations, the variance is left out.
grid_moments <- function(log_tails, loss, rho1, df, breaks, sigma = NULL, size = 12L) {
  grid <- legendre_grid(sort(breaks), size)
  log_above <- stats::pnorm(grid$x, lower.tail = FALSE, log.p = TRUE)
  x <- latent_of_tail(stats::pnorm(-abs(grid$x), log.p = TRUE), df) * sign(grid$x)
  weight <- grid$w * stats::dnorm(grid$x) * loss(log_above)
  cuts <- latent_of_tail(log_tails, df)
  exceeding <- function(weight, centre, variance, distance, given) {
    spread <- sqrt(variance * if (df < Inf) (df + distance) / (df + given) else 1)
    vapply(cuts, function(cut) sum(weight * stats::pt((centre - cut) / spread, df + given)), 0)
  }
  single <- function(weight) exceeding(weight, rho1 * x, 1 - rho1^2, x^2, 1)
  both <- as.matrix(expand.grid(x, x))
  pair <- function(r) {
    block <- matrix(c(1, r, r, 1), 2L)
    slope <- solve(block, c(rho1, rho1))
    log_copula <- mvtnorm::dmvt(both, sigma = block, df = if (df < Inf) df else 0) -
      rowSums(stats::dt(both, df, log = TRUE))
    exceeding(
      c(outer(weight, weight)) * exp(log_copula), both %*% slope, 1 - rho1 * sum(slope),
      stats::mahalanobis(both, c(0, 0), block), 2
    )
  }
  by_lag <- sigma[2L, -(1:2)]
  pairs <- lapply(unique(by_lag), pair)[match(by_lag, unique(by_lag))]
  moments_from_tails(
    log_tails, single(weight), single(weight * loss(log_above)),
    function(lag) if (is.null(sigma)) NA * cuts else pairs[[lag]]
  )
}

# Synthetic policies with strong dependence, drawn once, and fits to them.
rated_policies <- local({
  policies <- NULL
  function() {
    b <- c(shape = 0.8, rho1 = 0.4, rho2 = 0.3)
    policies <<- policies %||% withr::with_seed(1, dense_portfolio(2000, b))
    policies
  }
})

rated_fit <- function(frequency = freq ~ group + x, severity = sev ~ group + x,
                      data = rated_policies(), ...) {
  copulaCRM(frequency, severity, data, exposure = years, ...) # nolint: object_usage_linter.
}

# The standard errors of f(fit), by differences in each coefficient in turn.
dense_errors <- function(fit, f) {
  free <- which(fit$status == "free")
  slopes <- vapply(free, function(j) {
    step <- 1e-3 * sqrt(vcov(fit)[j, j])
    at <- function(by) f(with_coefficients(fit, replace(coef(fit), j, coef(fit)[j] + by)))
    (at(step) - at(-step)) / (2 * step)
  }, f(fit))
  sqrt(rowSums((slopes %*% vcov(fit)[free, free]) * slopes))
}
