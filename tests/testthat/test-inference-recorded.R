test_that("caps, truncation and zero-truncation give the expectations by hand", {
  floor <- c(300, 300, 0, 350, 350)
  policies <- cbind(hand_policies, floor)
  seen <- hand_counts * exp(-floor / hand_means)
  # An exponential amount above its floor is the floor plus the same exponential.
  loss <- seen * (floor - hand_means * expm1(-(5000 - floor) / hand_means))
  checked <- validated(
    hand_model(), policies, truncated_at = floor, censored_at = 5000, layers = c(200, 6000)
  )
  expect_equal(checked$total$actual, 9100)
  expect_close(checked$total$count_expected, sum(seen), 1e-7)
  expect_close(checked$total$expected, sum(loss), 1e-7)
  first <- 200 * sum(seen[-3L]) - seen[3L] * 2000 * expm1(-0.1)
  expect_close(checked$layers$expected, c(first, sum(loss) - first, 0), 1e-7)
  expect_identical(checked$layers$ratio[3L], NA_real_)

  rows <- policies$freq > 0
  claimants <- validated(
    hand_model(zero_truncated = TRUE), policies[rows, ], truncated_at = floor, censored_at = 5000
  )
  expect_close(claimants$total$expected, sum((loss / -expm1(-seen))[rows]), 1e-7)
  expect_close(claimants$total$count_expected, sum((seen / -expm1(-seen))[rows]), 1e-7)
})

test_that("what a dependent model records is what it expects", {
  for (zero_truncated in c(FALSE, TRUE)) {
    model <- diagnostic_model(8000, zero_truncated = zero_truncated, mean_count = 0.6)
    data <- simulate(model, seed = 1, truncated_at = 200 + 200 * x, censored_at = 2500)[[1L]]
    expect_calibrated(validated(
      model, data, truncated_at = 200 + 200 * x, censored_at = 2500, conf_level = 0.9999
    ))
  }
})

test_that("unknown amounts neither lower the ratios nor hide a wrong price", {
  model <- diagnostic_model(8000)
  data <- simulate(model, seed = 1)[[1L]]
  known <- function(y, x) y[runif(length(y)) > 0.2 + 0.4 * x]
  data$sev <- withr::with_seed(1, Map(known, data$sev, data$x))
  expect_message(
    checked <- crm_validate(model, data, mismatch = "keep", conf_level = 0.9999),
    class = "copulaCRM_unknown_amounts"
  )
  expect_calibrated(checked, c("total", "factors", "lift"))
  expect_within(checked$factors$known, c(0.8, 0.4), 0.02)
  data$sev <- lapply(data$sev, `*`, 2)
  expect_equal(validated(model, data, mismatch = "keep")$total$ratio, 2 * checked$total$ratio)
})

test_that("amounts beyond the count are no claims", {
  hand_policies$freq[3L] <- 1
  expect_message(
    checked <- crm_validate(hand_model(), hand_policies, mismatch = "keep"),
    class = "copulaCRM_surplus_amounts"
  )
  expect_equal(checked$total$actual, 12700)
})
