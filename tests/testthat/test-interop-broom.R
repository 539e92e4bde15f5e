skip_if_not_installed("generics")
policies <- diagnostic_policies(600)
policies$age[c(3, 7)] <- NA
fit <- copulaCRM(freq ~ x + age, sev ~ x, policies, hurdle = ~1, link = c(hurdle = "probit"))

test_that("tidy() holds the summary and the intervals", {
  table <- generics::tidy(fit, conf.int = TRUE, conf.level = 0.9, cluster = ~home)
  expect_identical(table$term, names(coef(fit)))
  expect_identical(
    table$component,
    rep(c("frequency", "hurdle", "severity", "margin", "dependence"), c(3, 1, 2, 1, 2))
  )
  expected <- cbind(coef(summary(fit, cluster = ~home)), confint(fit, level = 0.9, cluster = ~home))
  expect_equal(as.matrix(table[-(1:2)]), expected, ignore_attr = TRUE)
})

test_that("only coefficients that are log ratios are exponentiated", {
  plain <- generics::tidy(fit, conf.int = TRUE)
  ratios <- generics::tidy(fit, conf.int = TRUE, exponentiate = TRUE)
  logs <- c(1:3, 5:6)
  expect_equal(ratios$estimate, replace(plain$estimate, logs, exp(plain$estimate[logs])))
  expect_equal(ratios$conf.high, replace(plain$conf.high, logs, exp(plain$conf.high[logs])))
  expect_identical(ratios$std.error, plain$std.error)
})

test_that("glance() has the same columns for every copula", {
  both <- rbind(generics::glance(fit), generics::glance(update(fit, copula = "independence")))
  expect_equal(both$AIC[1L], AIC(fit))
  expect_equal(both$nobs, c(598, 598))
  expect_equal(both$rho1, c(coef(fit)[["rho1"]], 0))
  expect_equal(both$df, c(9, 7))
})

test_that("augment() adds predictions and residuals to the right rows", {
  used <- generics::augment(fit, seed = 1)
  expect_equal(used$.fitted, fitted(fit))
  expect_equal(used$.resid, vapply(policies$sev[-c(3, 7)], sum, 0) - used$.fitted)
  expect_equal(used$.count.resid, residuals(fit, seed = 1))
  all <- generics::augment(fit, data = policies)
  expect_equal(all$.frequency, predict(fit, policies, type = "frequency"))
  expect_identical(which(is.na(all$.resid)), c(3L, 7L))
  expect_error(generics::augment(fit, data = policies[1:5, ]), class = "copulaCRM_bad_argument")

  drivers <- data.frame(x = 0:1, age = 40)
  new <- generics::augment(fit, newdata = drivers, se_fit = TRUE)
  expect_named(new, c("x", "age", ".fitted", ".se.fit", ".frequency", ".severity", ".probability"))
  expect_equal(new$.se.fit, predict(fit, drivers, se.fit = TRUE)$se.fit)
})

test_that("augment() refuses a table whose rows have moved", {
  sorted <- policies[order(policies$age), ]
  expect_error(generics::augment(fit, data = sorted), class = "copulaCRM_changed_data")
  policies$zone <- toupper(policies$zone)
  expect_identical(generics::augment(fit, data = policies)$zone, policies$zone)
})
