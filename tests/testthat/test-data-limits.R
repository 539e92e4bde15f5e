made <- sample_data()
policies <- made$policies
claims <- made$claims

test_that("an amount is its limit only within rounding error, in any unit of money", {
  for (unit in c(1e-6, 1, 100)) {
    limit <- 1650.123456 * unit
    amounts <- limit * (1 + c(-1e-13, 1e-13, -1e-6, 1e-6))
    expect_identical(snap_amounts(amounts, rep(limit, 4L)), c(limit, limit, amounts[3:4]))
  }
  expect_identical(snap_amounts(c(1650.12, 1650.11), rep(1650.123, 2L)), c(1650.123, 1650.11))
  others <- c(999999.99, 0.25, NA, 5, 5)
  expect_identical(snap_amounts(others, c(1e6, 0.254, 1, Inf, 0)), others)
})

test_that("caps that are computed give the fit and scores of caps that are typed", {
  for (index in c(1.1, 1.0371234, 0.7)) {
    paid <- transform(claims, sev = round(pmin(sev, 1500) * index, 2L))
    typed <- fit_tables(policies, paid, censored_at = round(1500 * index, 2L))
    computed <- expect_silent(fit_tables(policies, paid, censored_at = 1500 * index))
    expect_equal(computed$totals[["capped"]], sum(claims$sev >= 1500))
    expect_equal(coef(computed), coef(typed), tolerance = 1e-4)
    expect_equal(residuals(computed, seed = 1), residuals(typed, seed = 1), tolerance = 1e-3)
    expect_equal(crm_loglik(computed, policies, paid), crm_loglik(computed))
  }
})

test_that("payments net of a deductible reach both limits", {
  policies <- transform(policies, deductible = 100.1 + policy / 10, limit = 1200.2)
  claims$paid <- pmin(claims$sev, 1200.2)
  claims$paid[1:40] <- 0
  claims$loss <- round(claims$paid + policies$deductible[claims$policy], 2L)
  read <- function(severity) {
    read_data(
      policies, claims, severity = severity, truncated_at = deductible,
      censored_at = limit + deductible
    )
  }
  portfolio <- expect_silent(read(loss ~ 1))
  expect_false(identical(portfolio$amounts, claims$loss))
  at <- function(limit) which(portfolio$amounts == portfolio[[limit]][portfolio$owner])
  expect_identical(at("censored_at"), which(claims$paid == 1200.2))
  expect_identical(at("truncated_at"), 1:40)
  # The sum is the cap only if it is added up in the same order.
  portfolio <- expect_silent(read(I(paid + 0.1 + (deductible - 0.1)) ~ 1))
  expect_identical(at("censored_at"), which(claims$paid == 1200.2))
})

test_that("a pile of amounts just below the cap is pointed out", {
  capped <- transform(claims, sev = pmin(sev, 1555))
  warnings <- warnings_of(suppressMessages(fit_tables(policies, capped, censored_at = 1555.4)))
  expect_match(warnings, paste(sum(claims$sev >= 1555), "amounts lie just below"))
})

test_that("densities take an amount at its limit as the fit does", {
  fit <- fit_tables(policies, claims)
  density <- function(...) crm_density(fit, 2, c(1650, 0.3), policies[1L, ], ...)
  expect_equal(
    density(censored_at = 1500 * 1.1, truncated_at = 0.1 + 0.2),
    density(censored_at = 1650, truncated_at = 0.3)
  )
})

test_that("simulate() records an amount that equals the truncation point, as a fit does", {
  fit <- fit_tables(policies, claims)
  drawn <- function(...) unlist(simulate(fit, seed = 1, ...)[[1L]]$sev)
  amounts <- drawn()
  point <- sort(amounts)[50L]
  expect_identical(drawn(truncated_at = point), amounts[amounts >= point])
})
