book <- sample_book()

notes_on <- function(..., zero_truncated = FALSE) diagnose_portfolio(read_book(...), zero_truncated)

test_that("clean data get no note", {
  expect_identical(expect_silent(notes_on(book$listed)), character())
})

test_that("each note is raised, and returned for the summary", {
  expect_warning(
    notes <- notes_on(book$listed, subset = freq > 0), class = "copulaCRM_no_zero_counts"
  )
  expect_match(notes, "zero_truncated")
  expect_silent(notes_on(book$listed, subset = freq > 0, zero_truncated = TRUE))
  notes <- expect_silent(notes_on(book$policies, book$claims[-1L, ], mismatch = "recount"))
  expect_identical(notes, "Count and amounts disagree for 1 policy. The claims were recounted.")
})

test_that("a level without claims or amounts is explained for the parts that use it", {
  quiet <- with_values(book$listed, "class", which(book$listed$freq == 0L)[1:3], "D")
  unknown <- book$claims[book$policies$class[book$claims$policy] != "C", ]
  expect_snapshot({
    said(notes_on(quiet))
    said(notes_on(quiet, severity = sev ~ class))
    said(notes_on(book$policies, unknown, severity = sev ~ class, mismatch = "keep"))
  })
  expect_silent(notes_on(book$policies, unknown, mismatch = "keep"))
})

test_that("ties point to a cap or to flat settlements, unless the cap is declared", {
  capped <- transform(book$claims, sev = pmin(sev, 2500))
  flat <- with_values(book$claims, "sev", 1:40, 1204)
  expect_snapshot({
    said(notes_on(book$policies, capped))
    said(notes_on(book$policies, flat))
  })
  expect_silent(notes_on(book$policies, capped, censored_at = 2500))
})

test_that("totals do not pass unremarked under keep", {
  totals <- aggregate(sev ~ policy, book$claims, sum)
  expect_warning(notes_on(book$policies, totals, mismatch = "keep"), "crm_average")
})

test_that("levels that betray a misread file are pointed out", {
  commas <- transform(book$listed, age = chartr(".", ",", age %% 4 + 0.5))
  expect_snapshot({
    said(notes_on(with_values(book$listed, "class", 1:30, "")))
    said(notes_on(with_values(book$listed, "class", 1:30, "A ")))
    said(notes_on(commas, frequency = freq ~ age, subset = freq > 0, zero_truncated = TRUE))
  })
})
