# The tests' own expectations must be able to fail.

unusable <- list(NULL, numeric(), NA_real_, NaN, Inf, -Inf, c(0, NA), c(0, Inf))

test_that("expect_all() needs something to be true of", {
  expect_success(expect_all(c(TRUE, TRUE)))
  for (x in list(NULL, logical(), NA, c(TRUE, NA), c(TRUE, FALSE), 1)) expect_failure(expect_all(x))
})

test_that("no comparison passes on empty, missing or infinite numbers", {
  for (x in unusable) {
    zeros <- numeric(length(x))
    expect_failure(expect_within(x, x, 1))
    expect_failure(expect_within(x, zeros, 1))
    expect_failure(expect_within(zeros, x, 1))
    expect_failure(expect_within(zeros, zeros, x))
    expect_failure(expect_small(x, 1))
    expect_failure(expect_close(x, as.numeric(x), 1, floor = 1))
    expect_failure(expect_average(as.numeric(x), 0))
    expect_failure(expect_average(c(-1, 1), x))
    expect_failure(expect_uniform(x))
  }
  expect_failure(expect_uniform(c(stats::ppoints(50), NA)))
})

test_that("comparisons pass within their bounds and fail beyond them", {
  expect_success(expect_close(c(100.9, 0), c(100, 0), 0.01))
  expect_failure(expect_close(c(101.1, 0), c(100, 0), 0.01))
  expect_failure(expect_close(c(1, 1), 1, 0.01))
  expect_success(expect_close_scores(c(-Inf, 1), c(-Inf, 1), 0.01))
  expect_failure(expect_close_scores(c(Inf, 1), c(-Inf, 1), 0.01))
  expect_failure(expect_close_scores(-Inf, -Inf, 0.01))
  expect_success(expect_small(c(-0.9, 0.9), 1))
  expect_failure(expect_small(c(-1.1, 0.9), 1))
  expect_success(expect_average(c(-1, 1), 4))
  expect_failure(expect_average(c(-1, 1), 5))
  expect_success(expect_uniform(stats::ppoints(200)))
  expect_failure(expect_uniform(stats::ppoints(200)^2))
})

test_that("risk measures agree only within finite errors", {
  risk <- function(value, error, method = "simulation") {
    data.frame(VaR = value, TVaR = value, VaR_error = error, TVaR_error = error, method = method)
  }
  exact <- risk(1, 0, "exact")
  expect_success(expect_methods_agree(exact, risk(1.4, 0.1)))
  expect_failure(expect_methods_agree(exact, risk(1.5, 0.1)))
  expect_failure(expect_methods_agree(exact, risk(1e9, Inf)))
  expect_failure(expect_methods_agree(exact, risk(1, NA)))
  expect_failure(expect_methods_agree(risk(Inf, 0, "exact"), risk(Inf, 0)))
  expect_error(expect_methods_agree(exact[0L, ], risk(1, 0)[0L, ]))
  expect_error(expect_methods_agree(exact, exact))
  expect_error(expect_methods_agree(exact, risk(1, 0), names = "ES"))

  truth <- rbind(VaR = 1, TVaR = 1)
  expect_success(expect_within_errors(risk(1.05, 0.1), truth))
  expect_failure(expect_within_errors(risk(1.15, 0.1), truth))
  expect_failure(expect_within_errors(risk(1e9, Inf), truth))
  expect_failure(expect_within_errors(exact[0L, ], truth))
  expect_failure(expect_within_errors(exact[0L, ], truth[, 0L]))
  expect_error(expect_within_errors(exact[c("VaR", "TVaR")], truth))
})
