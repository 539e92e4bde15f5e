skip_if_not_installed("lmtest")
policies <- diagnostic_policies(800)
fit <- copulaCRM(freq ~ x + zone, sev ~ x + zone, policies)

wald <- function(fit, terms, covariance = vcov(fit), null = 0) {
  distance <- coef(fit)[terms] - null
  drop(distance %*% solve(covariance[terms, terms], distance))
}

test_that("coeftest() repeats the summary", {
  expect_equal(lmtest::coeftest(fit)[1:8, ], coef(summary(fit))[1:8, ])
  skip_if_not_installed("sandwich")
  robust <- lmtest::coeftest(fit, sandwich::vcovCL, cluster = policies$home)
  expect_equal(robust[1:8, ], coef(summary(fit, cluster = ~home))[1:8, ])
})

test_that("lrtest() takes fits, formulas and terms", {
  smaller <- copulaCRM(freq ~ x, sev ~ x + zone, policies)
  for (change in list(smaller, . ~ . - zone, "zone", 2)) {
    table <- lmtest::lrtest(fit, change)
    expect_equal(table$Chisq[2L], 2 * c(logLik(fit) - logLik(smaller)))
    expect_identical(table$Df[2L], -2)
  }
  expect_identical(lmtest::lrtest(fit)$Df[2L], -3)
  expect_match(
    attr(lmtest::lrtest(fit, sev ~ 1), "heading")[2L], "Model 2: freq ~ x + zone; sev ~ 1",
    fixed = TRUE
  )
})

test_that("under independence both tests agree with those of glm()", {
  independent <- update(fit, copula = "independence")
  peers <- list(glm(freq ~ x + zone, poisson, policies), glm(freq ~ x, poisson, policies))
  expect_equal(
    lmtest::lrtest(independent, "zone")$Chisq, lmtest::lrtest(peers[[1L]], peers[[2L]])$Chisq,
    tolerance = 1e-5
  )
  expect_equal(
    lmtest::waldtest(independent, "zone", vcov = vcov(independent, "observed"))$Chisq,
    lmtest::waldtest(peers[[1L]], peers[[2L]], test = "Chisq")$Chisq,
    tolerance = 1e-4
  )
})

test_that("waldtest() finds its coefficients among aliased and fixed ones", {
  policies$twin <- 2 * policies$x
  odd <- suppressWarnings(update(fit, ~ . + twin, fixed = c(sev_x = -0.5)))
  terms <- c("sev_zonesouth", "sev_zonewest")
  smaller <- suppressWarnings(update(odd, sev ~ . - zone))
  expect_equal(lmtest::waldtest(odd, smaller)$Chisq[2L], wald(odd, terms))
  robust <- vcov(odd, type = "sandwich")
  expect_equal(lmtest::waldtest(smaller, odd, vcov = robust)$Chisq[2L], wald(odd, terms, robust))
  skip_if_not_installed("sandwich")
  expect_equal(
    lmtest::waldtest(odd, smaller, vcov = sandwich::sandwich)$Chisq[2L], wald(odd, terms, robust)
  )
})

test_that("a fixed coefficient is tested against its value", {
  table <- lmtest::waldtest(fit, update(fit, fixed = c(shape = 1)))
  expect_equal(table$Chisq[2L], wald(fit, "shape", null = 1))
})

test_that("fits that cannot be compared are refused", {
  expect_error(
    lmtest::waldtest(fit, update(fit, copula = "independence")), class = "copulaCRM_not_nested"
  )
  expect_error(lmtest::lrtest(fit, update(fit, subset = age > 30)), class = "copulaCRM_not_nested")
  expect_error(lmtest::lrtest(fit, "zones"), class = "copulaCRM_bad_argument")
})

test_that("the tests do not depend on the table as it is now", {
  table <- policies
  own <- copulaCRM(freq ~ x + zone, sev ~ x + zone, table)
  table$sev <- lapply(table$sev, `*`, 1.05)
  expect_equal(lmtest::lrtest(own, "zone"), lmtest::lrtest(fit, "zone"))
  expect_error(lmtest::lrtest(own, update(own, . ~ x)), class = "copulaCRM_not_nested")
  expect_error(lmtest::waldtest(own, . ~ . + age), class = "copulaCRM_changed_data")
})

test_that("the table of waldtest() is that of lmtest", {
  counts <- copulaCRM(freq ~ x + zone, sev ~ 1, policies, copula = "independence")
  peer <- glm(freq ~ x + zone, poisson, policies)
  for (test in c("Chisq", "F")) {
    found <- lmtest::waldtest(counts, "zone", "x", test = test, vcov = \(x) vcov(x, "observed"))
    right <- lmtest::waldtest(peer, update(peer, . ~ x), update(peer, . ~ 1), test = test)
    expect_equal(found[-1L], right[-1L], tolerance = 1e-4, ignore_attr = "heading")
  }
  other <- update(counts, . ~ age)
  expect_error(lmtest::waldtest(counts, other), class = "copulaCRM_not_nested")
})

test_that("a joint test of raw powers of the year is that of centred ones", {
  fits <- cubic_year_fits(policies)
  expect_equal(
    lmtest::waldtest(fits$raw, 2:4)$Chisq, lmtest::waldtest(fits$centred, 2:4)$Chisq,
    tolerance = 1e-4
  )
  plain <- vcov(fits$raw)[, ]
  expect_warning(lmtest::waldtest(fits$raw, 4, vcov = plain), class = "copulaCRM_collinear")
})

test_that("a balanced fit gets the Wald test, and no likelihood ratio", {
  balanced <- update(fit, estimator = "balanced")
  expect_equal(
    lmtest::waldtest(balanced, "zone")$Chisq[2L],
    wald(balanced, c("freq_zonesouth", "freq_zonewest"))
  )
  expect_error(lmtest::lrtest(balanced, "zone"), "balanced", class = "copulaCRM_error")
})
