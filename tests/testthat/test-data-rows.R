tiny <- tiny_data()

test_that("subset takes logicals or row numbers, and their claims follow", {
  expect_identical(read_data(tiny$listed, subset = age > 25)$rows, 2:5)
  expect_identical(read_data(tiny$joined, by = "policy", subset = age > 25)$rows, 2:5)
  expect_identical(read_data(tiny$listed, subset = -1)$owner, c(2L, 3L, 3L, 3L))
  twice <- read_data(tiny$policies, tiny$claims, subset = c(3, 2, 3))
  expect_identical(twice$amounts, c(300, 300))
  expect_identical(twice$owner, c(1L, 3L))
  expect_error(read_data(tiny$listed, subset = 6), class = "copulaCRM_bad_argument")
  expect_error(read_data(tiny$listed, subset = c(TRUE, FALSE)), class = "copulaCRM_bad_argument")
})

test_that("policies that are left out are not checked", {
  faulty <- with_values(with_values(tiny$listed, "sev", 1L, list(-1)), "years", 1L, -1)
  expect_length(read_data(faulty, exposure = years, subset = years > 0)$count, 4L)
})

test_that("the na.action record is the one that glm() makes", {
  made <- sample_data(60L)
  listed <- with_values(with_values(made$listed, "age", c(5L, 40L), NA), "freq", 9L, NA)
  for (action in list(na.omit, na.exclude, "na.exclude", function(x) na.exclude(x))) {
    portfolio <- read_data(listed, frequency = freq ~ age, subset = policy > 2, na_action = action)
    peer <- glm(freq ~ age, poisson, listed, subset = policy > 2, na.action = action)
    expect_identical(portfolio$na_action, peer$na.action)
  }
  withr::local_options(na.action = "na.exclude")
  expect_s3_class(read_data(listed)$na_action, "exclude")
  for (action in list(na.fail, na.pass)) {
    expect_error(read_data(listed, na_action = action), "row 9", class = "copulaCRM_missing_values")
  }
  expect_error(read_data(listed, na_action = "omit"), class = "copulaCRM_bad_argument")
})

test_that("padding lines up when policies go for different reasons", {
  listed <- with_values(with_values(tiny$listed, "years", 5L, 0), "class", 1L, NA)
  expect_message(
    portfolio <- read_data(listed, exposure = years, weights = age != 30, na_action = na.exclude),
    class = "copulaCRM_zero_exposure"
  )
  expect_equal(unname(naresid(portfolio$na_action, portfolio$count)), c(NA, NA, 1, 3, NA))
  expect_identical(
    portfolio$dropped, c(missing = 1L, zero_weight = 1L, zero_exposure = 1L, orphan_claims = 0L)
  )
  expect_identical(portfolio$zero_exposure_rows, 5L)
})

test_that("a portfolio can be resampled, and given other claims", {
  portfolio <- read_data(tiny$listed, exposure = years, censored_at = 700)
  rows <- c(4L, 2L, 1L, 4L)
  direct <- read_data(tiny$listed[rows, ], exposure = years, censored_at = 700)
  fields <- c("table", "count", "exposure", "censored_at", "amounts", "owner", "frames")
  expect_equal(
    unclass(subset_portfolio(portfolio, rows))[fields], unclass(direct)[fields],
    ignore_formula_env = TRUE
  )
  other <- replace_claims(portfolio, c(0, 1, 0, 0, 1), c(900, 5), c(5, 2))
  expect_identical(
    claims_in(other), list(count = c(0L, 1L, 0L, 0L, 1L), amounts = c(5, 700), owner = c(2L, 5L))
  )
  expect_identical(other$table$freq, other$count)
})
