test_that("aggregate terms match the closed form, paid and retained", {
  truth <- poisson_gamma(1.3, 2000, 0.8)
  model <- single_model(c(shape = 0.8))
  level <- c(0.2, 0.8, 0.995)
  total <- truth$risk(level[-1])
  paid <- crm_risk(model, level = level, cover = crm_cover(0, Inf, 3000, 9000, 0.8))
  layer <- function(from) 0.8 * (truth$stop_loss(from) - truth$stop_loss(12000))
  expect_close(paid$mean, rep(layer(3000), 3), 1e-6)
  expect_close(paid$VaR, c(0, 0.8 * (total[["VaR", 1]] - 3000), 7200), 1e-5)
  expect_close(
    paid$TVaR, c(layer(3000) / 0.8, paid$VaR[2] + layer(total[["VaR", 1]]) / 0.2, 7200), 1e-5
  )

  # Both sides rise with the total, so their measures add up to its own.
  retained <- crm_risk(model, level = level, cover = crm_cover(0, Inf, 3000, 9000, 0.8, "retained"))
  expect_equal(paid[3:5] + retained[3:5], crm_risk(model, level = level)[3:5], tolerance = 1e-6)
})

test_that("a thin layer far below the mean keeps its digits", {
  model <- single_model(c(shape = 0.8), mean = 200)
  expect_close(predict(model, cover = crm_cover(aggregate_limit = 0.01)), 0.01, 1e-6)
})

test_that("the moments under aggregate terms match integrals of the closed form", {
  above <- poisson_gamma(1.3, 2000, 0.8)$above
  model <- single_model(c(shape = 0.8))
  for (limit in c(9000, 1e20, Inf)) {
    moment <- function(k) {
      integrand <- function(x) k * x^(k - 1) * above(x + 3000)
      integrate(integrand, 0, min(limit, 2e5), rel.tol = 1e-10)$value
    }
    moments <- crm_moments(model, cover = crm_cover(0, Inf, 3000, limit))
    expect_close(c(moments$mean, moments$variance), c(moment(1), moment(2) - moment(1)^2), 1e-5)
  }
})

test_that("the moments under every kind of cover agree with simulated totals", {
  policies <- data.frame(a = 1.3, b = 2000)
  covers <- list(
    crm_cover(300, 4000, 4000, 5000, 0.9), crm_cover(0, Inf, 1000, 5000, 0.6, "retained"),
    crm_cover(300, 4000, 1000, 5000, side = "retained")
  )
  model <- offset_model(policies, dependent_gamma)
  for (cover in covers) {
    moments <- suppressMessages(crm_moments(model, cover = cover))
    draws <- crm_portfolio(model, method = "simulation", cover = cover, nsim = 1e5, seed = 2)$totals
    expect_average(draws, moments$mean, z = 6)
    expect_average((draws - mean(draws))^2, moments$variance, z = 6)
  }
  expect_message(crm_moments(model, cover = covers[[3]]), class = "copulaCRM_simulated")
})

test_that("an aggregate limit gives a tail with no mean a finite premium", {
  model <- single_model(c(shape = 0.6, rho1 = -0.4, rho2 = 0.5), "pareto")
  cover <- crm_cover(aggregate_deductible = 1e4, aggregate_limit = 1e6)
  risk <- function(...) crm_risk(model, level = c(0.5, 0.9), cover = cover, ...)
  expect_no_warning(exact <- risk())
  expect_methods_agree(exact, risk(method = "simulation", seed = 1))
  expect_warning(
    premium <- predict(model, cover = crm_cover(aggregate_deductible = 1e4)),
    class = "copulaCRM_infinite_moment"
  )
  expect_identical(unname(premium), Inf)
  kept <- crm_risk(model, cover = crm_cover(aggregate_deductible = 1e4, side = "retained"))
  expect_equal(c(kept$VaR, kept$TVaR), c(1e4, 1e4))
})

test_that("terms may differ by policy", {
  policies <- varied_policies(4)
  model <- offset_model(policies, dependent_gamma)
  terms <- data.frame(
    deductible = c(0, 500, 0, 200), limit = c(Inf, 4000, 0, Inf),
    aggregate_limit = c(3000, Inf, Inf, 5000), share = c(1, 0.5, 1, 0)
  )
  together <- crm_risk(model, cover = do.call(crm_cover, terms))
  for (i in 1:4) {
    alone <- crm_risk(model, policies[i, ], cover = do.call(crm_cover, terms[i, ]))
    expect_close(unlist(together[i, 3:5]), unlist(alone[3:5]), 1e-4)
  }
  expect_identical(together$TVaR[3:4], c(0, 0))
})
