listed <- sample_data(200L)$listed
days <- round(10 * listed$age)
quote_at <- function(fit, x) predict(fit, new_table(list(x = x), NROW(x)))
fit_on <- function(x, side = freq ~ x, ...) fit_margins(side, with_column(listed, "x", x), ...)

test_that("dates, times and durations are converted to the class and units of the fit", {
  dates <- as.Date("2015-01-01") + days
  times <- as.POSIXct(format(dates), tz = "Asia/Tokyo")
  elsewhere <- structure(times, tzone = "America/Lima")
  spans <- as.difftime(days, units = "days")
  cases <- list(
    list(dates, times, as.POSIXlt(times)), list(times, dates, elsewhere, as.POSIXlt(elsewhere)),
    list(spans, as.difftime(days / 7, units = "weeks"), as.difftime(days * 24, units = "hours"))
  )
  for (case in cases) {
    for (side in c(freq ~ x, freq ~ as.numeric(x), freq ~ splines::ns(x, 2))) {
      if (inherits(case[[1L]], "difftime") && "ns" %in% all.names(side)) next
      fit <- fit_on(case[[1L]], side)
      for (x in case) expect_equal(quote_at(fit, x), fitted(fit))
      expect_refusal(quote_at(fit, days), "changed_type", "Convert it with as")
      expect_identical(quote_at(fit, NA), NA_real_)
    }
  }
  by_day <- fit_on(times, freq ~ I(format(x, "%d") < "15"))
  expect_identical(quote_at(by_day, elsewhere), fitted(by_day))
  expect_refusal(quote_at(fit_on(dates), times + 3600), "changed_type", "as.Date")
  expect_refusal(quote_at(fit_on(days), dates), "changed_type", "numbers")
  fit <- fit_on(spans)
  weeks <- crm_relativities(fit, at = list(x = as.difftime(50, units = "weeks")))
  expect_equal(weeks, crm_relativities(fit, at = list(x = as.difftime(350, units = "days"))))
})

test_that("the columns of exposure are converted too", {
  fit <- fit_on(as.difftime(days, units = "days"), freq ~ 1, exposure = as.numeric(x) / 365)
  expect_equal(quote_at(fit, as.difftime(days / 7, units = "weeks")), fitted(fit))
})

test_that("a difference of times keeps the units that it had", {
  start <- as.POSIXct("2020-01-01", tz = "UTC")
  listed <- transform(listed, start = start, end = start + 3600 * replace(days, 1L, 2))
  for (side in c(freq ~ I(end - start), freq ~ log(as.numeric(difftime(end, start))))) {
    fit <- fit_margins(side, listed)
    expect_equal(predict(fit, listed[2:3, ]), fitted(fit)[2:3])
  }
})

test_that("a matrix's columns are found by name", {
  x <- cbind(a = listed$age, b = listed$years)
  for (side in c(freq ~ x, freq ~ log(x), freq ~ x[, 1L])) {
    fit <- fit_on(x, side)
    expect_identical(quote_at(fit, x[, 2:1]), fitted(fit))
    expect_identical(quote_at(fit, unname(x)), fitted(fit))
    expect_refusal(quote_at(fit, cbind(b = 1, c = 2)), "changed_type", "\"a\", \"b\"")
  }
})

test_that("other units and other codes are refused", {
  measured <- function(x, units) structure(x, units = units, class = "measured")
  fit <- fit_on(measured(days, "km"), subset = age > 20)
  expect_identical(quote_at(fit, measured(days[listed$age > 20], "km")), fitted(fit))
  expect_refusal(quote_at(fit, measured(300, "mi")), "changed_type", "units mi.*units km")
  expect_refusal(quote_at(fit, 300), "changed_type", "no units")
  expect_identical(nrow(crm_relativities(fit)), 5L)
  expect_refusal(quote_at(fit_on(scale(days)), scale(days[1:9])), "changed_type", "another centre")
  coded <- function(labels) structure(1 + days %% 2, labels = labels, class = "coded")
  fit <- fit_on(coded(c(north = 1, south = 2)), freq ~ factor(x))
  expect_refusal(quote_at(fit, coded(c(south = 1, north = 2))), "changed_type", "other codes")
})

test_that("declared missing values are missing wherever they are read", {
  registerS3method("is.na", "coded_999", function(x) unclass(x) == 999)
  spss <- c("haven_labelled_spss", "haven_labelled")
  declarations <- list(
    list(class = "coded_999"), list(class = spss, na_values = 999),
    list(class = spss, na_range = c(900, Inf))
  )
  for (declaration in declarations) {
    declare <- function(x) `attributes<-`(replace(x, 1:20, 999), declaration)
    for (side in c(freq ~ x, freq ~ log(x), freq ~ poly(x, 2), freq ~ factor(x > 40))) {
      fit <- fit_on(declare(listed$age), side)
      expect_same_fit(fit, fit_on(replace(listed$age, 1:20, NA), side))
      expect_identical(which(is.na(quote_at(fit, declare(listed$age)))), 1:20)
      expect_warning(bare <- quote_at(fit, c(999, 30)), if (is.call(side[[3L]])) "row 1" else NA)
      expect_identical(is.na(bare), c(TRUE, FALSE))
    }
    expect_equal(nobs(fit_on(declare(listed$years), freq ~ 1, exposure = x)), 180)
    expect_equal(nobs(fit_on(declare(listed$freq), x ~ 1)), 180)
    expect_equal(nobs(fit_on(declare(days %% 2), freq ~ factor(x))), 180)
  }
})

test_that("a level for missing values is a level", {
  gaps <- replace(listed$class, 1:40, NA)
  expected <- fit_on(factor(replace(gaps, 1:40, "Z")))
  fits <- list(fit_on(addNA(gaps)), fit_on(gaps, freq ~ addNA(x)))
  for (fit in fits) {
    expect_equal(quote_at(fit, gaps), fitted(expected))
    expect_equal(quote_at(fit, NA), fitted(expected)[1L])
    expect_equal(crm_relativities(fit)$premium, crm_relativities(expected)$premium)
  }
  expect_identical(quote_at(expected, addNA(NA)), NA_real_)
})

test_that("64-bit integers are numbers in a formula, and long codes are not confused", {
  skip_if_not_installed("bit64")
  wide <- bit64::as.integer64
  unit <- wide(7)
  expect_same_fit(fit_on(wide(days), freq ~ I(x * 0.5 * unit)), fit_on(days * 3.5))
  expect_same_fit(fit_on(days, subset = wide(5:150)), fit_on(days, subset = 5:150))
  codes <- wide("1234567890123456780") + listed$policy %% 3L
  expect_refusal(fit_on(codes, freq ~ factor(x)), "bad_covariate", "as.character")
})

test_that("emmeans averages over dates and durations as over their numbers", {
  skip_if_not_installed("emmeans")
  means <- function(x) summary(emmeans::emmeans(fit_on(x, freq ~ class + x), ~class))$emmean
  expect_equal(means(.Date(days)), means(days))
  expect_equal(means(as.difftime(days, units = "weeks")), means(days))
})
