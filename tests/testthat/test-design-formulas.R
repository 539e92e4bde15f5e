listed <- sample_data(200L)$listed

test_that("an offset may name its package, and can only be added", {
  expected <- fit_margins(freq ~ class + offset(log(years)), listed)
  fit <- fit_margins(freq ~ (class + stats::offset(log(years))) - age, listed)
  expect_identical(coef(fit), coef(expected))
  expect_identical(predict(fit, listed), fitted(expected))
  for (side in c(freq ~ age - offset(years), freq ~ class:offset(years), freq ~ -offset(years))) {
    expect_refusal(fit_margins(side, listed), "bad_formula", "can only be added")
  }
})

test_that("survival's specials are refused, and a function of the same name is not", {
  skip_if_not_installed("survival")
  expect_refusal(fit_margins(freq ~ survival::cluster(policy), listed), "bad_formula", "vcov")
  cluster <- function(x) x > 40
  expect_same_fit(fit_margins(freq ~ cluster(age), listed), fit_margins(freq ~ I(age > 40), listed))
})

test_that("a column that is named as another term is written is refused", {
  listed$`log(age)` <- listed$years
  expect_refusal(
    fit_margins(freq ~ log(age), listed, severity = sev ~ `log(age)`), "bad_formula", "both written"
  )
})

test_that("coefficients that would share a name get distinct ones", {
  listed <- transform(listed, zone = factor(1 + 10 * (age > 40)), zone1 = factor(policy %% 2L))
  listed$other <- listed$zone1
  fit <- fit_margins(freq ~ zone + zone1, listed, fixed = c(freq_zone11.1 = 0.3))
  expect_named(coef(fit, "frequency"), c("(Intercept)", "zone11", "zone11.1"))
  expect_same_fit(fit, fit_margins(freq ~ zone + other, listed, fixed = c(freq_other1 = 0.3)))
  skip_if_not_installed("mgcv")
  tweedie <- crm_tweedie(sev ~ power, transform(listed, power = age), power = 1.5)
  expect_named(coef(tweedie), c("(Intercept)", "power", "dispersion", "power.1"))
})

test_that("no rows give no predictions, whatever the terms", {
  sides <- c(
    freq ~ splines::ns(age, 3), freq ~ class * splines::bs(age, 3),
    freq ~ poly(age, years, degree = 2),
    freq ~ cut(age, 3) + scale(years), freq ~ sapply(age, min, 60) + offset(log(years))
  )
  for (side in sides) {
    fit <- fit_margins(side, listed)
    expect_identical(predict(fit, listed[0L, ]), numeric())
    empty <- model.matrix(fit, newdata = listed[0L, ])
    expect_identical(colnames(empty), colnames(model.matrix(fit)))
    expect_gte(nrow(anova(fit)), 1L)
    again <- crm_model(side, sev ~ 1, listed, coef(fit), copula = "independence")
    expect_equal(predict(again), fitted(fit))
  }
})
