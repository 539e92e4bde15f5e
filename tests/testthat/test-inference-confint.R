test_that("Wald intervals are symmetric on the unbounded scale, and stay in the domain", {
  withr::local_seed(60)
  policies <- dense_portfolio(150, c(size = 3, shape = 0.8, rho1 = 0.1, rho2 = 0.15))
  fit <- copulaCRM(freq ~ x, sev ~ x, policies, exposure = years, freq_family = "negbin")
  ends <- confint(fit, level = 0.999)
  expect_equal(ends[1:4, ], stats::confint.default(fit, level = 0.999)[1:4, ])
  expect_equal(sqrt(prod(ends["shape", ])), coef(fit)[["shape"]])
  expect_equal(mean(atanh(ends["rho1", ])), atanh(coef(fit)[["rho1"]]))
  expect_all(ends[c("size", "shape", "rho2"), ] >= 0)
  expect_equal(rownames(confint(fit, 2:3)), names(coef(fit))[2:3])
  expect_error(confint(fit, "rho"), "Did you mean", class = "copulaCRM_bad_argument")
})

test_that("profile intervals end where the likelihood ratio reaches its cut-off", {
  withr::local_seed(61)
  policies <- dense_portfolio(
    500, c(size = 2, shape = 0.8, rho1 = 0.3, rho2 = 0.4, df = 3), rate = 2
  )
  fit <- copulaCRM(freq ~ x, sev ~ x, policies, freq_family = "negbin", copula = "t")
  ends <- confint(fit, method = "profile", level = 0.9, type = "observed")
  for (name in rownames(ends)) {
    held <- vapply(ends[name, ], function(end) {
      logLik(update(fit, fixed = stats::setNames(end, name)))
    }, 0)
    expect_close(2 * (c(logLik(fit)) - held), rep(stats::qchisq(0.9, 1), 2), 2e-3, label = name)
    expect_equal(findInterval(coef(fit)[[name]], ends[name, ]), 1)
  }
})

test_that("under independence they are those of glm()", {
  withr::local_seed(62)
  policies <- dense_portfolio(60, c(shape = 0.8))
  fit <- copulaCRM(freq ~ x, sev ~ 1, policies, copula = "independence")
  loadNamespace("MASS")
  peer <- suppressMessages(confint(stats::glm(freq ~ x, stats::poisson, policies)))
  ends <- confint(fit, 1:2, method = "profile", type = "observed")
  expect_equal(ends, peer, tolerance = 1e-3, ignore_attr = TRUE)
})

test_that("a coefficient at its limit gets an interval that reaches the limit", {
  policies <- data.frame(freq = rep(c(0, 1, 2), 40))
  policies$sev <- lapply(seq_len(120), function(i) {
    exp(7 + c(sin(i), -sin(i)))[seq_len(policies$freq[i])]
  })
  fit <- copulaCRM(freq ~ 1, sev ~ 1, policies, freq_family = "negbin", fixed = c(shape = 2))
  ends <- confint(fit)
  expect_equal(c(ends["size", 2], ends["rho2", 1]), c(Inf, 0))
  expect_all(is.finite(c(ends["size", 1], ends["rho2", 2])))
  expect_all(is.na(ends["shape", ]))
})
