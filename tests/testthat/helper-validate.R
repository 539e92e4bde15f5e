# Five policies with Poisson counts of mean `years / 2` and independent exponential amounts of mean
# 1,000, or 2,000 in zone b, so that every expectation can be written down.
hand_policies <- data.frame(
  zone = c("a", "a", "b", "b", "b"), years = c(1, 0.5, 1, 1, 0.5), freq = c(0, 1, 2, 0, 1),
  sev = I(list(NULL, 700, c(3000, 400), NULL, 9000))
)
hand_counts <- hand_policies$years / 2
hand_means <- c(1000, 1000, 2000, 2000, 2000)

hand_model <- function(...) {
  crm_model(
    freq ~ 1, sev ~ zone, hand_policies, copula = "independence", ...,
    exposure = years, # nolint: object_usage_linter.
    coef = c(
      "freq_(Intercept)" = log(0.5), "sev_(Intercept)" = log(1000), sev_zoneb = log(2), shape = 1
    )
  )
}

validated <- function(...) suppressMessages(crm_validate(...))

# Each ratio is 1 within the intervals of a validation, which should be at a high level.
expect_calibrated <- function(checked,
                              tables = c("total", "factors", "lift", "layers", "exceedance")) {
  for (table in checked[tables]) {
    expect_all(c(table$lower, table$count_lower) < 1 & c(table$upper, table$count_upper) > 1)
  }
}
