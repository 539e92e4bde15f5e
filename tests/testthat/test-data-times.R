test_that("text with the year first is read in every common spelling", {
  at <- function(text) as.double(as.POSIXct(text, tz = "UTC"))
  days <- c(
    "2020-03-04", "2020/03/04", "2020/3/4", "2020.03.04", "2020. 3. 4.", "20200304",
    " 2020-Mar-04 ", "2020\u5e743\u67084\u65e5", "2020-03-04 12:00 AM",
    "2020-03-03T19:00:00-05:00"
  )
  expect_identical(year_first_seconds(days), rep(at("2020-03-04"), length(days)))
  times <- c(
    "2020-03-04 14:30", "2020/3/4 2:30:00 PM", "2020-03-04T14:30:00.000Z", "2020-03-04 14:30 UTC",
    "2020-03-04T20:00+0530"
  )
  expect_identical(year_first_seconds(times), rep(at("2020-03-04 14:30"), length(times)))
  expect_identical(year_first_seconds("2020-03-04 01:00", "Europe/Berlin"), at("2020-03-04"))
})

test_that("ambiguous and impossible dates are not guessed", {
  bad <- c("03/04/2020", "20-03-04", "2020-31-01", "2021-02-29", "2020-Foo-01", "43894", "", NA)
  expect_identical(year_first_seconds(bad), rep(NA_real_, length(bad)))
})
