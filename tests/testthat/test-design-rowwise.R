listed <- sample_data(600L)$listed
listed$customer <- replace(listed$policy, 11:40, 0L)
listed$couple <- replace(listed$policy, 300L, 44L)

test_that("a term that depends on other rows is fitted, but not guessed for new rows", {
  for (side in c(~ rank(age), ~ as.integer(factor(class)), ~ cumsum(age))) {
    portfolio <- read_data(listed, frequency = side, subset = policy > 5)
    expect_equal(read_newdata(portfolio$blueprint, portfolio$table)$frames, portfolio$frames)
    expect_error(read_newdata(portfolio$blueprint, listed[1:2, ]), "depends on the other rows")
  }
})

test_that("a term that reads other rows is found, however few rows show it", {
  centred <- function(x) x - mean(x)
  winsorised <- function(x) pmin(x, stats::quantile(x, 0.995))
  imputed <- function(x) replace(x, is.na(x), mean(x, na.rm = TRUE))
  previous <- function(x) c(0, x[-length(x)])
  log <- function(x) x / max(x)
  pair <- c(1, 2)
  listed$gappy <- replace(listed$age, 77L, NA)
  sides <- c(
    ~ ifelse(ave(policy, customer, FUN = length) > 2, "fleet", "small"), ~ centred(age),
    ~ ave(age, couple), ~ duplicated(couple), ~ winsorised(age), ~ imputed(gappy), ~ previous(age),
    ~ log(age), ~ I(age * pair), ~ I(couple %in% customer), ~ poly(age, 2, simple = TRUE),
    ~ poly(centred(age)[policy > 0] + gappy * 0, 2)
  )
  for (side in sides) {
    blueprint <- read_data(listed, frequency = side)$blueprint
    expect_error(read_newdata(blueprint, listed[11L, ]), "other rows", label = deparse1(side))
  }
})

test_that("users' own row-wise functions are computed for any rows", {
  rates <- c(A = 1, B = 2.5, C = 4)
  rate <- function(class) unname(rates[class])
  band <- function(x) cut(x, c(0, 30, 60, Inf))
  looped <- function(x, y) mapply(function(a, b) if (a > 40) b else 0, x, y)
  hinges <- function(x) cbind(pmax(x - 30, 0), pmax(x - 60, 0))
  sides <- c(
    ~ rate(class), ~ band(age), ~ looped(age, years), ~ hinges(age), ~ rates[class],
    ~ I(class %in% c("A", "B")), ~ substr(class, 1, 1), ~ cbind(age, years)
  )
  for (side in sides) {
    portfolio <- read_data(listed, frequency = side)
    for (rows in list(7L, 600:1)) {
      frame <- read_newdata(portfolio$blueprint, listed[rows, ])$frames$freq
      expect_equal(frame, frame_rows(portfolio$frames$freq, rows), ignore_attr = "dimnames")
    }
  }
})

test_that("a term that reads other rows only in new data is refused there", {
  in_years <- function(x) if (any(x > 200)) x / 12 else x
  blueprint <- read_data(listed, frequency = ~ in_years(age))$blueprint
  mixed <- data.frame(age = c(30, 480))
  expect_refusal(read_newdata(blueprint, mixed), "not_rowwise", "in_years")
  blueprint$settings <- NULL
  expect_warning(read_newdata(blueprint, mixed), class = "copulaCRM_not_rowwise")
})

test_that("the trials take in every row, and part every two", {
  n <- 700L
  sets <- trial_sets(list(seq_len(n)), sin(seq_len(n)), seq_len(n))
  parted <- diag(n) == 1
  for (set in sets) parted[set, -set] <- TRUE
  expect_true(all(parted))
})
