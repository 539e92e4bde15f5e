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
  for (name in c("VaR", "TVaR")) {
    allowed <- risk[[paste0(name, "_error")]] + slack * truth[name, ]
    expect_true(all(abs(risk[[name]] - truth[name, ]) <= allowed), label = name)
  }
}

# An exact and a simulated table differ by less than `z` standard errors.
expect_methods_agree <- function(exact, simulated, z = 4.5, names = c("VaR", "TVaR"), label = "") {
  expect_true(all(exact$method == "exact") && all(simulated$method == "simulation"))
  for (name in names) {
    error <- paste0(name, "_error")
    allowed <- z * simulated[[error]] + exact[[error]] + 1e-9 * exact[[name]]
    agree <- exact[[name]] == simulated[[name]] | abs(exact[[name]] - simulated[[name]]) <= allowed
    expect_true(all(agree), label = paste(name, label))
  }
}

dependent_gamma <- c(shape = 0.8, rho1 = 0.4, rho2 = 0.3)

# Policies of many count means `a` and locations `b`, for offset_model().
varied_policies <- function(n, counts = c(0.02, 3), seed = 1) {
  withr::with_seed(seed, data.frame(
    a = exp(stats::runif(n, log(counts[1]), log(counts[2]))), b = 2000 * exp(stats::runif(n, -1, 1))
  ))
}
