test_that("the synthetic portfolio has the paper's shares and the model's premiums", {
  portfolio <- massachusetts_portfolio(300000, seed = 1)
  groups <- reference_table("massachusetts-groups")
  expect_named(portfolio, c("class", "territory", "freq", "sev"))
  expect_identical(portfolio$freq, lengths(portfolio$sev))
  group <- match(paste(portfolio$class, portfolio$territory), paste(groups$class, groups$territory))
  test <- stats::chisq.test(tabulate(group), p = groups$share_percent, rescale.p = TRUE)
  expect_gt(test$p.value, 1e-4)
  gap <- vapply(portfolio$sev, sum, 0) - groups$exact_mean[group]
  for (part in split(gap, portfolio$class)) expect_average(part, 0)
})

test_that("a seed fixes the portfolio, and every level is kept", {
  withr::local_seed(3)
  expect_identical(massachusetts_portfolio(500, 3), massachusetts_portfolio(500))
  expect_identical(levels(massachusetts_portfolio(1, 1)$territory), as.character(1:6))
  expect_error(massachusetts_portfolio(0), class = "copulaCRM_bad_argument")
  expect_error(massachusetts_portfolio(1e10), class = "copulaCRM_too_large")
})
