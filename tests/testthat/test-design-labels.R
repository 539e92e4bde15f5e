listed <- sample_data(200L)$listed

test_that("levels that differ only in case, spaces or Unicode form are named", {
  pairs <- list(
    c("Bonn", "BONN"), c("K\u00f6ln", "K\u00d6LN"), c("K\u00f6ln", "Ko\u0308ln"),
    c("K\u00f6ln", "K\xf6ln"), c("New York", "New  York"), c("New York", "New\u00a0York"),
    c("Bonn", "\ufeffBonn"), c("Bonn", "Bonn\u200b"), c("B1", "\uff22\uff11")
  )
  for (pair in pairs) {
    listed$town <- c(pair, "Ulm")[match(listed$class, c("A", "B", "C"))]
    for (side in c(freq ~ town, freq ~ I(town == "Ulm"))) {
      expect_match(warnings_of(fit_margins(side, listed)), "differ only in", all = FALSE)
    }
  }
  expect_silent(diagnose_labels("town", c("K\u00f6ln", "Koln", "A B", "AB", NA)))
})

test_that("an unseen level is told the model's spelling", {
  fit <- fit_margins(freq ~ class, listed)
  expect_refusal(predict(fit, data.frame(class = "a ")), "unseen_level", "the model has \"A\"")
  expect_identical(is.na(predict(fit, data.frame(class = c("A", "")))), c(FALSE, TRUE))
})

test_that("a word for missing among numbers is suspect, and a code is not", {
  expect_warning(diagnose_labels("age", c(18:60, "NULL")), "looks like numbers")
  expect_silent(diagnose_labels("department", c(1:60, "2A")))
})
