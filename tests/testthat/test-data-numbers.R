made <- sample_data()
policies <- made$policies
claims <- made$claims

test_that("numbers that arrived as text show a value and the likely cause", {
  as_text <- function(value) with_values(claims, "sev", 3L, value)
  expect_snapshot({
    said(fit_tables(policies, as_text("1.234,56")))
    said(fit_tables(policies, as_text("$1,200")))
    said(fit_tables(policies, as_text("1,200.50")))
    said(fit_tables(policies, as_text("n/a")))
    said(fit_tables(transform(policies, freq = factor(freq)), claims))
  })
  listed <- with_values(made$listed, "sev", 1L, list(factor("12,5")))
  expect_refusal(fit_tables(listed, NULL, by = NULL), "not_numeric", "12,5")
  wide <- data.frame(freq = 1:2, a = c(10, 20), b = factor(c(NA, "$30")))
  expect_refusal(copulaCRM(freq ~ 1, cbind(a, b) ~ 1, wide), "not_numeric", "`b`")
  expect_refusal(fit_tables(policies, claims, exposure = format(years)), "not_numeric", "text")
})

test_that("impossible counts, exposures and weights are named", {
  claimant <- which(policies$freq > 0L)[1L]
  expect_snapshot({
    said(fit_tables(transform(policies, freq = round(freq / years, 2L)), claims))
    said(fit_tables(with_values(policies, "freq", 4L, -1L), claims))
    said(fit_tables(with_values(policies, "years", claimant, 0), claims, exposure = years))
    said(fit_tables(with_values(policies, "years", 4L, -0.5), claims, exposure = years))
  })
  expect_refusal(fit_tables(policies, claims, weights = 20 - policy), "bad_weights", "rows 21, 22")
})

test_that("a count beyond the limit is refused", {
  for (count in c(1e6 + 1, 1e12)) {
    huge <- with_values(policies, "freq", 1L, count)
    expect_refusal(fit_tables(huge, claims, mismatch = "keep"), "too_large", "1,000,000")
  }
})
