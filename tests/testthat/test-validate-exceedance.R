test_that("the policies counted are those above crm_risk()'s VaR", {
  level <- c(0.5, 0.9, 0.99)
  for (correlation in c("exchangeable", "conditional_ar1")) {
    model <- diagnostic_model(3000, mean_count = 0.5, correlation = correlation)
    data <- simulate(model, seed = 1)[[1L]]
    risk <- matrix(crm_risk(model, level = level, seed = 2)$VaR, ncol = 3L, byrow = TRUE)
    above <- colSums(vapply(data$sev, sum, 0) > risk)
    found <- validated(model, data, level = level)$exceedance
    # Simulated VaRs differ by chance.
    expect_within(found$actual, above, if (correlation == "exchangeable") 0 else sqrt(above))
    chance <- predict(model, type = "probability")
    expect_equal(found$expected_rate, c(mean(pmin(chance, 0.5)), 0.1, 0.01))
    expect_lt(found$expected_rate[1L], 0.45)
  }
})

test_that("a loss on the atom at a cap counts in part", {
  policy <- data.frame(zone = "a", years = 1, freq = 1, sev = 1500)
  capped <- exp(-1.5)
  atom <- dpois(1, 0.5) * capped
  # With n claims, the loss is below the cap just where their uncapped sum is.
  below <- dpois(0, 0.5) + sum(dpois(1:30, 0.5) * pgamma(1.5, 1:30))
  level <- below + atom * c(-0.1, 0.25, 0.9, 1.1)
  found <- validated(hand_model(), policy, censored_at = 1500, level = level)$exceedance
  expect_within(found$actual, c(1, 0.75, 0.1, 0), 2e-3)
})

test_that("complete policies stand in for those with unknown amounts", {
  policies <- hand_policies[c(1:5, 2L, 5L), ]
  policies$sev[6:7] <- list(NA_real_)
  found <- validated(hand_model(), policies, mismatch = "keep", level = c(0.5, 0.99))$exceedance
  expect_equal(found$actual, c(5, 2))
})
