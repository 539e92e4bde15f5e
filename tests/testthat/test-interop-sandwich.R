skip_if_not_installed("sandwich")
policies <- diagnostic_policies(800)

with_errors <- function(covariance) {
  free <- !is.na(diag(covariance))
  covariance[free, free]
}

test_that("sandwich() and vcovCL() agree with vcov()", {
  policies$twin <- 2 * policies$x
  policies$age[c(3, 7)] <- NA
  fits <- list(
    copulaCRM(freq ~ x, sev ~ x, policies),
    suppressMessages(
      copulaCRM(freq ~ x, sev ~ x, policies, weights = times / 2, censored_at = 3000)
    ),
    suppressWarnings(copulaCRM(freq ~ x + twin + age, sev ~ x, policies,
      hurdle = ~x, weights = times, fixed = c(sev_x = -0.5, df = 8), copula = "t",
      na.action = na.exclude
    ))
  )
  for (fit in fits) {
    expect_equal(sandwich::sandwich(fit), with_errors(vcov(fit, type = "sandwich")))
    expect_equal(sandwich::vcovCL(fit, policies$home), with_errors(vcov(fit, cluster = ~home)))
    scores <- sandwich::estfun(fit)
    expect_identical(nrow(scores), 800L)
    expect_small(abs(colSums(scores, na.rm = TRUE)) * sqrt(diag(with_errors(vcov(fit)))), 1e-3)
  }
})

test_that("a weight of 2 gives the sandwich of the policy twice", {
  weighted <- copulaCRM(freq ~ x, sev ~ x, policies, weights = times)
  repeated <- copulaCRM(freq ~ x, sev ~ x, policies[rep(1:800, policies$times), ])
  expect_equal(sandwich::sandwich(weighted), sandwich::sandwich(repeated), tolerance = 1e-4)
})

test_that("under independence the count's block is that of glm()", {
  fit <- copulaCRM(freq ~ x + zone, sev ~ x, policies, copula = "independence")
  peer <- glm(freq ~ x + zone, poisson, policies)
  clusters <- policies[c("home", "band")]
  expect_equal(
    sandwich::vcovCL(fit, clusters)[1:4, 1:4], sandwich::vcovCL(peer, clusters),
    tolerance = 1e-4, ignore_attr = TRUE
  )
})

test_that("a weight of 4 quarters the covariances that square each row", {
  fit <- copulaCRM(freq ~ x, sev ~ x, policies, copula = "independence")
  weighted <- update(fit, weights = 4)
  estimators <- list(
    sandwich::vcovOPG, sandwich::NeweyWest, sandwich::vcovHAC, sandwich::vcovCL, sandwich::vcovPL,
    function(fit) sandwich::vcovHC(fit, "HC0")
  )
  for (estimator in estimators) {
    expect_equal(4 * estimator(weighted), estimator(fit), tolerance = 1e-4)
  }
})

test_that("vcovHC() gives the types that need no hat values", {
  fit <- copulaCRM(freq ~ x, sev ~ x, policies, copula = "independence")
  expect_equal(sandwich::vcovHC(fit, "HC0"), vcov(fit, "sandwich"))
  expect_equal(sandwich::vcovHC(fit, "HC1"), vcov(fit, "sandwich") * 800 / 795)
  expect_error(sandwich::vcovHC(fit), class = "copulaCRM_unsupported")
  expect_error(sandwich::vcovHC(fit, "const"), class = "copulaCRM_unsupported")
  expect_error(sandwich::vcovCL(fit, ~home, "HC3"), class = "copulaCRM_unsupported")
  expect_error(sandwich::vcovPC(fit, ~ home + band), class = "copulaCRM_unsupported")
})

test_that("vcovBS() resamples the fit's own policies", {
  table <- policies
  fit <- copulaCRM(freq ~ 1, sev ~ 1, table, copula = "independence", subset = x == 1)
  rm(table)
  resampled <- function(cluster) vcov(crm_bootstrap(fit, 4, cluster = cluster))
  expect_equal(
    withr::with_seed(1, sandwich::vcovBS(fit, R = 4)), withr::with_seed(1, resampled(NULL))
  )
  expect_equal(
    withr::with_seed(1, sandwich::vcovBS(fit, ~ home + band, R = 4)),
    withr::with_seed(1, resampled(~home) + resampled(~band) - resampled(~ home + band))
  )
})

test_that("a balanced fit has the sandwich of its GLM, and no outer-product estimate", {
  fit <- copulaCRM(freq ~ x + zone, sev ~ x, policies, estimator = "balanced")
  peer <- glm(freq ~ x + zone, poisson, policies, epsilon = 1e-12)
  expect_equal(
    sandwich::vcovCL(fit, ~home)[1:4, 1:4], sandwich::vcovCL(peer, policies$home),
    tolerance = 1e-4, ignore_attr = TRUE
  )
  expect_equal(sandwich::vcovHC(fit, "HC0"), with_errors(vcov(fit, "sandwich")))
  expect_error(sandwich::vcovOPG(fit), class = "copulaCRM_unsupported")
})

test_that("raw powers of the year draw a warning", {
  fits <- cubic_year_fits(policies)
  for (estimator in list(sandwich::sandwich, sandwich::vcovOPG)) {
    expect_warning(estimator(fits$raw), class = "copulaCRM_collinear")
    expect_no_warning(estimator(fits$centred))
  }
})
