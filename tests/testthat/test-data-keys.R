tiny <- tiny_data()
owners <- c(1L, 1L, 3L, 4L, 4L, 4L)

with_keys <- function(table, store) {
  table$policy <- store(table$policy)
  table
}

test_that("keys match across every pair of storage types", {
  skip_if_not_installed("bit64")
  # R writes these doubles as "1.1e+07" and these integers as "11000000".
  stores <- list(
    function(x) x * 1000000L, function(x) x * 1e6, function(x) as.character(x * 1000000L),
    function(x) as.character(x * 1e6), function(x) factor(x * 1e6),
    function(x) factor(x * 1000000L, 20:1 * 1000000L), function(x) bit64::as.integer64(x * 1e6)
  )
  for (left in stores) {
    for (right in stores) {
      portfolio <- read_data(with_keys(tiny$policies, left), with_keys(tiny$claims, right))
      expect_identical(portfolio$owner, owners)
    }
  }
})

test_that("long keys stay exact, or are refused", {
  skip_if_not_installed("bit64")
  text <- function(x) paste0("90071992547409930", x)
  long <- function(x) bit64::as.integer64(text(x))
  for (right in list(text, long)) {
    portfolio <- read_data(with_keys(tiny$policies, long), with_keys(tiny$claims, right))
    expect_identical(portfolio$owner, owners)
  }
  expect_error(
    read_data(with_keys(tiny$joined, function(x) as.numeric(text(x))), by = "policy"),
    "too many digits", class = "copulaCRM_bad_key"
  )
})

test_that("leading zeros matter only between two text keys", {
  padded <- with_keys(tiny$policies, function(x) sprintf("%05d", x))
  expect_identical(read_data(padded, tiny$claims)$owner, owners)
  expect_error(
    read_data(padded, with_keys(tiny$claims, as.character)), class = "copulaCRM_orphan_claims"
  )
})

test_that("keys may be several, named differently, dates, or in another encoding", {
  start <- as.Date("2020-01-01")
  policies <- cbind(
    tiny$policies[-1L], who = paste0("\u00e9", 11:15 %/% 2L), day = start + 11:15 %% 2L
  )
  claims <- data.frame(
    id = iconv(paste0("\u00e9", tiny$claims$policy %/% 2L), "UTF-8", "latin1"),
    day = format(start + tiny$claims$policy %% 2L), sev = tiny$claims$sev
  )
  expect_identical(read_data(policies, claims, by = c(who = "id", "day"))$owner, owners)
})

test_that("faulty keys are named", {
  expect_snapshot({
    said(read_data(tiny$policies[c(1:5, 2L), ], tiny$claims))
    said(read_data(with_values(tiny$policies, "policy", 2L, NA), tiny$claims))
    said(read_data(tiny$policies, with_values(tiny$claims, "policy", 1:2, c(99L, NA))))
    said(read_data(tiny$policies, tiny$claims, by = NULL))
    said(read_data(tiny$policies, tiny$claims, by = "Policy"))
  })
  blank <- with_values(tiny$joined, "policy", 1L, "")
  expect_error(read_data(blank, by = "policy"), class = "copulaCRM_bad_key")
  expect_error(read_data(tiny$listed[c(1L, 1:5), ], by = "policy"), class = "copulaCRM_bad_key")
  expect_error(read_data(tiny$joined, by = 1), class = "copulaCRM_bad_argument")
})

test_that("times are equal keys when they are the same instant, however they print", {
  midnights <- function(x) as.POSIXct("2020-01-01", tz = "Europe/Berlin") + 86400 * x
  policies <- with_keys(tiny$policies, midnights)
  policies$policy[2L] <- policies$policy[1L] + 43200.5
  stores <- list(
    midnights, function(x) structure(midnights(x), tzone = "Asia/Tokyo"),
    function(x) as.POSIXlt(midnights(x)), function(x) as.Date("2020-01-01") + x,
    function(x) format(midnights(x), "%Y/%m/%d"),
    function(x) format(midnights(x), "%Y-%m-%dT%H:%M:%SZ", tz = "UTC")
  )
  for (store in stores) {
    expect_identical(read_data(policies, with_keys(tiny$claims, store))$owner, owners)
  }
  clock <- function(x) as.POSIXct("2020-01-01", tz = "UTC") + 86400 * x
  expect_refusal(read_data(policies, with_keys(tiny$claims, clock)), "orphan_claims", "2020-01-15")
})

test_that("text keys match in any encoding and Unicode form", {
  spelt <- function(table, prefix) with_keys(table, function(x) paste0(prefix, x))
  for (prefix in c("o\u0308", "\xf6")) {
    portfolio <- read_data(spelt(tiny$policies, "\u00f6"), spelt(tiny$claims, prefix))
    expect_identical(portfolio$owner, owners)
  }
})
