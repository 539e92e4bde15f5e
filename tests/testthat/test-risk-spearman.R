test_that("the count's rank correlations match their definitions", {
  for (df in c(Inf, 3)) {
    tails <- exp(log_count_tails(1.3, last = 25))
    probability <- -diff(tails)
    # E[U; N = n], from E[U; N > n].
    above <- vapply(latent_of_tail(log(tails), df), function(cut) {
      stats::integrate(function(x) {
        spread <- sqrt((1 - 0.4^2) * if (df < Inf) (df + x^2) / (df + 1) else 1)
        stats::pt(x, df) * stats::dt(x, df) * stats::pt((0.4 * x - cut) / spread, df + 1)
      }, -Inf, Inf, rel.tol = 1e-11)$value
    }, 0)
    covariance <- function(rank) sum(rank * (-diff(above) - probability / 2))
    lower <- 1 - tails[-26L]
    middle <- lower + probability / 2
    variance <- sum(probability * (middle - 0.5)^2)
    expect_close(
      unlist(crm_spearman(moment_model(df = df))[1:2]),
      c(covariance(middle) / sqrt(variance / 12), 12 * covariance(lower)), 1e-8
    )
  }
})

test_that("they are what cor() estimates", {
  withr::local_seed(1)
  z <- matrix(stats::rnorm(9e5), ncol = 3L) %*% chol(crm_correlation(2, -0.6, 0.7))
  u <- stats::pt(z / sqrt(stats::rchisq(3e5, 1)), 1)
  count <- stats::qpois(exp(-0.8) - expm1(-0.8) * u[, 1L], 0.8)
  sample <- stats::cor(cbind(count, u[, 2:3]), method = "spearman")
  found <- crm_spearman(moment_model(0.8, rho1 = -0.6, rho2 = 0.7, df = 1))
  # A sample rank correlation has a standard error below 1 / sqrt(n) here.
  expect_small(unlist(found[-2L]) - sample[cbind(1:2, 2:3)], 3.5 / sqrt(3e5))
})

test_that("two amounts' rank correlation follows the lag and the copula", {
  for (correlation in structure_names) {
    r <- crm_correlation(4, 0.4, 0.3, correlation)[2L, 5L]
    found <- crm_spearman(moment_model(correlation = correlation), lag = 3)
    expect_equal(found$amount_amount, 6 / pi * asin(r / 2))
  }
  # Two ranks are the chances of exceeding two further draws, each with a scale of its own.
  grid <- legendre_grid(seq(-12, 4, 2), 7L)
  weight <- grid$w * stats::dchisq(exp(grid$x), 4) * exp(grid$x)
  expected <- sum(weight * vapply(grid$x, function(shared) {
    part <- sqrt(stats::plogis(grid$x - shared))
    sum(outer(weight, weight) * asin(0.8 * outer(part, part)))
  }, 0)) * 6 / pi
  expect_close(crm_spearman(moment_model(rho2 = 0.8, df = 4))$amount_amount, expected, 1e-5)
})

test_that("many policies, missing values and independence", {
  means <- c(exp(seq(-10, 5, length.out = 200)), NA)
  many <- crm_spearman(moment_model(means))
  for (i in c(1L, 77L, 200L)) {
    expect_close(
      unlist(many[i, ]), unlist(crm_spearman(moment_model(means[i]))), 1e-7, floor = 0.01
    )
  }
  expect_all(is.na(many[201L, ]))
  expect_identical(unname(unlist(crm_spearman(single_model(c(shape = 1))))), numeric(3))
  expect_error(crm_spearman(moment_model(), lag = 0), "lag", class = "copulaCRM_bad_argument")
})
