test_that("sandwich and clustered errors are those of numerical scores", {
  skip_if_not_installed("numDeriv")
  withr::local_seed(63)
  policies <- dense_portfolio(200, c(size = 1, shape = 0.8, rho1 = 0.3, rho2 = 0.4))
  policies$firm <- sample(30, 200, TRUE)
  fit <- copulaCRM(freq ~ x, sev ~ group, policies, hurdle = ~x, sev_family = "lognormal")
  scores <- numDeriv::jacobian(
    function(b) crm_loglik(with_coefficients(fit, b)), coef(fit), method.args = list(r = 2)
  )
  bread <- vcov(fit, "observed")
  expected <- function(scores) bread %*% crossprod(scores) %*% bread
  expect_equal(vcov(fit, "sandwich"), expected(scores), tolerance = 1e-6)
  clustered <- expected(rowsum(scores, policies$firm)) * 30 / 29
  for (cluster in list(~firm, "firm", policies$firm, as.character(policies$firm))) {
    expect_equal(vcov(fit, cluster = cluster), clustered, tolerance = 1e-6)
  }
  expect_output(print(summary(fit)), "Standard errors: robust to a wrong margin")
  expect_output(print(summary(fit, "observed")), "Standard errors: observed information")
  expect_output(print(summary(fit, cluster = ~firm)), "clustered in 30 groups")
  expect_equal(coef(summary(fit, "sandwich"))[, "Std. Error"], sqrt(diag(vcov(fit, "sandwich"))))
  expect_error(vcov(fit, "cluster"), class = "copulaCRM_bad_argument")
  expect_error(vcov(fit, cluster = ~absent), "absent", class = "copulaCRM_error")
  expect_error(vcov(fit, cluster = 1:3), "200 policies", class = "copulaCRM_bad_argument")
  expect_error(vcov(fit, clustr = ~firm), class = "copulaCRM_bad_argument")
})

test_that("a weight is repeated policies, and a policy's copies cluster back into it", {
  withr::local_seed(64)
  policies <- cbind(dense_portfolio(200, c(shape = 0.8, rho1 = 0.3, rho2 = 0.4)), id = 1:200)
  once <- copulaCRM(freq ~ x, sev ~ x, policies)
  twice <- copulaCRM(freq ~ x, sev ~ x, policies[rep(1:200, 2), ])
  weighted <- copulaCRM(freq ~ x, sev ~ x, policies, weights = rep(2, 200))
  expect_equal(vcov(weighted, "sandwich"), vcov(twice, "sandwich"), tolerance = 1e-5)
  expect_equal(vcov(twice, cluster = ~id), vcov(once, "sandwich") * 200 / 199, tolerance = 1e-4)
})

test_that("a cluster formula is evaluated, not only searched for its columns", {
  policies <- massachusetts_portfolio(20000, seed = 1)
  policies$id <- seq_len(20000)
  fit <- copulaCRM(freq ~ 1, sev ~ 1, policies)
  expect_equal(vcov(fit, cluster = ~ I(id %/% 1000)), vcov(fit, cluster = policies$id %/% 1000))
})
