made <- sample_data(200L)
listed <- made$listed
as_towns <- function(first) c(A = first, B = "Bonn", C = "Ulm")[listed$class]

test_that("a label matches its other spellings, and no other label", {
  labels <- c("K\u00f6ln", "1e+05", "0,5", "007", "1e-04", "2", NA)
  spellings <- c("Ko\u0308ln", "K\xf6ln", "K\xc3\xb6ln", "100000", "0.5", "0.0001", NA)
  expect_identical(match_labels(spellings, labels), c(1L, 1L, 1L, 2L, 3L, 5L, 7L))
  expect_identical(match_labels(c("Koln", "7", "1.5e+00", "NA"), labels), rep(NA_integer_, 4L))
  expect_identical(match_labels("K\u00f6ln", "K<f6>ln"), 1L)
  expect_identical(match_labels("1e+05", c("100000", "1,0e+05")), NA_integer_)
})

test_that("text read without its encoding loses no policy, and is quoted in any encoding", {
  expected <- unname(fitted(fit_margins(freq ~ class, listed)))
  listed$town <- as_towns("K\xf6ln")
  towns <- unique(listed$town)
  for (side in c(freq ~ town, freq ~ factor(town), freq ~ factor(town, levels = towns))) {
    fit <- fit_margins(side, listed)
    for (spelling in c("K\xf6ln", "K\u00f6ln", "Ko\u0308ln")) {
      expect_equal(predict(fit, data.frame(town = as_towns(spelling))), expected, tolerance = 1e-6,
                   ignore_attr = TRUE)
    }
  }
  side <- freq ~ I(town %in% c("K\u00f6ln", "Ulm"))
  expect_match(warnings_of(fit_margins(side, listed)), "encoding")
})

test_that("a term that compares text sees new rows in the spelling of the fit", {
  listed$town <- as_towns("K\u00f6ln")
  fit <- fit_margins(freq ~ I(town == "K\u00f6ln"), listed)
  quote <- function(town) predict(fit, data.frame(town = town))
  expected <- quote(c("K\u00f6ln", "K\u00f6ln", "Ulm"))
  expect_identical(quote(c("Ko\u0308ln", "K\xf6ln", "Jena")), expected)
  expect_warning(quote("K\u00d6LN"), "letter case", class = "copulaCRM_suspect_level")
})
