# One fixture that every family passes. A new family needs only its entries in helper-dense.R.

test_that("every built-in family has an example to be tested at", {
  expect_setequal(names(amount_examples), family_names("amount"))
  expect_setequal(names(count_examples), family_names("count"))
})

for (family in names(amount_examples)) {
  test_that(paste(family, "agrees with stats or actuar in both far tails"), {
    withr::local_seed(1)
    for (i in 1:8) {
      b <- amount_examples[[family]] * exp(stats::runif(length(amount_examples[[family]]), -1, 1))
      core <- core_family(family, b)
      z <- c(-12, -7, -3, -0.5, 0, 0.7, 3, 7, 12)
      at <- rep(log(2000), length(z))
      y <- exp(core_amount_log_quantile(core, z, at))
      expect_close(core_amount_score(core, log(y), at)[, 1], z, 1e-10, floor = 1)
      expect_close(
        core_amount_log_density(core, log(y), at)[, 1],
        peer_amount(family, "d", y, 2000, b, log = TRUE), 1e-10, 1
      )
      # actuar takes some lower tails as one minus the upper, so those are integrated here.
      below <- vapply(y[1:3], function(end) {
        density <- function(x) exp(peer_amount(family, "d", exp(x), 2000, b, log = TRUE) + x)
        reach <- log(end) - core_amount_log_quantile(core, -16, log(2000))
        stats::integrate(density, log(end) - reach, log(end), rel.tol = 1e-11, abs.tol = 0)$value
      }, 0)
      expect_close(stats::qnorm(below), z[1:3], 1e-8)
      expect_close(peer_amount_score(family, y[-(1:2)], 2000, b), z[-(1:2)], 1e-8, floor = 1)
    }
  })

  test_that(paste(family, "has exact slopes and stays finite at absurd amounts"), {
    b <- amount_examples[[family]]
    log_y <- log(c(1e-12, 1e-3, 30, 1500, 2000, 9000, 4e6, 1e12))
    for (measure in c(core_amount_log_density, core_amount_score)) {
      at <- function(x) {
        core <- core_family(family, stats::setNames(exp(x[-1]), names(b)))
        measure(core, log_y, rep(x[1], length(log_y)))
      }
      x <- log(c(2000, b))
      exact <- at(x)
      expect_all(is.finite(exact))
      for (j in seq_along(x)) {
        step <- replace(0 * x, j, 1e-5)
        numerical <- (at(x + step)[, 1] - at(x - step)[, 1]) / 2e-5
        expect_close(
          exact[, j + 1] * c(1, b)[j], numerical, 1e-6, floor = 1e-3 * (1 + abs(exact[, 1]))
        )
      }
    }
  })

  test_that(paste(family, "has the moments of its density"), {
    skip_if_not_installed("actuar")
    b <- amount_examples[[family]]
    for (order in 1:2) {
      integrand <- function(x) {
        exp((order + 1) * x + peer_amount(family, "d", exp(x), 2000, b, log = TRUE))
      }
      expected <- stats::integrate(integrand, -20, 70, rel.tol = 1e-10, subdivisions = 500)$value
      expect_close(core_amount_moment(core_family(family, b), order, 2000), expected, 1e-8)
    }
  })
}

test_that("moments from the tail index on are infinite", {
  moments <- function(family, b) {
    vapply(1:2, function(order) core_amount_moment(core_family(family, b), order, 1), 0)
  }
  expect_equal(moments("pareto", c(shape = 1)), c(Inf, Inf))
  expect_equal(moments("pareto", c(shape = 2)), c(1, Inf))
  expect_equal(is.finite(moments("burr", c(shape1 = 0.5, shape2 = 3))), c(TRUE, FALSE))
  expect_equal(moments("gb2", c(shape1 = 0.3, shape2 = 3, shape3 = 5)), c(Inf, Inf))
})

test_that("counts agree with stats from tiny means to counts in the thousands", {
  cases <- expand.grid(
    n = c(1L, 2L, 7L, 263L, 3000L), mean = c(1e-9, 0.05, 1.3, 40, 2500),
    size = c(0.05, 1.7, 300, Inf)
  )
  for (size in unique(cases$size)) {
    case <- cases[cases$size == size, ]
    core <- core_family(if (is.finite(size)) "negbin" else "poisson", c(size = size))
    expect_close(
      core_count_log_probability(core, case$n, log(case$mean))[, 1],
      stats::dnbinom(case$n, size, mu = case$mean, log = TRUE), 1e-10, 1
    )
    # pnbinom() underflows beyond this, so the upper tails there are summed from dnbinom().
    expected <- unlist(Map(function(n, mean) {
      terms <- stats::dnbinom(n + 0:5000, size, mu = mean, log = TRUE)
      if (terms[1] > -500 || n < mean) {
        return(peer_count_score(n - 1:0, mean, size))
      }
      above <- function(x) max(x) + log(sum(exp(x - max(x))))
      positive <- stats::pnbinom(0, size, mu = mean, lower.tail = FALSE, log.p = TRUE)
      peer_score(0, c(above(terms), above(terms[-1])) - positive)
    }, case$n, case$mean))
    expect_close_scores(core_count_steps(core, case$n, log(case$mean))[, 1], expected, 1e-8)
  }
})

test_that("the negative binomial runs smoothly into the Poisson", {
  slope <- function(size) {
    -size^2 * core_count_log_probability(core_family("negbin", c(size = size)), 3L, log(1.3))[, 3]
  }
  expect_close(vapply(c(1e7, 1e9, 1e12), slope, 0), rep(((3 - 1.3)^2 - 3) / 2, 3), 1e-4)
})

test_that("t scores agree with stats, and do not overflow", {
  z <- c(-30, -8, -1, -1e-10, 0, 1e-5, 0.4, 2.5, 20)
  for (df in c(2, 4.5, 30, 1000)) {
    stretched <- core_student_score(z, df, FALSE)[, 1]
    expected <- peer_score(stats::pnorm(z, log.p = TRUE), stats::pnorm(-z, log.p = TRUE), df)
    expect_close(stretched, asinh(expected), 1e-10, floor = 1)
    expect_close(core_student_score(stretched, df, TRUE)[, 1], z, 1e-11, floor = 1)
  }
  # The Cauchy tail is 1 / (pi t).
  expect_close(
    core_student_score(100, 1, FALSE)[, 1], log(2 / pi) - stats::pnorm(-100, log.p = TRUE), 1e-12
  )
})
