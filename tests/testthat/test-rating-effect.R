test_that("by default each rating cell stands beside the same margins without dependence", {
  model <- massachusetts_model()
  effect <- crm_effect(model)
  reference <- reference_table("massachusetts-groups")
  reference <- reference[order(reference$class, reference$territory), ]
  expect_identical(as.character(effect$class), reference$class)
  expect_close(unlist(effect[c("premium", "VaR", "TVaR")]), unlist(reference[10:12]), 1e-4)
  independent <- predict(model, effect, "frequency") * predict(model, effect, "severity")
  expect_close(effect$premium_independent, independent, 1e-9)
  expect_equal(effect$VaR_change, effect$VaR / effect$VaR_independent - 1)
})

test_that("a fit is refitted, and its policies are averaged with their weights", {
  policies <- transform(rated_policies(), copies = rep(1:2, 1000))
  fits <- lapply(c("gaussian", "independence"), function(copula) {
    copulaCRM(
      freq ~ group, sev ~ group, policies, exposure = years, weights = copies, copula = copula
    )
  })
  effect <- crm_effect(fits[[1L]], by = ~ I(x > 1.5), level = 0.99)
  average <- function(x) c(rowsum(x * policies$copies, policies$x > 1.5)) / effect$policies
  expect_equal(sum(effect$policies), 3000)
  expect_close(effect$TVaR, average(crm_risk(fits[[1L]], level = 0.99)$TVaR), 1e-10)
  expect_close(effect$VaR_independent, average(crm_risk(fits[[2L]], level = 0.99)$VaR), 2e-4)

  cover <- crm_cover(limit = 1e4)
  total <- crm_effect(fits[[1L]], by = ~1, basis = "total", cover = cover, independent = fits[[2L]])
  expected <- vapply(
    fits, function(fit) unname(quantile(crm_portfolio(fit, cover = cover), 0.995)), 0
  )
  expect_close(c(total$VaR, total$VaR_independent), expected, 2e-4)
  expect_output(print(total), "each group's total\nPaid loss with limit 10,000")
})

test_that("many cells fall into ten bands of premium", {
  effect <- crm_effect(moment_model(seq(0.1, 1, length.out = 70)))
  expect_identical(effect$premium_band, 1:10)
  expect_identical(effect$policies, rep(7, 10))
  expect_false(is.unsorted(effect$premium_independent))
})

test_that("simulation says so, and follows its seed", {
  model <- moment_model(correlation = "conditional_ar1")
  effect <- crm_effect(model, nsim = 2e4, seed = 1)
  expect_identical(effect$method, "simulation")
  expect_identical(crm_effect(model, nsim = 2e4, seed = 1), effect)
  expect_output(print(effect), "Simulated")
})

test_that("missing values, a VaR of zero and a column named like a result", {
  policies <- data.frame(mean = c(1e-3, NA), location = 1, premium = c("x", "y"))
  effect <- crm_effect(moment_model(), policies, by = "premium")
  expect_identical(effect$premium.1, c("x", "y"))
  expect_identical(effect$VaR_change, c(0, NA))
  expect_output(print(effect), "NA")
  expect_output(print(effect[1:2]), "premium.1 policies")
  withr::local_pdf(NULL)
  before <- graphics::par("mfrow", "mar", "oma", "cex")
  expect_identical(expect_invisible(plot(effect, log = "")), effect)
  expect_identical(graphics::par("mfrow", "mar", "oma", "cex"), before)
})

test_that("bad groups and lean fits are refused", {
  model <- massachusetts_model()
  expect_error(crm_effect(model, by = "clas"), "class", class = "copulaCRM_missing_column")
  expect_error(crm_effect(model, by = ~clas), class = "copulaCRM_missing_column")
  expect_error(crm_effect(model, by = 1), class = "copulaCRM_bad_argument")
  expect_error(crm_effect(moment_model(1:1001), by = "mean"), class = "copulaCRM_too_large")
  lean <- rated_fit(control = crm_control(lean = TRUE))
  expect_error(crm_effect(lean, rated_policies()), "independent", class = "copulaCRM_lean_model")
})
