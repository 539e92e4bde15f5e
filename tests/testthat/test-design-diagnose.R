made <- sample_data()
policies <- made$policies
claims <- made$claims

notes_on <- function(..., zero_truncated = FALSE) diagnose_portfolio(read_data(...), zero_truncated)

test_that("clean data get no note", {
  expect_identical(expect_silent(notes_on(made$listed)), character())
})

test_that("each note is raised, and returned for the summary", {
  expect_warning(
    notes <- notes_on(made$listed, subset = freq > 0), class = "copulaCRM_no_zero_counts"
  )
  expect_match(notes, "zero_truncated")
  expect_silent(notes_on(made$listed, subset = freq > 0, zero_truncated = TRUE))
  notes <- expect_silent(notes_on(made$policies, made$claims[-1L, ], mismatch = "recount"))
  expect_identical(notes, "Count and amounts disagree for 1 policy. The claims were recounted.")
})

test_that("a level without claims or amounts is explained for the parts that use it", {
  quiet <- with_values(made$listed, "class", which(made$listed$freq == 0L)[1:3], "D")
  unknown <- made$claims[made$policies$class[made$claims$policy] != "C", ]
  expect_snapshot({
    said(notes_on(quiet))
    said(notes_on(quiet, severity = sev ~ class))
    said(notes_on(made$policies, unknown, severity = sev ~ class, mismatch = "keep"))
  })
  expect_silent(notes_on(made$policies, unknown, mismatch = "keep"))
})

test_that("ties point to a cap or to flat settlements, unless the cap is declared", {
  capped <- transform(made$claims, sev = pmin(sev, 2500))
  flat <- with_values(made$claims, "sev", 1:40, 1204)
  expect_snapshot({
    said(notes_on(made$policies, capped))
    said(notes_on(made$policies, flat))
  })
  expect_silent(notes_on(made$policies, capped, censored_at = 2500))
})

test_that("totals do not pass unremarked under keep", {
  totals <- aggregate(sev ~ policy, made$claims, sum)
  expect_warning(notes_on(made$policies, totals, mismatch = "keep"), "crm_average")
})

test_that("levels that betray a misread file are pointed out", {
  commas <- transform(made$listed, age = chartr(".", ",", age %% 4 + 0.5))
  expect_snapshot({
    said(notes_on(with_values(made$listed, "class", 1:30, "")))
    said(notes_on(with_values(made$listed, "class", 1:30, "A ")))
    said(notes_on(commas, frequency = freq ~ age, subset = freq > 0, zero_truncated = TRUE))
  })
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

test_that("a cell without claims is named as a level is, and only once", {
  listed <- transform(made$listed, use = ifelse(policy %% 2L == 0L, "work", "home"))
  quiet <- listed$freq == 0L
  listed <- listed[quiet | listed$class != "C" | listed$use != "work", ]
  listed$class[which(listed$freq == 0L)[1:6]] <- "D"
  warnings <- warnings_of(notes_on(listed, frequency = freq ~ class * use))
  expect_identical(
    sub("\n.*", "", warnings),
    c(
      "`class` has no claims at 1 level: \"D\".", "`class:use` has no claims at 1 cell: \"C:work\"."
    )
  )
  expect_length(warnings_of(notes_on(listed, frequency = freq ~ class + use)), 1L)
})

test_that("a level whose amounts are all capped is named", {
  claims$sev[policies$class[claims$policy] == "C"] <- 9000
  expect_warning(
    notes_on(policies, claims, severity = sev ~ class, censored_at = 9000), "below the cap.*\"C\""
  )
})

test_that("exposure that is given twice is pointed out", {
  listed <- transform(made$listed, log_days = round(log(365 * years), 3L), cars = 1 + policy %% 3L)
  twice <- "copulaCRM_exposure_twice"
  for (side in c(freq ~ offset(log(years)), freq ~ offset(log_days))) {
    expect_warning(read_data(listed, frequency = side, exposure = years), class = twice)
  }
  expect_warning(read_data(listed, exposure = years, weights = years), class = twice)
  side <- ~ log(years) + offset(log(cars))
  expect_silent(read_data(listed, frequency = side, exposure = years, weights = cars))
  expect_silent(read_data(listed, exposure = 1, weights = 2))
})

test_that("policies that a term turns into missing values are named", {
  expect_warning(
    read_data(made$listed, frequency = ~ cut(age, c(25, 50, 90))), "no value for [0-9]+ policies"
  )
  expect_silent(read_data(made$listed, frequency = ~ ifelse(age < 25, NA, age)))
})
