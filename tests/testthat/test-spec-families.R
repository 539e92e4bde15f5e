# One fixture that every family passes. A new family needs only its entries in helper-dense.R.

# The terms of policies that are sure to have one claim, of these amounts: its log density, and then
# the slopes in the log location and the parameters. With `rho1`, they involve the score too.
single_claim_terms <- function(family, b, y, location = 2000, rho1 = NULL) {
  model <- single_model(
    c(b, rho1 = rho1, rho2 = if (length(rho1)) 0.5), family, if (length(rho1)) 1 else 1e-300,
    location, zero_truncated = TRUE
  )
  policies <- score_portfolio(model$blueprint, data.frame(freq = 1, sev = y))
  terms <- policy_terms(model, policies, slopes = TRUE)
  terms[, c(1L, term_columns(model_parameters(model))[1L + seq_len(1L + length(b))])]
}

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
      expect_close(core_amount_score(core, log(y), at), z, 1e-10, floor = 1)
      expect_close(
        single_claim_terms(family, b, y)[, 1],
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
    y <- c(1e-12, 1e-3, 30, 1500, 2000, 9000, 4e6, 1e12)
    for (rho1 in list(NULL, 0.4, -0.4)) {
      at <- function(x) {
        single_claim_terms(family, stats::setNames(exp(x[-1]), names(b)), y, exp(x[1]), rho1)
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
      core_count_log_probability(core, case$n, log(case$mean)),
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
    expect_close_scores(c(core_count_steps(core, case$n, log(case$mean))), expected, 1e-8)
  }
})

test_that("the negative binomial runs smoothly into the Poisson", {
  slope <- function(size) {
    model <- single_model(c(size = size, shape = 1))
    policy <- score_portfolio(model$blueprint, data.frame(freq = 3, sev = I(list(1:3))))
    -size^2 * policy_terms(model, policy, TRUE)[, term_columns(model_parameters(model))[3L]]
  }
  expect_close(vapply(c(1e7, 1e9, 1e12), slope, 0), rep(((3 - 1.3)^2 - 3) / 2, 3), 1e-4)
})
