test_that("the default grid finds the true model, and its fits are ordinary fits", {
  book <- comparison_book(1)
  comparison <- crm_compare(copulaCRM(freq ~ 1, sev ~ 1, book))
  table <- as.data.frame(comparison)
  expect_identical(nrow(table), 8L)
  expect_identical(unlist(table[1L, 1:3], use.names = FALSE), c("negbin", "lognormal", "gaussian"))
  expect_equal(table$delta, sort(table$AIC) - min(table$AIC))
  expect_equal(table$BIC, vapply(comparison$fits, BIC, 0))
  direct <- copulaCRM(freq ~ 1, sev ~ 1, book, freq_family = "negbin", sev_family = "lognormal")
  expect_equal(coef(comparison$best), coef(direct))
  expect_equal(predict(comparison$best), predict(direct))
  expect_equal(coef(update(comparison$best)), coef(direct))
  expect_equal(sum(crm_loglik(comparison$best)), table$logLik[1L])
  expect_output(print(comparison), "8 models ranked by AIC")
})

test_that("hold-out scores are those of crm_loglik(), with weights as repeated policies", {
  book <- cbind(comparison_book(2), times = 1)
  later <- cbind(comparison_book(3), times = 1:2)
  fit <- copulaCRM(freq ~ 1, sev ~ 1, book, weights = times)
  comparison <- crm_compare(
    fit, copula = c("independence", "gaussian"), correlation = c("exchangeable", "conditional_ar1"),
    holdout = later
  )
  scores <- vapply(comparison$fits, crm_loglik, numeric(1500), later[rep(1:1000, later$times), ])
  expect_identical(ncol(scores), 3L)
  expect_equal(comparison$table$holdout, sort(colSums(scores), decreasing = TRUE))
  expect_equal(comparison$table$holdout_error, apply(scores - scores[, 1L], 2L, sd) * sqrt(1499))
  expect_output(print(comparison), "hold-out log-likelihood")
})

test_that("one failure does not lose the rest", {
  fit <- copulaCRM(freq ~ 1, sev ~ 1, comparison_book(4, censored_at = 9000), censored_at = 9000)
  expect_warning(
    comparison <- crm_compare(fit, correlation = c("ar1", "exchangeable")),
    class = "copulaCRM_failed_models"
  )
  expect_equal(comparison$table$logLik, c(logLik(fit), NA))
  expect_null(comparison$fits[[2L]])
  expect_output(print(comparison), "Model 2: Capped and truncated")
  expect_error(crm_compare(fit, correlation = "ar1"), class = "copulaCRM_comparison_failed")
})

test_that("a fixed shape stays with its own family", {
  fit <- copulaCRM(freq ~ 1, sev ~ 1, comparison_book(5), fixed = c(shape = 1, rho1 = 0.3))
  table <- crm_compare(fit, sev_family = c("gamma", "weibull", "gamma"), criterion = "BIC")$table
  expect_identical(table$parameters[order(table$sev_family)], c(3L, 4L))
  expect_equal(table$rho1, c(0.3, 0.3))
})

test_that("a bad choice is refused before anything is fitted", {
  fit <- copulaCRM(freq ~ 1, sev ~ 1, comparison_book(6), copula = "independence")
  expect_error(crm_compare(fit, sev_family = c("gamma", "lognorm")), "lognormal")
  bad <- list(
    list(copula = character()), list(criterion = "holdout"), list(criterion = "aic"),
    list(freq_family = stats::poisson), list(freq_family = stats::poisson()), list(family = "gamma")
  )
  for (arguments in bad) {
    expect_error(do.call(crm_compare, c(list(fit), arguments)), class = "copulaCRM_bad_argument")
  }
})
