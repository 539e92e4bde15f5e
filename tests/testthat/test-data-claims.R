tiny <- tiny_data()
made <- sample_data()
policies <- made$policies
claims <- made$claims

test_that("mismatch reports, keeps or recounts", {
  claims <- rbind(tiny$claims[-1L, ], data.frame(policy = 12L, sev = 50))
  expect_snapshot(said(read_data(tiny$policies, claims)))
  kept <- read_data(tiny$policies, claims, mismatch = "keep")
  expect_identical(kept$count, tiny$policies$freq)
  expect_identical(kept$owner, c(1L, 1L, 2L, 3L, 4L, 4L))
  expect_identical(kept$mismatched, 2L)
  recounted <- read_data(with_values(tiny$policies, "freq", 1L, NA), claims, mismatch = "recount")
  expect_identical(recounted$count, c(2L, 1L, 1L, 2L, 0L))
})

test_that("claims with no policy are dropped with their number and sum", {
  claims <- rbind(tiny$claims, data.frame(policy = c(98L, NA), sev = c(1000, 234.5)))
  for (mismatch in c("keep", "recount")) {
    expect_warning(
      portfolio <- read_data(tiny$policies, claims, mismatch = mismatch),
      "2 claims .* 1,234.5", class = "copulaCRM_orphan_claims"
    )
    expect_identical(portfolio$dropped[["orphan_claims"]], 2L)
    expect_length(portfolio$amounts, 6L)
  }
})

test_that("an unknown amount holds its position, and only under keep", {
  made <- all_layouts(tiny$policies, with_values(tiny$claims, "sev", c(1L, 6L), NA))
  layouts <- list(
    list(made$listed), list(made$policies, made$claims), list(made$joined, by = "policy"),
    list(made$padded)
  )
  for (layout in layouts) {
    kept <- do.call(read_data, c(layout, mismatch = "keep"))
    expect_identical(kept$amounts, c(100, 200, 300, NA, 500))
    expect_identical(kept$count, tiny$policies$freq)
    expect_error(do.call(read_data, layout), class = "copulaCRM_mismatch")
  }
  expect_error(read_data(made$listed, mismatch = "recount"), class = "copulaCRM_missing_amount")
  expect_identical(read_data(made$listed, frequency = ~1, mismatch = "keep")$count[4L], 3L)
})

test_that("a gap in a padded row is no claim if the count is met without it", {
  padded <- tiny$padded
  padded$sev[3L, 1:2] <- c(NA, 300)
  expect_identical(claims_in(read_data(padded)), claims_in(read_data(tiny$padded)))
})

test_that("amounts are checked against caps and truncation points", {
  edge <- read_data(tiny$listed, truncated_at = 100, censored_at = ifelse(age == 50, 600, Inf))
  expect_identical(edge$truncated_at, rep(100, 5L))
  expect_identical(edge$censored_at, c(Inf, Inf, Inf, 600, Inf))
  expect_snapshot(said(read_data(tiny$policies, tiny$claims, censored_at = 450)))
  capped <- suppressMessages(read_data(tiny$policies, tiny$claims, censored_at = 450))
  expect_identical(capped$amounts, c(100, 200, 300, 400, 450, 450))
  expect_snapshot({
    said(read_data(tiny$policies, tiny$claims, truncated_at = 250))
    said(read_data(tiny$listed, truncated_at = age, censored_at = 30))
    said(read_data(tiny$listed, censored_at = ifelse(age > 30, 1000, NA)))
  })
  expect_error(read_data(tiny$listed, truncated_at = -1), class = "copulaCRM_bad_truncated_at")
  expect_error(read_data(tiny$listed, censored_at = 0), class = "copulaCRM_bad_censored_at")
  expect_error(read_data(tiny$listed, censored_at = c(1e3, 1e4)), class = "copulaCRM_bad_length")
})

test_that("messages give the user's rows after others were left out", {
  policies <- with_values(with_values(tiny$policies, "class", 2L, NA), "freq", 4L, 2L)
  expect_error(
    read_data(policies, tiny$claims, subset = age > 20), "row 4 of `data`; policy 14", fixed = TRUE
  )
})

test_that("totals in place of amounts point to crm_average()", {
  totals <- transform(policies, sev = vapply(made$listed$sev, sum, 0))
  expect_snapshot(said(copulaCRM(freq ~ class, sev ~ class, totals)))
  expect_refusal(fit_tables(totals, NULL, by = NULL, mismatch = "keep"), "totals", "crm_average")
  expect_refusal(fit_tables(totals, NULL), "totals", "crm_average")
  by_policy <- aggregate(sev ~ policy, claims, mean)
  expect_refusal(fit_tables(policies, by_policy), "totals", "crm_average")
})

test_that("zero, negative and infinite amounts say how to filter and recount", {
  faulty <- with_values(claims, "sev", c(2L, 5L, 9L), c(0, -120.5, Inf))
  expect_snapshot(said(fit_tables(policies, faulty)))
  layouts <- all_layouts(policies, faulty)
  expect_refusal(fit_tables(layouts$joined, NULL), "bad_amount", "3 claims")
  expect_refusal(fit_tables(layouts$listed, NULL, by = NULL), "bad_amount", "3 claims")
  mended <- fit_tables(policies, subset(faulty, sev > 0 & sev < Inf), mismatch = "recount")
  expect_same_fit(mended, fit_tables(policies, claims[-c(2L, 5L, 9L), ], ~ class + age))
})

test_that("counts, claims and keys that disagree point to mismatch", {
  expect_refusal(fit_tables(policies, claims[-1L, ]), "mismatch", "mismatch = ")
  expect_refusal(fit_tables(policies[-claims$policy[1L], ], claims), "orphan_claims", "mismatch = ")
  expect_refusal(fit_tables(policies[c(1:400, 1L), ], claims), "bad_key", "mismatch")
  expect_refusal(fit_tables(with_values(policies, "policy", 1L, NA), claims), "bad_key", "mismatch")
})

test_that("dates as text must be ISO dates", {
  expect_snapshot(said(fit_tables(policies, claims, claim_order = format(date, "%d/%m/%Y"))))
  impossible <- with_values(transform(claims, date = format(date)), "date", 1L, "2020-31-01")
  expect_refusal(fit_tables(policies, impossible, claim_order = date), "bad_claim_order", "31-01")
})
