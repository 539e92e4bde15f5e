limit_of <- function(model) count_limit(model, policy_parameters(model, model_design(model)))

test_that("only ar1 cuts the count, and only where that is negligible", {
  expect_identical(limit_of(moment_model(300, correlation = "conditional_ar1")), Inf)
  expect_identical(limit_of(moment_model(300, rho1 = 0, correlation = "ar1")), Inf)
  most <- crm_max_claims(0.4, 0.3, "ar1")
  excess <- function(mean) stats::ppois(most, mean, lower.tail = FALSE, log.p = TRUE) - log(1e-8)
  edge <- stats::uniroot(excess, c(0.1, 5), tol = 1e-9)$root
  expect_identical(limit_of(moment_model(0.999 * edge, correlation = "ar1")), most)
  expect_error(
    limit_of(moment_model(c(0.1, 1.001 * edge), correlation = "ar1")), "rows 2.*conditional_ar1",
    class = "copulaCRM_too_many_claims"
  )
})

test_that("a limit of billions of claims is checked without counting to it", {
  expect_gt(limit_of(moment_model(rho1 = 1e-6, correlation = "ar1")), 1e12)
})

test_that("crm_moments() loses only the variance that is undefined", {
  model <- moment_model(c(0.1, 5), correlation = "ar1")
  expect_warning(moments <- crm_moments(model), class = "copulaCRM_too_many_claims")
  expect_identical(is.na(moments$variance), c(FALSE, TRUE))
  expect_close(moments$mean, predict(moment_model(c(0.1, 5))), 1e-9)
})

test_that("drawn coefficients of an ar1 fit leave room for the book's counts", {
  model <- single_model(c(shape = 2, rho1 = 0.15, rho2 = 0.2), mean = 1, correlation = "ar1")
  policies <- simulate_copies(model, 150, 1)
  fit <- copulaCRM(freq ~ 1, sev ~ 1, policies, correlation = "ar1")
  parameters <- policy_parameters(fit, model_design(fit))
  drawn <- with_coefficients(fit, replace(coef(fit), c("rho1", "rho2"), c(0.42, 0.1)))
  expect_error(count_limit(drawn, parameters), class = "copulaCRM_too_many_claims")
  moved <- with_room_for_claims(drawn, parameters)
  expect_gt(count_limit(moved, parameters), 9)
  expect_identical(names(which(coef(moved) != coef(drawn))), "rho2")

  book <- crm_portfolio(fit, nsim = 300, seed = 1, uncertainty = TRUE)
  expect_average(book$totals, sum(predict(fit)))
})
