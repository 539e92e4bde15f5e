# Expectations that many topics share. None passes on empty, missing or infinite input, as
# expect_true(all(x)) and expect_lt(max(x), bound) do.

expect_all <- function(ok, label = deparse1(substitute(ok))) {
  testthat::expect(
    is.logical(ok) && length(ok) > 0L && isTRUE(all(ok)),
    sprintf("%s is TRUE in %d of %d elements.", label, sum(ok %in% TRUE), length(ok))
  )
}

# Every element is within `allowed` of its target. One allowance may serve them all.
expect_within <- function(actual, target, allowed, label = deparse1(substitute(actual))) {
  size <- length(actual)
  if (size == 0L || length(target) != size || !length(allowed) %in% c(1L, size)) {
    return(testthat::fail(sprintf(
      "%s has %d elements, for %d targets and %d allowances.",
      label, size, length(target), length(allowed)
    )))
  }
  gap <- abs(as.numeric(actual) - as.numeric(target))
  allowed <- rep_len(as.numeric(allowed), size)
  miss <- which(!(is.finite(gap) & is.finite(allowed) & gap <= allowed))[1L]
  testthat::expect(is.na(miss), sprintf(
    "Element %d of %s is %.15g, and not a finite number within %g of %.15g.",
    miss, label, as.numeric(actual)[miss], allowed[miss], as.numeric(target)[miss]
  ))
}

expect_small <- function(x, bound) {
  expect_within(x, numeric(length(x)), bound, deparse1(substitute(x)))
}

# Every element is within `tolerance` of its target, relative to the target or to `floor`.
expect_close <- function(actual, target, tolerance, floor = 0,
                         label = deparse1(substitute(actual))) {
  expect_within(actual, target, tolerance * pmax(abs(target), floor), label)
}

# A normal score is rightly infinite at the end of a support, but not all may be.
expect_close_scores <- function(actual, target, tolerance) {
  stopifnot(length(actual) == length(target))
  ends <- is.infinite(target) & (actual == target) %in% TRUE
  expect_close(actual[!ends], target[!ends], tolerance, floor = 1, label = "the scores")
}

# The average of `x` is `expected`, within `z` of its standard errors.
expect_average <- function(x, expected, z = 4.5) {
  expect_within(
    mean(x), expected, z * stats::sd(x) / sqrt(length(x)),
    paste("the average of", deparse1(substitute(x)))
  )
}

# ks.test() alone would drop missing values.
expect_uniform <- function(u) {
  valid <- length(u) > 1L && all(is.finite(u))
  testthat::expect_gt(if (valid) suppressWarnings(stats::ks.test(u, "punif"))$p.value else 0, 1e-4)
}
