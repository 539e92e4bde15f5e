plain_tests <- function(...) crm_test_dependence(..., type = "observed")
plain_anova <- function(...) anova(..., type = "observed")

upper_chisq <- function(x, df) stats::pchisq(x, df, lower.tail = FALSE)

test_that("each dependence test takes its own restriction and null distribution", {
  withr::local_seed(65)
  policies <- dense_portfolio(400, c(shape = 0.8, rho1 = 0.15, rho2 = 0.2, df = 8), rate = 1.5)
  fit <- function(...) copulaCRM(freq ~ x, sev ~ x, policies, ...)
  ratio <- function(full, null) 2 * c(logLik(full) - logLik(null))
  gaussian <- fit()
  independent <- fit(copula = "independence")
  on_floor <- stats::optimize(function(rho1) {
    ratio(gaussian, fit(fixed = c(rho1 = rho1, rho2 = rho1^2)))
  }, c(-0.5, 0.5))
  x <- c(
    ratio(gaussian, independent), ratio(gaussian, fit(fixed = c(rho1 = 0))), on_floor$objective
  )
  tests <- plain_tests(gaussian)
  expect_equal(tests$statistic, x, tolerance = 1e-5)
  expect_close(
    tests$p_value, c(mean(upper_chisq(x[1], 1:2)), upper_chisq(x[2], 1), upper_chisq(x[3], 1) / 2),
    1e-4
  )
  expect_output(print(tests), "chi-squared(1, 2) mixture", fixed = TRUE)
  expect_equal(plain_anova(independent, gaussian)[2, "Pr(>Chi)"], tests$p_value[1],
               tolerance = 1e-5)

  student <- fit(copula = "t")
  expected <- sum(c(1, 2, 1) / 4 * upper_chisq(ratio(student, independent), 1:3))
  expect_close(plain_tests(student, "independence")$p_value, expected, 1e-4)
  expect_close(
    plain_tests(fit(copula = "t", fixed = c(df = 3)), "independence")$p_value, expected,
    1e-4
  )

  ar1 <- fit(correlation = "ar1")
  x <- c(ratio(ar1, independent), ratio(ar1, fit(correlation = "ar1", fixed = c(rho2 = 0))))
  expect_close(
    plain_tests(ar1, c("independence", "claims"))$p_value, upper_chisq(x, 2:1), 1e-4
  )
  expect_error(crm_test_dependence(independent), class = "copulaCRM_bad_argument")
  expect_error(crm_test_dependence(massachusetts_model()), class = "copulaCRM_not_a_fit")
})

test_that("a statistic of zero on an edge has a p-value of one", {
  expect_equal(likelihood_ratio(-10, -10, 1, 1)$p_value, 1)
  expect_warning(likelihood_ratio(-11, -10, 1), class = "copulaCRM_higher_maximum")
})

test_that("anova() of one fit is drop1() of the GLM", {
  withr::local_seed(66)
  policies <- dense_portfolio(400, c(shape = 0.8))
  policies$twice <- 2 * policies$years
  fit <- copulaCRM(freq ~ group * x + years, sev ~ years + twice, policies, copula = "independence")
  peer <- stats::drop1(stats::glm(freq ~ group * x + years, stats::poisson, policies), test = "LRT")
  table <- plain_anova(fit)
  expect_equal(rownames(table), c("frequency: years", "frequency: group:x", "severity: years"))
  expect_equal(table[1:2, ], peer[-1, names(table)], tolerance = 1e-6, ignore_attr = TRUE)
  expect_gt(table$LRT[3], 0)
})

test_that("anova() counts the edges, and refuses fits that are not nested", {
  withr::local_seed(67)
  policies <- dense_portfolio(400, c(size = 5, shape = 2.5, rho1 = 0.2, rho2 = 0.3), "pareto")
  fit <- function(...) copulaCRM(freq ~ x, sev ~ 1, policies, sev_family = "pareto", ...)
  base <- fit()
  edges <- function(other) unlist(anova(base, other)[2, c("Df", "Edges")], use.names = FALSE)
  expect_equal(edges(fit(freq_family = "negbin")), c(1, 1))
  expect_equal(edges(fit(inflation = ~1)), c(1, 1))
  expect_equal(edges(fit(copula = "t", freq_family = "negbin")), c(2, 2))
  expect_equal(edges(update(base, sev_family = "burr")), c(1, 0))
  expect_equal(edges(fit(fixed = c(rho2 = 0.2))), c(1, 0))
  table <- plain_anova(base, fit(freq_family = "negbin"))
  expect_equal(table[2, "Pr(>Chi)"], upper_chisq(table$LRT[2], 1) / 2)
  refused <- function(other, pattern) {
    expect_error(anova(base, other), pattern, class = "copulaCRM_not_nested")
  }
  refused(update(base, sev_family = "gamma", freq_family = "negbin"), "amount families")
  refused(fit(hurdle = ~1), "zero counts")
  refused(fit(copula = "t", fixed = c(df = 4), freq_family = "negbin"), "copulas")
  refused(update(base, subset = 1:300, freq_family = "negbin"), "data")
  refused(base, "equally many")
})
