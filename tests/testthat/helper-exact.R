# Independent Poisson counts and gamma amounts, in closed form: P(S > x) and E[max(S - x, 0)].
poisson_gamma <- function(count_mean, location, shape) {
  n <- max(stats::qpois(1e-30, count_mean), 1):stats::qpois(1e-30, count_mean, lower.tail = FALSE)
  weight <- stats::dpois(n, count_mean)
  tail <- function(x, extra) {
    stats::pgamma(x, n * shape + extra, shape / location, lower.tail = FALSE)
  }
  above <- function(x) sum(weight * tail(x, 0))
  stop_loss <- function(x) sum(weight * (n * location * tail(x, 1) - x * tail(x, 0)))
  risk <- function(level) {
    gap <- function(x) log(max(above(x), 1e-300)) - log1p(-level)
    var <- stats::uniroot(gap, c(0, location * (2 * count_mean + 200)), tol = 1e-10)$root
    c(VaR = var, TVaR = var + stop_loss(var) / (1 - level))
  }
  list(above = Vectorize(above), stop_loss = Vectorize(stop_loss), risk = Vectorize(risk))
}

# The measures are within their own reported errors of the truth, a matrix like poisson_gamma()'s.
expect_within_errors <- function(risk, truth, slack = 1e-9) {
  names <- c("VaR", "TVaR")
  truth <- c(t(truth[names, , drop = FALSE]))
  expect_within(
    columns_of(risk, names), truth, columns_of(risk, paste0(names, "_error")) + slack * truth,
    label = "VaR, then TVaR,"
  )
}

# An exact and a simulated table differ by less than `z` standard errors.
expect_methods_agree <- function(exact, simulated, z = 4.5, names = c("VaR", "TVaR"), label = "") {
  stopifnot(
    identical(unique(exact$method), "exact"), identical(unique(simulated$method), "simulation")
  )
  errors <- paste0(names, "_error")
  target <- columns_of(exact, names)
  expect_within(
    columns_of(simulated, names), target,
    z * columns_of(simulated, errors) + columns_of(exact, errors) + 1e-9 * abs(target),
    label = paste(toString(names), label)
  )
}

# These columns of a table, end to end. One that is absent is an error.
columns_of <- function(table, names) unlist(as.data.frame(table)[names], use.names = FALSE)

dependent_gamma <- c(shape = 0.8, rho1 = 0.4, rho2 = 0.3)

# Policies of many count means `a` and locations `b`, for offset_model().
varied_policies <- function(n, counts = c(0.02, 3), seed = 1) {
  withr::with_seed(seed, data.frame(
    a = exp(stats::runif(n, log(counts[1]), log(counts[2]))), b = 2000 * exp(stats::runif(n, -1, 1))
  ))
}
