fit <- rated_fit()
policies <- rated_policies()
few <- data.frame(group = c("a", "b", "c"), x = c(1, 1.5, 2.4), years = c(1, 0.25, 3))

test_that("premiums match the reference's Massachusetts groups", {
  expected <- reference_table("massachusetts-groups")$exact_mean
  expect_close(predict(massachusetts_model()), expected, 1e-6)
})

test_that("under independence, predictions and errors are glm()'s", {
  independent <- rated_fit(copula = "independence")
  control <- list(epsilon = 1e-12)
  counts <- stats::glm(
    freq ~ group + x + offset(log(years)), stats::poisson, policies, control = control
  )
  claims <- policies[rep(seq_len(nrow(policies)), policies$freq), c("group", "x")]
  claims$sev <- unlist(policies$sev)
  amounts <- stats::glm(sev ~ group + x, stats::Gamma("log"), claims, control = control)
  frequency <- predict(counts, few, type = "response", se.fit = TRUE)
  severity <- predict(amounts, few, type = "response")
  expect_close(
    unlist(predict(independent, few, "frequency", se.fit = TRUE, vcov = "observed")),
    unlist(frequency[1:2]), 1e-4
  )
  expect_close(predict(independent, few, "severity"), severity, 1e-4)
  expect_close(predict(independent, few, "probability"), -expm1(-frequency$fit), 1e-4)
  expect_close(predict(independent, few), frequency$fit * severity, 1e-4)
})

test_that("standard errors are the delta method's for every type, part and link", {
  other <- poor_fit(rated_fit(
    freq ~ x, sev ~ group,
    hurdle = ~group, sev_family = "lognormal", link = c(freq = "sqrt", sev = "inverse")
  ))
  for (model in list(fit, other)) {
    for (type in c("response", "frequency", "severity", "probability")) {
      expected <- dense_errors(model, function(model) predict(model, few, type))
      expect_close(predict(model, few, type, se.fit = TRUE)$se.fit, expected, 1e-5, label = type)
    }
  }
  cover <- crm_cover(500, c(1e3, 1e4, Inf))
  expected <- dense_errors(fit, function(model) predict(model, few, cover = cover))
  expect_close(predict(fit, few, se.fit = TRUE, cover = cover)$se.fit, expected, 1e-5)
  expect_close(
    predict(fit, few, se.fit = TRUE, cover = cover, vcov = 4 * vcov(fit))$se.fit, 2 * expected,
    1e-5
  )
})

test_that("a Tweedie premium has the standard error of its GLM", {
  tweedie <- crm_tweedie(sev ~ group + x, policies, exposure = years)
  x <- stats::model.matrix(~ group + x, few)
  found <- predict(tweedie, few, se.fit = TRUE)
  expect_close(found$se.fit, found$fit * sqrt(rowSums((x %*% vcov(tweedie)[1:4, 1:4]) * x)), 1e-10)
  expect_error(predict(tweedie, few, "frequency", TRUE), class = "copulaCRM_no_uncertainty")
})

test_that("the severity under a cover is the limited expected value", {
  location <- predict(fit, few, "severity")
  shape <- coef(fit)[["shape"]]
  expected <- vapply(location, function(mean) {
    above <- function(y) stats::pgamma(y, shape, shape / mean, lower.tail = FALSE)
    stats::integrate(above, 500, 5500, rel.tol = 1e-11)$value
  }, 0)
  expect_close(predict(fit, few, "severity", cover = crm_cover(500, 5000)), expected, 1e-9)
})

test_that("aggregate terms reach the premium", {
  side <- function(side) {
    predict(fit, few, cover = crm_cover(aggregate_deductible = 3000, side = side))
  }
  expect_all(side("paid") < predict(fit, few, cover = crm_cover(100)))
  expect_close(side("paid") + side("retained"), predict(fit, few), 1e-4)
})

test_that("a missing value gives NA and no exposure gives 0", {
  odd <- data.frame(group = c("a", NA, "b", "b"), x = 1, years = c(1, 1, 0, NA))
  for (type in c("response", "frequency", "probability")) {
    found <- predict(fit, odd, type, se.fit = TRUE)
    expect_identical(found$fit[-1L], c(NA, 0, NA))
    expect_identical(found$se.fit[-1L], c(NA, 0, NA))
  }
  expect_identical(
    predict(fit, odd[0L, ], se.fit = TRUE), list(fit = numeric(), se.fit = numeric())
  )
  expect_identical(predict(fit, odd[2L, ], cover = crm_cover(100)), NA_real_)
})

test_that("na.exclude lines results up with the data", {
  policies$x[3L] <- NA
  idle <- which(policies$freq == 0L)[5L]
  policies$years[idle] <- 0
  padded <- suppressMessages(rated_fit(data = policies, na.action = stats::na.exclude))
  expect_equal(predict(padded, se.fit = TRUE), predict(padded, policies, se.fit = TRUE))
  expect_identical(fitted(padded)[c(3L, idle)], c(NA, 0))
  expect_equal(crm_moments(padded)$mean, fitted(padded))
  expect_length(fitted(suppressMessages(rated_fit(data = policies)), type = "severity"), 1998L)
})

test_that("an aliased column changes nothing", {
  aliased <- suppressWarnings(rated_fit(freq ~ group + x + I(2 * x)))
  expect_true(anyNA(coef(aliased)))
  expect_close(
    unlist(predict(aliased, few, se.fit = TRUE)), unlist(predict(fit, few, se.fit = TRUE)), 1e-4
  )
})

test_that("an infinite premium warns once and has no standard error", {
  heavy <- poor_fit(rated_fit(sev_family = "pareto", fixed = c(shape = 0.9)))
  expect_length(capture_warnings(found <- predict(heavy, few[1L, ], se.fit = TRUE)), 1L)
  expect_identical(found, list(fit = Inf, se.fit = NA_real_))
})

test_that("what cannot be predicted is refused", {
  refused <- function(message, ..., class = "bad_argument") {
    expect_error(predict(...), message, class = paste0("copulaCRM_", class))
  }
  refused("frequency", fit, type = "frequncy")
  refused("newdata", fit, new_data = few)
  refused("every claim", fit, type = "frequency", cover = crm_cover(100))
  refused("one claim", fit, type = "severity", cover = crm_cover(aggregate_limit = 1))
  refused("aggregate", fit, se.fit = TRUE, cover = crm_cover(aggregate_limit = 1))
  refused("rho1", fit, se.fit = TRUE, vcov = vcov(fit)[1:9, 1:9])
  refused("need a fit", massachusetts_model(), se.fit = TRUE, class = "no_uncertainty")
  refused("\"d\"", fit, transform(few, group = "d"), class = "unseen_level")
})
