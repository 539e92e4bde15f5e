for (file in c("helper-exact-references.R", "helper-exact-cases.R")) {
  source(system.file("studies", file, package = "copulaCRM"), local = TRUE)
}

test_that("a model of each kind in the study lies within its stated errors", {
  withr::local_preserve_seed()
  results <- do.call(rbind, lapply(1:20, check_seed))
  expect_setequal(results$kind, exact_kinds$kind)
  expect_lt(max(results$miss), 1)
})

test_that("the ripple of amounts with little spread is resolved or bounded", {
  level <- c(0.3, 0.995)
  for (case in list(c(20, 1000), c(12, 40), c(400, 1e4), c(3000, 1e5))) {
    truth <- poisson_gamma(case[1], 2000, case[2])
    model <- single_model(c(shape = case[2]), mean = case[1] / 100)
    book <- crm_portfolio(model, method = "exact", weights = 100)
    expect_within_errors(crm_risk(book, level), truth$risk(level))
    q <- 2000 * (case[1] + 1.25)
    above <- crm_cdf(book, q, lower.tail = FALSE)
    expect_lte(abs(above - truth$above(q)), attr(above, "error"))
  }
})

test_that("a quantile beside a multiple of the limit lies within its error", {
  model <- single_model(c(sdlog = 0.678), "lognormal", 2.14, 1000)
  risk <- crm_risk(model, method = "exact", cover = crm_cover(100, 3000))
  case <- c(draw_amounts("lognormal", 0.678), list(
    policies = data.frame(claims = 2.14, location = 1000, copies = 1, segment = 1), size = Inf,
    rho2 = 0, df = Inf, cover = crm_cover(100, 3000), by_series = FALSE, fineness = 1
  ))
  truth <- case_truth(case, 1e4)(function(reference) reference_var(reference, 0.995, 1e4))
  expect_lte(abs(risk$VaR - truth[1L]), risk$VaR_error + truth[2L])
})

test_that("a large count keeps every atom of a limit that all claims reach", {
  level <- c(0.2, 0.5, 0.9, 0.999)
  for (claims in c(60, 900)) {
    model <- single_model(c(shape = 5, rho1 = 0.4, rho2 = 0.3), mean = claims)
    risk <- crm_risk(model, level = level, method = "exact", cover = crm_cover(limit = 1e-3))
    expect_close(risk$VaR, 1e-3 * qpois(level, claims), 1e-12)
  }
})

test_that("the moments of a mixture with a spike keep their digits", {
  mixture <- spiked_mixture(0.85, -0.4)
  model <- single_model(c(mixture$coef, rho1 = 0, rho2 = 0.3), mixture$family, 1, 1)
  weights <- c(0.85, 0.15 * c(0.3, 0.5, 0.2))
  mean <- sum(weights * exp(c(-0.4, -1, 0, 0.5) + c(0.05, 0.9, 0.4, 1.2)^2 / 2))
  expect_close(expect_no_warning(crm_moments(model))$mean, mean, 1e-8)
})
