tiny <- tiny_data()
by_hand <- list(
  count = c(2L, 0L, 1L, 3L, 0L), amounts = c(100, 200, 300, 400, 500, 600),
  owner = c(1L, 1L, 3L, 4L, 4L, 4L)
)

test_that("every layout gives the same policies and claims", {
  wide <- cbind(tiny$policies, a = tiny$padded$sev[, 1L], b = tiny$padded$sev[, 2:3], none = NA)
  for (frequency in c(freq ~ class, ~class)) {
    portfolios <- list(
      read_data(tiny$listed, frequency = frequency),
      read_data(tiny$padded, frequency = frequency),
      read_data(wide, frequency = frequency, severity = cbind(a, b.1, b.2, none) ~ 1),
      read_data(tiny$policies, tiny$claims, frequency = frequency),
      read_data(tiny$joined, by = "policy", frequency = frequency)
    )
    for (portfolio in portfolios) {
      expect_identical(claims_in(portfolio), by_hand)
      expect_identical(portfolio$table, tiny$policies)
      expect_identical(portfolio$frames$freq$class, factor(tiny$policies$class))
    }
  }
})

test_that("a policy without claims may be written in several ways", {
  for (none in list(NULL, NA, NA_real_, character())) {
    expect_identical(claims_in(read_data(with_values(tiny$listed, "sev", 2L, list(none)))), by_hand)
  }
  zeros <- with_values(tiny$joined, "sev", is.na(tiny$joined$sev), 0)
  expect_identical(claims_in(read_data(zeros, by = "policy")), by_hand)
  single <- data.frame(class = c("A", "B", "A"), freq = c(0, 1, 0), sev = c(0, 5, NA))
  expect_identical(
    claims_in(read_data(single)), list(count = c(0L, 1L, 0L), amounts = 5, owner = 2L)
  )
})

test_that("a joined table keeps only the columns that belong to the policy", {
  joined <- cbind(tiny$joined, claim = seq_len(nrow(tiny$joined)))
  expect_named(read_data(joined, by = "policy")$table, names(tiny$policies))
  expect_snapshot({
    said(read_data(joined, by = "policy", severity = sev ~ claim))
    said(read_data(joined, by = "policy", subset = sev > 100))
    said(read_data(tiny$policies, cbind(tiny$claims, peril = 1:6), severity = sev ~ peril))
  })
  for (column in c("class", "years", "freq")) {
    expect_error(
      read_data(with_values(joined, column, 2L, NA), by = "policy", exposure = years),
      column, class = "copulaCRM_claim_covariate"
    )
  }
})

test_that("an amount may draw on the policy's columns", {
  gross <- read_data(tiny$policies, tiny$claims, severity = I(sev + age) ~ 1, truncated_at = age)
  expect_identical(gross$amounts, c(120, 220, 340, 450, 550, 650))
  expect_error(
    read_data(tiny$policies, tiny$claims, severity = age ~ 1), "`claims` has no column `age`"
  )
})

test_that("claim_order sorts each policy's claims, in every layout", {
  reversed <- c(200, 100, 300, 600, 500, 400)
  day <- as.Date("2020-12-31") - tiny$claims$sev / 100
  orders <- list(
    day, format(day), factor(format(day)), format(day, "%Y-%m-%dT10:00:00Z"), as.POSIXct(day),
    format(as.POSIXct("2020-01-01", tz = "UTC") - tiny$claims$sev, "%Y-%m-%d %H:%M"),
    paste0(" ", day), -tiny$claims$sev, ordered(tiny$claims$sev, 6:1 * 100)
  )
  for (when in orders) {
    claims <- cbind(tiny$claims, when = when)
    expect_identical(read_data(tiny$policies, claims, claim_order = when)$amounts, reversed)
  }
  expect_identical(read_data(tiny$joined, by = "policy", claim_order = -sev)$amounts, reversed)
  expect_identical(read_data(tiny$padded, claim_order = -sev)$amounts, reversed)
  listed <- tiny$listed
  listed$when <- lapply(listed$sev, function(x) as.Date("2020-12-31") - x)
  expect_identical(read_data(listed, claim_order = when)$amounts, reversed)
  expect_error(read_data(listed, claim_order = age), class = "copulaCRM_bad_claim_order")
})

test_that("claim_order may be missing only where there is nothing to sort", {
  claims <- cbind(tiny$claims, when = c(1, 1, NA, 1, 2, 1))
  expect_identical(claims_in(read_data(tiny$policies, claims, claim_order = when)), by_hand)
  expect_error(
    read_data(tiny$policies, with_values(claims, "when", 2L, NA), claim_order = when),
    "row 2 of `claims`", class = "copulaCRM_bad_claim_order"
  )
})
