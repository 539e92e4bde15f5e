# Through the public interface: data that cannot be fitted, and data that a fit should remark on.
book <- sample_book()
policies <- book$policies
claims <- book$claims

expect_refusal <- function(code, class, advice) {
  testthat::expect_error(code, advice, class = paste0("copulaCRM_", class))
}

test_that("totals in place of amounts point to crm_average()", {
  totals <- transform(policies, sev = vapply(book$listed$sev, sum, 0))
  expect_snapshot(said(copulaCRM(freq ~ class, sev ~ class, totals)))
  expect_refusal(fit_tables(totals, NULL, by = NULL, mismatch = "keep"), "totals", "crm_average")
  expect_refusal(fit_tables(totals, NULL), "totals", "crm_average")
  by_policy <- aggregate(sev ~ policy, claims, mean)
  expect_refusal(fit_tables(policies, by_policy), "totals", "crm_average")
})

test_that("zero, negative and infinite amounts say how to filter and recount", {
  faulty <- with_values(claims, "sev", c(2L, 5L, 9L), c(0, -120.5, Inf))
  expect_snapshot(said(fit_tables(policies, faulty)))
  layouts <- book_layouts(policies, faulty)
  expect_refusal(fit_tables(layouts$joined, NULL), "bad_amount", "3 claims")
  expect_refusal(fit_tables(layouts$listed, NULL, by = NULL), "bad_amount", "3 claims")
  mended <- fit_tables(policies, subset(faulty, sev > 0 & sev < Inf), mismatch = "recount")
  expect_same_fit(mended, fit_tables(policies, claims[-c(2L, 5L, 9L), ], ~ class + age))
})

test_that("numbers that arrived as text show a value and the likely cause", {
  as_text <- function(value) with_values(claims, "sev", 3L, value)
  expect_snapshot({
    said(fit_tables(policies, as_text("1.234,56")))
    said(fit_tables(policies, as_text("$1,200")))
    said(fit_tables(policies, as_text("1,200.50")))
    said(fit_tables(policies, as_text("n/a")))
    said(fit_tables(transform(policies, freq = factor(freq)), claims))
  })
  listed <- with_values(book$listed, "sev", 1L, list(factor("12,5")))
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

test_that("counts, claims and keys that disagree point to mismatch", {
  expect_refusal(fit_tables(policies, claims[-1L, ]), "mismatch", "mismatch = ")
  expect_refusal(fit_tables(policies[-claims$policy[1L], ], claims), "orphan_claims", "mismatch = ")
  expect_refusal(fit_tables(policies[c(1:400, 1L), ], claims), "bad_key", "mismatch")
  expect_refusal(fit_tables(with_values(policies, "policy", 1L, NA), claims), "bad_key", "mismatch")
})

test_that("newdata is never priced as something that it is not", {
  fit <- fit_tables(policies, claims, exposure = years)
  years <- 1
  expect_refusal(predict(fit, with_values(policies, "class", 2L, "Z")), "unseen_level", "\"Z\"")
  expect_refusal(predict(fit, policies[c("class", "age")]), "missing_column", "years")
  expect_refusal(crm_loglik(fit, transform(book$listed, class = "Z")), "unseen_level", "\"Z\"")
})

test_that("dates as text must be ISO dates", {
  expect_snapshot(said(fit_tables(policies, claims, claim_order = format(date, "%d/%m/%Y"))))
  impossible <- with_values(transform(claims, date = format(date)), "date", 1L, "2020-31-01")
  expect_refusal(fit_tables(policies, impossible, claim_order = date), "bad_claim_order", "31-01")
})

test_that("empty data and faulty arguments are refused", {
  expect_refusal(fit_tables(policies[0L, ], claims), "no_rows", "no rows")
  expect_refusal(fit_tables(policies, claims, subset = age > 200), "no_rows", "subset")
  expect_refusal(fit_tables(transform(policies, age = NA), claims), "no_rows", "`age`")
  expect_refusal(fit_tables(transform(policies, freq = 0), claims[0L, ]), "no_claims", "claim")
  expect_refusal(fit_tables(as.matrix(policies), claims), "bad_argument", "data frame")
  expect_refusal(fit_tables(policies, claims, mismatch = "kept"), "bad_argument", "Did you mean")
  expect_refusal(fit_tables(policies, claims, exposur3 = 1), "bad_argument", "exposure")
  expect_refusal(fit_tables(policies, claims, fixed = c(shape = -1)), "error", "shape")
})

test_that("a count beyond the limit is refused", {
  for (count in c(1e6 + 1, 1e12)) {
    huge <- with_values(policies, "freq", 1L, count)
    expect_refusal(fit_tables(huge, claims, mismatch = "keep"), "too_large", "1,000,000")
  }
})

test_that("a book of claimants only points to zero_truncated, which needs one", {
  expect_warning(fit_tables(policies, claims, subset = freq > 0), "zero_truncated")
  expect_silent(fit_tables(policies, claims, subset = freq > 0, zero_truncated = TRUE))
  expect_refusal(fit_tables(policies, claims, zero_truncated = TRUE), "zero_count", "subset")
})

test_that("a level without claims is named, and the fit goes on", {
  quiet <- which(policies$freq == 0L)[1:5]
  expect_warning(
    fit <- fit_tables(with_values(policies, "class", quiet, "D"), claims), "`class`.*\"D\"",
    class = "copulaCRM_empty_level"
  )
  rest <- coef(fit_tables(policies[-quiet, ], claims))
  expect_equal(coef(fit)[names(rest)], rest, tolerance = 1e-4)
  expect_true(is.na(coef(fit)[["sev_classD"]]))
  expect_output(print(summary(fit)), "has no claims")
})

test_that("tied amounts are remarked on", {
  expect_message(fit_tables(policies, transform(claims, sev = pmin(sev, 2500))), "censored_at")
  expect_message(fit_tables(policies, with_values(claims, "sev", 1:40, 1204)), "flat settlements")
})
