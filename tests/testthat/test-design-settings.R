listed <- sample_data(200L)$listed
listed <- transform(listed, limit = 1e5 * (1 + policy %% 3L), rate = policy %% 2L / 2)

test_that("a model predicts the same under any options", {
  sides <- c(
    freq ~ log(limit / 100000) + class:I(age * 0.0001), freq ~ factor(limit) + factor(rate),
    freq ~ cut(age, 3), freq ~ paste(limit, rate), freq ~ sapply(rate / 3, format),
    freq ~ I(as.character(limit) == as.character(2e5)), freq ~ offset(log(limit / 100000))
  )
  settings <- list(
    list(scipen = 0), list(scipen = 999, digits = 3), list(scipen = -9, OutDec = ",")
  )
  for (side in sides) {
    for (first in settings) {
      fit <- withr::with_options(first, fit_margins(side, listed))
      expected <- withr::with_options(first, fitted(fit))
      for (later in settings) {
        withr::with_options(later, {
          before <- session_settings()
          expect_identical(predict(fit, listed), expected)
          expect_identical(session_settings(), before)
        })
      }
    }
  }
})

test_that("a blueprint that kept no settings still finds its terms and levels", {
  fit <- fit_margins(freq ~ log(age / 100000) + factor(limit) + factor(rate) + cut(age, 3), listed)
  expected <- fitted(fit)
  fit$blueprint$settings <- NULL
  expect_identical(withr::with_options(list(scipen = 999, OutDec = ","), fitted(fit)), expected)
})

test_that("times are read in the session's zone at the fit", {
  listed$start <- .POSIXct(3600 * listed$policy)
  side <- freq ~ I(format(start, "%H") < "12")
  fit <- withr::with_envvar(c(TZ = "UTC"), fit_margins(side, listed))
  in_zone <- function(zone) withr::with_envvar(c(TZ = zone), predict(fit, listed))
  expect_identical(in_zone("Asia/Tokyo"), in_zone("UTC"))
})

test_that("simulated amounts are found under other options", {
  stored <- withr::with_options(list(scipen = 999), deparse(quote(I(paid * 1e5))))
  expect_identical(response_in(quote(I(paid * 1e5)), stored), as.symbol(stored))
})
