test_that("there is a row for each policy and level, with NA for a missing policy", {
  model <- offset_model(varied_policies(3), dependent_gamma)
  policies <- data.frame(a = c(1, NA, 2), b = 2000)
  for (method in c("exact", "simulation")) {
    risk <- crm_risk(model, policies, c(0.99, 0.5), method, nsim = 1000)
    expect_named(
      risk, c("row", "level", "mean", "VaR", "TVaR", "VaR_error", "TVaR_error", "method")
    )
    expect_identical(risk$row, rep(1:3, each = 2))
    expect_identical(risk$level, rep(c(0.99, 0.5), 3))
    expect_identical(risk$method, rep(c(method, NA, method), each = 2))
    expect_all(is.na(risk[3:4, -(1:2)]))
    expect_equal(risk$mean[c(1, 3, 5)], unname(predict(model, policies)))
    expect_all(is.na(crm_risk(model, policies[2, ], method = method)$VaR))
  }
})

test_that("a policy with no exposure has no risk", {
  model <- crm_model(
    freq ~ 1, sev ~ 1, data.frame(years = c(0, 1)),
    coef = c("freq_(Intercept)" = 0, "sev_(Intercept)" = 7, dependent_gamma), exposure = years
  )
  risk <- crm_risk(model)
  expect_identical(unlist(risk[1, 3:7], use.names = FALSE), rep(0, 5))
  expect_gt(risk$VaR[2], 0)
})

test_that("the autoregressive structures are simulated, reproducibly", {
  model <- single_model(dependent_gamma, correlation = "conditional_ar1")
  expect_no_message(risk <- crm_risk(model, nsim = 1000, seed = 1))
  expect_identical(risk$method, "simulation")
  expect_identical(risk, crm_risk(model, nsim = 1000, seed = 1))
  expect_error(crm_risk(model, method = "exact"), "exchangeable", class = "copulaCRM_not_exact")
})

test_that("auto simulates only the policies that need it", {
  model <- offset_model(varied_policies(2), dependent_gamma)
  cover <- crm_cover(deductible = 500, aggregate_limit = c(Inf, 3000), side = "retained")
  expect_message(
    risk <- crm_risk(model, cover = cover, nsim = 1000), "row 2",
    class = "copulaCRM_simulated"
  )
  expect_identical(risk$method, c("exact", "simulation"))
  expect_error(crm_risk(model, cover = cover, method = "exact"), class = "copulaCRM_not_exact")
})

test_that("bad arguments are named", {
  model <- single_model(dependent_gamma)
  bad <- "copulaCRM_bad_argument"
  for (level in list(0, 1, 99.5, NA, "0.9", numeric())) {
    expect_error(crm_risk(model, level = level), "level", class = bad)
  }
  expect_error(crm_risk(model, method = "exakt"), "exact", class = bad)
  expect_error(crm_risk(model, levels = 0.9), "levels", class = bad)
  expect_error(crm_risk(model, tolerance = 0), "tolerance", class = bad)
  expect_error(crm_risk(model, seed = "a"), "seed", class = bad)
  expect_error(crm_risk(model, cover = 500), "crm_cover", class = bad)
  expect_error(crm_risk(1:3), "crm_portfolio", class = bad)
  expect_error(
    crm_risk(model, data.frame(policy = 1:1e5), level = (1:999) / 1000),
    class = "copulaCRM_too_large"
  )
})

test_that("auto refuses a simulation that would take long, or could not reach the level", {
  for (correlation in c("exchangeable", "conditional_ar1")) {
    huge <- single_model(dependent_gamma, mean = 999999, correlation = correlation)
    expect_error(suppressMessages(crm_risk(huge)), "take long", class = "copulaCRM_too_large")
  }
  expect_error(crm_portfolio(huge), "take long", class = "copulaCRM_too_large")
  model <- single_model(dependent_gamma)
  expect_error(crm_risk(model, level = 1 - 1e-15), "draws reach", class = "copulaCRM_not_exact")
})

test_that("a simulated quantile that the draws cannot bound comes with a warning", {
  few <- "copulaCRM_too_few_draws"
  model <- single_model(dependent_gamma, correlation = "conditional_ar1")
  expect_warning(crm_risk(model, level = c(0.9, 0.9999), nsim = 1000), "0.9999", class = few)
  book <- crm_portfolio(model, weights = 100, segment = 1, nsim = 1000, seed = 1)
  expect_warning(quantile(book, 0.9999), class = few)
  expect_warning(quantile(book, 1e-6), class = few)
  expect_warning(crm_allocate(book, 0.9999), class = few)
  expect_no_warning(quantile(book, c(0.01, 0.99)))
})
