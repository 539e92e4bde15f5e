test_that("rare claims get the exact Poisson interval", {
  for (claims in c(0, 1, 7, 200)) {
    found <- overall_ratio(c(1, 0), c(1e-6, 1e-6), c(claims, 1e7 - claims), 1, 1, 0.9)
    exact <- poisson.test(claims, 10, conf.level = 0.9)$conf.int
    expect_close(c(found$lower, found$upper), exact, 1e-4)
  }
})

test_that("the ends are those of exponential weights on the losses", {
  withr::local_seed(1)
  losses <- rlnorm(200, 0, 1.5)
  found <- overall_ratio(c(losses, 0), rep(1e-7, 201), c(rep(1, 200), 1e7), 100, 1, 0.95)
  sums <- drop(matrix(rexp(200 * 10000), ncol = 200) %*% losses)
  expect_close(found$lower, quantile(sums, 0.025), 0.03)
  expect_close(found$upper, quantile(sums + 100 * rexp(10000), 0.975), 0.03)
})

test_that("intervals cover under a heavy tail, where two standard errors do not", {
  withr::local_seed(1)
  covered <- replicate(400, {
    claims <- rpois(1, 100)
    losses <- c((runif(claims)^(-1 / 1.5) - 1) / 2, 0) # Pareto, with mean 1.
    weight <- c(rep(1, claims), 1e4 - claims)
    compare <- group_comparison(losses, rep(0.01, claims + 1), weight, 1, 0.95)
    found <- compare(rep(1L, claims + 1))
    c(found$lower < 1 && found$upper > 1, abs(sum(losses) - 100) < 2 * sqrt(sum(losses^2)))
  })
  expect_gt(mean(covered[1L, ]), 0.92)
  expect_lt(mean(covered[2L, ]), 0.85)
})

test_that("the tail's multiple is that of a Pareto law", {
  index <- 3 / (1 + 1 / sqrt(316)) # From the largest 316 values.
  expect_close(tail_multiple(ppoints(1e5)^(-1 / 3), rep(1, 1e5)), index / (index - 1), 0.01)
  expect_identical(tail_multiple(rep(25000, 9), rep(1, 9)), 1)
})
