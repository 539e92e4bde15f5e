risk_of <- function(model, level, nsim, seed, cover = NULL) {
  design <- model_design(model)
  simulated_risk(
    model, policy_parameters(model, design), level, resolve_cover(cover, design$n), nsim, seed
  )
}

totals_of <- function(model, nsim, seed, cover = NULL, segment = NULL, weights = NULL, ...) {
  book <- distinct_policies(model_design(model), cover, segment, weights)
  with_seed(seed, simulated_totals(model, book, nsim, ...))
}

independent <- list(copula = "independence")

test_that("simulated risk agrees with the reference values within its errors", {
  cases <- reference_table("risk")
  for (i in seq_len(nrow(cases))) {
    case <- cases[i, ]
    names <- list(gamma = "shape", lognormal = "sdlog", burr = c("shape1", "shape2"))
    model <- simulation_model(
      case$freq_mean, case$sev_location,
      stats::setNames(reference_numbers(case$sev_shapes), names[[case$sev_family]]),
      stats::na.omit(unlist(case[c("size", "rho1", "rho2", "df")])),
      with = as.list(case[c("freq_family", "sev_family", "copula")])
    )
    risk <- risk_of(model, case$level, 3e5, i)
    expect_lte(abs(risk$VaR - case$VaR), 4 * risk$VaR_error)
    expect_lte(abs(risk$TVaR - case$TVaR), 4 * risk$TVaR_error)
    expect_lt(risk$TVaR_error, 0.02 * case$TVaR)
  }
})

test_that("the errors cover the truth, for common and for rare claims", {
  # With exponential amounts, the total of n independent claims is a gamma variable.
  for (case in list(c(1.3, 0.99), c(1e-6, 1 - 1e-7))) {
    weight <- stats::dpois(1:40, case[1L])
    above <- function(x, extra = 0) stats::pgamma(x, 1:40 + extra, lower.tail = FALSE)
    gap <- function(x) log(sum(weight * above(x)) / (1 - case[2L]))
    var <- stats::uniroot(gap, c(0, 50), tol = 1e-10)$root
    tvar <- sum(weight * 1:40 * above(var, 1)) / (1 - case[2L])
    # Policies of different sizes are independent replicates.
    size <- seq_len(600)
    model <- offset_model(data.frame(a = case[1L], b = size), shape = 1, with = independent)
    risk <- risk_of(model, case[2L], 10000, 1)
    expect_equal(mean(abs(risk$VaR - size * var) < 1.96 * risk$VaR_error), 0.96, tolerance = 0.035)
    covered <- abs(risk$TVaR - size * tvar) < 1.96 * risk$TVaR_error
    expect_equal(mean(covered), 0.95, tolerance = 0.04)
  }
})

test_that("levels in the mass at zero, idle policies and missing ones are exact", {
  model <- crm_model(freq ~ x, sev ~ 1, data.frame(x = c(0, NA, 0, 0), years = c(1, 1, 0, 1)),
    c("freq_(Intercept)" = log(0.05), freq_x = 1, "sev_(Intercept)" = log(2000), shape = 0.8),
    exposure = years, copula = "independence"
  )
  risk <- risk_of(model, c(0.9, 0.95), 100, 1)
  expect_equal(risk$VaR, matrix(c(0, NA, 0, 0), 4L, 2L))
  expect_equal(risk$VaR_error, risk$VaR)
  expect_equal(risk$TVaR, outer(c(100, NA, 0, 100), c(10, 20)))
  expect_equal(risk$mean, c(100, NA, 0, 100))
  model$data$years <- 0
  expect_equal(risk_of(model, 0.9, 100, 1)$TVaR[, 1L], c(0, NA, 0, 0))
})

test_that("the errors hold at the edge of the mass at zero", {
  # One exponential claim, whose chance of passing the deductible is just over that of the tail.
  with <- c(independent, zero_truncated = TRUE)
  model <- offset_model(data.frame(a = 1e-12 * 1:500, b = 1), shape = 1, with = with)
  risk <- risk_of(model, 0.9, 2000, 1, crm_cover(deductible = log(10) - 0.03))
  expect_gt(mean(risk$VaR == 0), 0.1)
  expect_gt(mean(abs(risk$VaR - 0.03) <= 1.96 * risk$VaR_error), 0.92)
  expect_gt(mean(abs(risk$TVaR - 1.03) <= 1.96 * risk$TVaR_error), 0.92)
})

test_that("heavy tails give infinite moments, or errors that hold", {
  pareto <- function(shape) {
    policies <- data.frame(a = 1e-6, b = 1:300)
    offset_model(policies, shape = shape, with = c(independent, sev_family = "pareto"))
  }
  level <- 1 - 1e-7
  expect_warning(risk <- risk_of(pareto(0.9), level, 1000, 1), class = "copulaCRM_infinite_moment")
  expect_all(risk$TVaR == Inf)
  expect_all(risk$mean == Inf)
  expect_all(is.finite(risk$VaR))
  risk <- risk_of(pareto(1.3), level, 4000, 1)
  tvar <- 1:300 * (10^(1 / 1.3) * 1.3 / 0.3 - 1)
  expect_equal(mean(abs(risk$TVaR - tvar) < 1.96 * risk$TVaR_error), 0.95, tolerance = 0.05)
  risk <- risk_of(pareto(1.3), level, 1000, 1, crm_cover(aggregate_deductible = 1))
  expect_all(is.finite(risk$TVaR))
  expect_all(risk$TVaR_error == Inf)
  risk <- expect_silent(risk_of(pareto(0.9), level, 1000, 1, crm_cover(aggregate_limit = 1e4)))
  expect_all(is.finite(unlist(risk)))
})

test_that("sample_risk() follows the definitions, and admits when draws are too few", {
  draws <- c(51:100, 50:1)
  risk <- sample_risk(draws, c(0.9, 0.905, 0.999))
  expect_identical(risk$VaR, c(90, 91, 100))
  expect_equal(risk$TVaR, c(95.5, (0.5 * 91 + sum(92:100)) / 9.5, 100))
  expect_identical(is.finite(risk$VaR_error), c(TRUE, TRUE, FALSE))
  expect_equal(c(risk$mean, risk$mean_error), c(50.5, stats::sd(draws) / 10))
  expect_identical(sample_risk(draws, 0.9, index = 1)$TVaR, Inf)
})

test_that("totals under covers agree with the covers applied to simulated claims", {
  policies <- data.frame(a = c(0.2, 1.3, 3), b = c(500, 2000, 1000))
  model <- offset_model(policies, shape = 0.8, rho1 = 0.4, rho2 = 0.3)
  claims <- simulate(model, seed = 1, newdata = policies[rep(1:3, 20000), ])[[1L]]
  owner <- factor(rep(seq_len(60000), claims$freq), seq_len(60000))
  by_policy <- function(y) as.vector(tapply(y, owner, sum, default = 0))
  deductible <- c(100, 0, 400)
  y <- unlist(claims$sev)
  layers <- by_policy(pmin(pmax(y - rep(rep(deductible, 20000), claims$freq), 0), 3000))
  for (terms in list(c(0, Inf), c(500, 4000))) {
    paid <- 0.8 * pmin(pmax(layers - terms[1L], 0), terms[2L])
    for (side in c("paid", "retained")) {
      expected <- matrix(if (side == "paid") paid else by_policy(y) - paid, ncol = 3L, byrow = TRUE)
      cover <- crm_cover(deductible, 3000, terms[1L], terms[2L], 0.8, side)
      totals <- totals_of(model, 20000, 2, cover, 1:3)
      for (j in 1:3) expect_gt(stats::t.test(totals[, j], expected[, j])$p.value, 1e-4)
    }
  }
})

test_that("totals have the compound distribution, for equal, distinct and weighted policies", {
  withr::local_seed(3)
  policies <- data.frame(a = c(rep(0.5, 15000), stats::rexp(3000, 10), 40), b = 1)
  model <- offset_model(policies, shape = 1, with = independent)
  # The total of Poisson many exponential claims is half a noncentral chi-squared variable.
  expect_compound <- function(totals, claims) {
    expect_uniform(stats::pchisq(2 * totals, 0, ncp = 2 * claims))
  }
  segment <- rep(1:2, c(15000, 3001))
  totals <- totals_of(model, 1000, 4, segment = segment)
  expect_average(totals[, 1L], 7500)
  expect_average((totals[, 1L] - 7500)^2, 15000)
  expect_compound(totals[, 2L], sum(policies$a[segment == 2L]))
  expect_lt(abs(stats::cor(totals[-1L, 1L], totals[-1000L, 1L])), 4.5 / sqrt(1000))
  few <- offset_model(data.frame(a = c(0.01, 2, 1), b = 1), shape = 1, with = independent)
  expect_compound(totals_of(few, 3000, 5, weights = c(2000, 5, 0)), 30)
  expect_error(totals_of(few, 10, 5, weights = c(0.5, 1, 1)), class = "copulaCRM_bad_weights")
})

test_that("rows of coefficients serve consecutive draws", {
  model <- offset_model(data.frame(a = c(50, 50), b = 1), shape = 1, with = independent)
  coefficients <- rbind(coef(model), coef(model) + c(log(2), log(5), 0))
  totals <- totals_of(model, 1000, 1, coefficients = coefficients)
  expect_average(totals[1:500, 1L], 100)
  expect_average(totals[501:1000, 1L], 1000)
})

test_that("oversized simulations are refused at once", {
  model <- offset_model(data.frame(a = c(1e5, 1e5), b = 1), shape = 1, with = independent)
  expect_error(totals_of(model, 1e9, 1), class = "copulaCRM_too_large")
  expect_error(totals_of(model, 1e8, 1, segment = 1:2), "segments", class = "copulaCRM_too_large")
  expect_error(
    crm_portfolio(model, method = "simulation", nsim = 1e7), "claims", class = "copulaCRM_too_large"
  )
  expect_error(risk_of(model, 0.9, 1e8, 1), "claims", class = "copulaCRM_too_large")
})

test_that("both far tails of the scores are right", {
  with <- c(independent, sev_family = "lognormal", zero_truncated = TRUE)
  level <- c(1e-5, 1e-3, 0.3, 0.9, 1 - 1e-3, 1 - 1e-5)
  risk <- risk_of(simulation_model(1e-12, 1, sdlog = 1, with = with), level, 5e6, 1)
  expect_small(abs(risk$VaR - stats::qlnorm(level)) / risk$VaR_error, 4)
})
