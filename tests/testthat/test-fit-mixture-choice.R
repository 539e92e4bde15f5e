mixed_policies <- function(components, b, size = 3000) {
  model <- single_model(c(b, rho1 = 0.2, rho2 = 0.2), crm_mixture(components))
  simulate(model, newdata = data.frame(policy = seq_len(size)), seed = 1)[[1L]]
}

test_that("the choice finds the true components, without random numbers, and says so", {
  policies <- mixed_policies(
    c("lognormal", "lognormal", "pareto"),
    c(
      sdlog_1 = 0.3, weight_2 = 0.2, scale_2 = 0.1, sdlog_2 = 0.1, weight_3 = 0.4, scale_3 = 4,
      shape_3 = 1.5
    )
  )
  withr::local_seed(1)
  stream <- .Random.seed
  fit <- copulaCRM(freq ~ 1, sev ~ 1, policies, sev_family = "mixture")
  expect_identical(.Random.seed, stream)
  expect_identical(fit$spec$sev_family, crm_mixture(c("lognormal", "lognormal", "pareto")))
  expect_output(print(summary(fit)), "mixture \\(2 lognormal, 1 Pareto\\) has the least BIC of 12")
  expect_within(fit$loglik, update(fit, sev_family = fit$spec$sev_family)$loglik, 1e-6)

  table <- fit$mixtures
  expect_setequal(paste(table$lognormal, table$pareto), outer(1:6, 0:1, paste))
  expect_false(is.unsorted(table$BIC))
  residual <- log(unlist(policies$sev)) - mean(log(unlist(policies$sev)))
  one <- sum(stats::dlnorm(exp(residual), 0, sqrt(mean(residual^2)), log = TRUE))
  expect_within(table$BIC[table$parameters == 2L], 2 * log(length(residual)) - 2 * one, 0.5)
})

test_that("lognormal amounts get one component, and other coefficients can be fixed", {
  policies <- mixed_policies("lognormal", c(sdlog_1 = 1), 300)
  fit <- copulaCRM(freq ~ 1, sev ~ 1, policies, sev_family = "mixture", fixed = c(rho1 = 0.1))
  expect_close(coef(fit), coef(update(fit, sev_family = "lognormal")), 1e-5)
})
