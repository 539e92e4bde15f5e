policies <- diagnostic_policies(600)
fit <- copulaCRM(freq ~ x + zone, sev ~ x, policies, exposure = years)

expect_same_fit <- function(updated, ...) {
  direct <- copulaCRM(..., data = policies, exposure = policies$years)
  testthat::expect_equal(coef(updated), coef(direct))
}

test_that("a dot stands for the same side of the same part", {
  expect_same_fit(update(fit, . ~ . - zone), freq ~ x, sev ~ x)
  expect_same_fit(update(fit, formula. = ~ . + age), freq ~ x + zone + age, sev ~ x)
  expect_same_fit(update(fit, ~1, . ~ . + zone), freq ~ 1, sev ~ x + zone)
  expect_same_fit(update(fit, sev ~ . + age), freq ~ x + zone, sev ~ x + age)
  expect_identical(deparse(update(fit, severity = ~ . + age)$call$severity), "sev ~ x + age")
})

test_that("zero parts are added, changed and removed", {
  hurdle <- update(fit, hurdle = ~x)
  expect_same_fit(hurdle, freq ~ x + zone, sev ~ x, hurdle = ~x)
  expect_same_fit(
    update(hurdle, hurdle = . ~ . + age), freq ~ x + zone, sev ~ x, hurdle = ~ x + age
  )
  expect_equal(coef(update(hurdle, hurdle = NULL)), coef(fit))
  swapped <- update(hurdle, hurdle = NULL, inflation = ~1, evaluate = FALSE)
  expect_identical(intersect(names(swapped), c("hurdle", "inflation")), "inflation")
})

test_that("other arguments are replaced unevaluated, or removed", {
  changed <- update(
    fit, sev_family = "lognormal", subset = age > 30, exposure = NULL, weights = NULL
  )
  direct <- copulaCRM(
    freq ~ x + zone, sev ~ x, policies, sev_family = "lognormal", subset = age > 30
  )
  expect_equal(coef(changed), coef(direct))
  expect_equal(coef(eval(update(fit, evaluate = FALSE))), coef(fit))
})

test_that("one-sided formulas and formulas of every column can be changed", {
  few <- policies[c("x", "age", "sev")]
  dotted <- copulaCRM(~., sev ~ 1, few)
  expect_equal(coef(update(dotted, . ~ . - age)), coef(copulaCRM(~x, sev ~ 1, few)))
  expect_equal(coef(update(dotted)), coef(dotted))
})

test_that("a fit keeps the formulas, constants and functions that it was made with", {
  made <- local({
    degree <- 2
    decades <- function(age) age / 10
    formula <- freq ~ poly(decades(age), degree)
    copulaCRM(formula, sev ~ 1, policies)
  })
  degree <- 3
  expect_length(coef(update(made, ~ . + x), "frequency"), 4)
  expect_length(coef(update(made, severity = ~x), "frequency"), 3)
  expect_length(coef(update(made, ~ poly(age, degree)), "frequency"), 4)
})

test_that("mistakes are named", {
  expect_error(update(fit, sev_famly = "gamma"), "sev_family", class = "copulaCRM_bad_argument")
  expect_error(update(fit, ~., ~., policies), class = "copulaCRM_bad_argument")
  expect_error(update(fit, "zone"), class = "copulaCRM_bad_formula")
  expect_error(update(fit, severity = NULL), class = "copulaCRM_bad_formula")
})

test_that("a fit made through a wrapper's arguments can be updated", {
  policies <- massachusetts_portfolio(20000, seed = 1)
  policies$years <- rep(c(0.5, 1), 10000)
  wrapper <- function(cap = NULL, ...) {
    copulaCRM(freq ~ 1, sev ~ 1, policies, censored_at = cap, ...)
  }
  fit <- wrapper(exposure = years, correlation = "conditional_ar1")
  expect_identical(fit$call$exposure, quote(years))
  expect_equal(coef(update(fit, censored_at = NULL)), coef(fit))
})
