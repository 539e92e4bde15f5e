test_that("the table gives each parameter its position, name, part and domain", {
  spec <- new_spec("negbin", "burr", "t", zeros = "hurdle")
  parameters <- parameter_table(spec, list(freq = c("a", "b"), hurdle = character(), sev = "rho1"))
  expect_identical(
    parameters$name,
    c("freq_a", "freq_b", "sev_rho1", "size", "shape1", "shape2", "rho1", "rho2", "df")
  )
  expect_identical(
    parameters$at[c("freq", "sev", "count", "amount", "rho1", "df", "regression")],
    list(freq = 1:2, sev = 3L, count = 4L, amount = 5:6, rho1 = 7L, df = 9L, regression = 1:3)
  )
  expect_null(parameters$at$hurdle)
  expect_identical(endless_positions(parameters), c(4L, 9L))
  expect_false(anyDuplicated(term_columns(parameters)[-1L]) > 0L)
})

test_that("values pass between tables by part and place, whatever the printed names", {
  columns <- list(freq = c("x", "x"), sev = "x")
  from <- parameter_table(new_spec("negbin", "gamma"), columns)
  to <- parameter_table(new_spec("poisson", "gamma", "t"), columns)
  expect_identical(carry_over(1:7, from, to), c(1:3, 5:7, NA))
})

test_that("no result hangs on the names of the coefficients", {
  fit <- rated_fit()
  renamed <- fit
  names(renamed$coefficients) <- names(renamed$status) <- rev(names(fit$coefficients))
  use <- function(fit) {
    quotes <- rated_policies()[1:3, ]
    unname(c(
      unlist(predict(fit, quotes, se.fit = TRUE)), crm_risk(fit, quotes)$VaR, confint(fit),
      vcov(fit, "sandwich"), crm_test_dependence(fit, "rho1")$statistic, unlist(anova(fit))
    ))
  }
  expect_identical(use(renamed), use(fit))
})
