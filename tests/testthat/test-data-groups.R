test_that("rows are numbered by first appearance, and NA is a value", {
  groups <- group_rows(list(c(2L, NA, 2L, NA, 1L), NULL, c("a", NA, "a", "NA", "a")), 5L)
  expect_identical(groups, list(index = c(1L, 2L, 1L, 3L, 4L), first = c(1L, 2L, 4L, 5L)))
  expect_identical(group_rows(list(), 3L), list(index = rep(1L, 3L), first = 1L))
  expect_identical(group_rows(list(double(), character()), 0L)$first, integer())
})

test_that("equal values group together however they are stored", {
  accent <- "\u00e9"
  expect_identical(group_rows(list(c(accent, iconv(accent, "UTF-8", "latin1"))), 2L)$first, 1L)
  expect_identical(group_rows(list(c(0, -0, NA, NaN)), 4L)$first, c(1L, 3L))
  skip_if_not_installed("bit64")
  expect_identical(group_rows(list(bit64::as.integer64(c(0, NA, -1, -2, -1))), 5L)$first, 1:4)
})

test_that("groups agree with pasted keys for any mix of narrow and wide columns", {
  withr::local_seed(1)
  makers <- list(
    function(n) factor(sample(5L, n, TRUE)), function(n) sample(c(TRUE, FALSE, NA), n, TRUE),
    function(n) sample(c(-2147483647L, 0L, 2147483647L, NA), n, TRUE),
    function(n) sample(1e6L, n, TRUE), function(n) sample(1000L, n, TRUE) / 8,
    function(n) sample(letters, n, TRUE), function(n) matrix(sample(3L, 2L * n, TRUE) / 2, n)
  )
  for (trial in 1:60) {
    n <- sample(c(1L, 2L, 50L, 9000L), 1L, prob = c(1, 1, 6, 2))
    rows <- sample.int(n, n, replace = trial %% 3L > 0L)
    columns <- lapply(sample(makers, sample(8L, 1L), TRUE), function(f) take_rows(f(n), rows))
    keys <- do.call(paste, as.data.frame(columns))
    expected <- list(index = match(keys, unique(keys)), first = which(!duplicated(keys)))
    expect_identical(group_rows(columns, n), expected)
  }
})

test_that("a column of the wrong length or type is refused", {
  expect_error(group_rows(list(1:3), 2L), "length")
  expect_error(group_rows(list(list(1, 2)), 2L), "type")
})
