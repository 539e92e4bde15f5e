tiny <- tiny_book()

test_that("mismatch reports, keeps or recounts", {
  claims <- rbind(tiny$claims[-1L, ], data.frame(policy = 12L, sev = 50))
  expect_snapshot(said(read_book(tiny$policies, claims)))
  kept <- read_book(tiny$policies, claims, mismatch = "keep")
  expect_identical(kept$count, tiny$policies$freq)
  expect_identical(kept$owner, c(1L, 1L, 2L, 3L, 4L, 4L))
  expect_identical(kept$mismatched, 2L)
  recounted <- read_book(with_values(tiny$policies, "freq", 1L, NA), claims, mismatch = "recount")
  expect_identical(recounted$count, c(2L, 1L, 1L, 2L, 0L))
})

test_that("claims with no policy are dropped with their number and sum", {
  claims <- rbind(tiny$claims, data.frame(policy = c(98L, NA), sev = c(1000, 234.5)))
  for (mismatch in c("keep", "recount")) {
    expect_warning(
      portfolio <- read_book(tiny$policies, claims, mismatch = mismatch),
      "2 claims .* 1,234.5", class = "copulaCRM_orphan_claims"
    )
    expect_identical(portfolio$dropped[["orphan_claims"]], 2L)
    expect_length(portfolio$amounts, 6L)
  }
})

test_that("an unknown amount holds its position, and only under keep", {
  book <- book_layouts(tiny$policies, with_values(tiny$claims, "sev", c(1L, 6L), NA))
  layouts <- list(
    list(book$listed), list(book$policies, book$claims), list(book$joined, by = "policy"),
    list(book$padded)
  )
  for (layout in layouts) {
    kept <- do.call(read_book, c(layout, mismatch = "keep"))
    expect_identical(kept$amounts, c(100, 200, 300, NA, 500))
    expect_identical(kept$count, tiny$policies$freq)
    expect_error(do.call(read_book, layout), class = "copulaCRM_mismatch")
  }
  expect_error(read_book(book$listed, mismatch = "recount"), class = "copulaCRM_missing_amount")
  expect_identical(read_book(book$listed, frequency = ~1, mismatch = "keep")$count[4L], 3L)
})

test_that("a gap in a padded row is no claim if the count is met without it", {
  padded <- tiny$padded
  padded$sev[3L, 1:2] <- c(NA, 300)
  expect_identical(claims_in(read_book(padded)), claims_in(read_book(tiny$padded)))
})

test_that("amounts are checked against caps and truncation points", {
  edge <- read_book(tiny$listed, truncated_at = 100, censored_at = ifelse(age == 50, 600, Inf))
  expect_identical(edge$truncated_at, rep(100, 5L))
  expect_identical(edge$censored_at, c(Inf, Inf, Inf, 600, Inf))
  expect_snapshot(said(read_book(tiny$policies, tiny$claims, censored_at = 450)))
  capped <- suppressMessages(read_book(tiny$policies, tiny$claims, censored_at = 450))
  expect_identical(capped$amounts, c(100, 200, 300, 400, 450, 450))
  expect_snapshot({
    said(read_book(tiny$policies, tiny$claims, truncated_at = 250))
    said(read_book(tiny$listed, truncated_at = age, censored_at = 30))
    said(read_book(tiny$listed, censored_at = ifelse(age > 30, 1000, NA)))
  })
  expect_error(read_book(tiny$listed, truncated_at = -1), class = "copulaCRM_bad_truncated_at")
  expect_error(read_book(tiny$listed, censored_at = 0), class = "copulaCRM_bad_censored_at")
  expect_error(read_book(tiny$listed, censored_at = c(1e3, 1e4)), class = "copulaCRM_bad_length")
})

test_that("messages give the user's rows after others were left out", {
  policies <- with_values(with_values(tiny$policies, "class", 2L, NA), "freq", 4L, 2L)
  expect_error(
    read_book(policies, tiny$claims, subset = age > 20), "row 4 of `data`; policy 14", fixed = TRUE
  )
})
