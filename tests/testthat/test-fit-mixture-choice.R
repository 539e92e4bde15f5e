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

test_that("under the balanced fit, flat settlements leave the premiums as the two GLMs have them", {
  withr::local_seed(2)
  policies <- dense_portfolio(2000, c(sdlog = 1, rho1 = 0.2, rho2 = 0.2), "lognormal")
  policies$sev <- lapply(policies$sev, function(y) ifelse(stats::runif(length(y)) < 0.4, 1204, y))
  fit <- expect_no_warning(suppressMessages(
    copulaCRM(freq ~ x, sev ~ x, policies, sev_family = "mixture", estimator = "balanced")
  ))
  claims <- data.frame(x = rep(policies$x, policies$freq), sev = unlist(policies$sev))
  control <- list(epsilon = 1e-14)
  counts <- stats::glm(freq ~ x, stats::poisson, policies, control = control)
  amounts <- stats::glm(sev ~ x, stats::Gamma("log"), claims, control = control)
  expect_close(predict(fit), fitted(counts) * predict(amounts, policies, type = "response"), 1e-6)

  # Under independence the best candidate's likelihood is that of the fit's amounts.
  independent <- suppressMessages(update(fit, copula = "independence"))
  expect_within(
    independent$mixtures$logLik[1L] - sum(log(fitted(amounts))),
    independent$loglik - as.numeric(stats::logLik(counts)), 0.5
  )
})

test_that("a balanced fit keeps a Pareto component's mean finite, under a cap too", {
  b <- c(sdlog_1 = 0.3, weight_2 = 0.4, scale_2 = 2, shape_2 = 0.6)
  policies <- mixed_policies(c("lognormal", "pareto"), b, 600)
  policies$sev <- lapply(policies$sev, pmin, 1e5)
  fit <- copulaCRM(
    freq ~ 1, sev ~ 1, policies, sev_family = crm_mixture(c("lognormal", "pareto")),
    estimator = "balanced", censored_at = 1e5
  )
  expect_true(fit$converged)
  expect_match(fit$notes, "shape_2 was stopped at 1.05", all = FALSE)
  expect_close(sum(predict(fit, cover = crm_cover(limit = 1e5))), sum(unlist(policies$sev)), 1e-6)
})
