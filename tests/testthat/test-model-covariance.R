# Synthetic overdispersed counts with heavy-tailed amounts, under a Poisson and a gamma.
wrong_policies <- withr::with_seed(7, {
  policies <- data.frame(zone = sample(letters[1:3], 3000, TRUE), age = stats::runif(3000))
  policies$freq <- stats::rnbinom(3000, size = 0.5, mu = 0.5)
  policies$sev <- lapply(policies$freq, stats::rlnorm, 7, 1.5)
  policies$total <- vapply(policies$sev, sum, 0)
  policies
})
wrong_fit <- copulaCRM(freq ~ zone, sev ~ zone + age, wrong_policies)

test_that("predictions, relativities and drawn coefficients take the type", {
  quotes <- wrong_policies[1:3, ]
  error <- function(...) predict(wrong_fit, quotes, se.fit = TRUE, ...)$se.fit
  expect_equal(error(), error(vcov = vcov(wrong_fit)))
  expect_equal(error(vcov = "observed"), error(vcov = vcov(wrong_fit, "observed")))
  expect_gt(min(error() / error(vcov = "observed")), 1.3)
  expect_error(error(vcov = "cluster"), "vcov", class = "copulaCRM_bad_argument")
  expect_output(print(crm_relativities(wrong_fit)), "robust to a wrong margin")
  expect_output(print(crm_relativities(wrong_fit, vcov = "observed")), "observed information")
  for (type in c("robust", "observed")) {
    draws <- withr::with_seed(1, draw_coefficients(wrong_fit, 4000, type))[, 1:7]
    expected <- sqrt(diag(vcov(wrong_fit, type)))[1:7]
    expect_equal(apply(draws, 2L, stats::sd), expected, tolerance = 0.05)
  }
  book <- function(uncertainty) {
    crm_portfolio(
      wrong_fit, quotes, nsim = 300, seed = 1, weights = 2000, uncertainty = uncertainty
    )
  }
  robust <- book(TRUE)
  expect_gt(stats::sd(robust$totals), 1.3 * stats::sd(book("observed")$totals))
  expect_output(suppressWarnings(print(robust)), "robust to a wrong margin")
  expect_error(book("sandwich"), "uncertainty", class = "copulaCRM_bad_argument")
})

test_that("likelihood ratios and profiles are scaled by the ratio of the variances", {
  ratio <- vcov(wrong_fit)["sev_age", "sev_age"] / vcov(wrong_fit, "observed")["sev_age", "sev_age"]
  plain <- anova(wrong_fit, type = "observed")["severity: age", "LRT"]
  scaled <- anova(wrong_fit)
  expect_equal(scaled["severity: age", "LRT"], plain / ratio)
  expect_equal(scaled["severity: age", "Pr(>Chi)"], 1 - stats::pchisq(plain / ratio, 1))
  expect_output(print(scaled), "robust to a wrong margin")
  pair <- anova(update(wrong_fit, severity = . ~ age), wrong_fit)
  expect_equal(pair[2L, "Pr(>Chi)"], scaled["severity: zone", "Pr(>Chi)"], tolerance = 1e-3)
  end <- confint(wrong_fit, "sev_age", method = "profile")[[2L]]
  at_end <- anova(update(wrong_fit, fixed = c(sev_age = end)), wrong_fit)
  expect_equal(at_end[2L, "Pr(>Chi)"], 0.05, tolerance = 0.01)
})

test_that("copies of each policy add nothing to a clustered test", {
  copies <- rep(1:3000, 3)
  tripled <- update(wrong_fit, data = wrong_policies[copies, ])
  expect_equal(
    crm_test_dependence(tripled, "rho1", cluster = copies)$statistic,
    crm_test_dependence(wrong_fit, "rho1", "sandwich")$statistic, tolerance = 1e-2
  )
})

test_that("unequal inflations give the tail of a weighted sum of chi-squares", {
  sums <- withr::with_seed(1, colSums(c(1, 2, 6) * matrix(stats::rchisq(3e5, 1), 3L)))
  test <- likelihood_ratio(stats::quantile(sums, 0.95) / 2, 0, 3L, inflations = c(1, 2, 6))
  expect_lt(abs(test$p_value - 0.05), 0.003)
})

test_that("a fit saved without robust errors gets them from its data, or says that it cannot", {
  for (fit in list(wrong_fit, update(wrong_fit, correlation = "ar1"))) {
    expect_equal(vcov(replace(fit, "robust", NULL)), vcov(fit), tolerance = 1e-5)
  }
  saved <- readRDS(test_path("fixtures", "format-1.rds"))$models
  expect_output(print(summary(saved$fit)), "robust to a wrong margin")
  expect_length(crm_portfolio(saved$fit, nsim = 5, seed = 1, uncertainty = TRUE)$totals, 5L)
  for (fit in saved[c("lean", "tweedie", "average")]) {
    expect_message(found <- vcov(fit), class = "copulaCRM_observed_errors")
    expect_identical(found, vcov(fit, type = "observed"))
    expect_output(suppressMessages(print(summary(fit))), "observed information")
    expect_error(vcov(fit, type = "robust"), class = "copulaCRM_lean_model")
  }
})

test_that("the rivals' errors are robust too", {
  skip_if_not_installed("mgcv")
  sandwich_of <- function(glm) {
    bread <- summary(glm)$cov.unscaled
    scores <- stats::model.matrix(glm) * glm$residuals * glm$weights
    sqrt(diag(bread %*% crossprod(scores) %*% bread))
  }
  # With one factor, the means are the levels' own whatever the power or the shape.
  tweedie <- crm_tweedie(total ~ zone, wrong_policies)
  expected <- sandwich_of(stats::glm(total ~ zone, stats::quasipoisson, wrong_policies))
  expect_equal(sqrt(diag(vcov(tweedie)))[1:3], expected, tolerance = 0.03)
  expect_lt(max(sqrt(diag(vcov(tweedie, "observed")))[1:3] / expected), 0.9)

  two_step <- crm_average(freq ~ 1, total ~ 1, wrong_policies, model = "two_step")
  counts <- sandwich_of(stats::glm(freq ~ 1, stats::poisson, wrong_policies))
  expect_equal(sqrt(vcov(two_step)[[1L]]), counts[[1L]], tolerance = 0.01)
  claimed <- wrong_policies[wrong_policies$freq > 0, ]
  averages <- stats::glm(total / freq ~ freq, stats::Gamma("log"), claimed, weights = freq)
  expect_equal(sqrt(vcov(two_step)[[4L, 4L]]), sandwich_of(averages)[[2L]], tolerance = 0.2)
  copula <- crm_average(freq ~ 1, total ~ 1, wrong_policies)
  width <- function(...) apply(confint(copula, 1:2, ...), 1L, diff)
  expect_gt(min(width() / width(type = "observed")), 1.3)
})
