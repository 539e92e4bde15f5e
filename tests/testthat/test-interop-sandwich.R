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
