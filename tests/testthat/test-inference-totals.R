ratios <- function(fit) totals_ratio(summary(fit)$expected)

# Synthetic: one claim in thirty is two hundred times the others.
two_sizes <- function(n = 3000L) {
  policies <- data.frame(x = runif(n), zone = sample(c("a", "b"), n, TRUE), freq = rpois(n, 0.5))
  policies$sev <- lapply(policies$freq, function(k) {
    ifelse(runif(k) < 0.03, 1e5, 500) * rgamma(k, 5, 5)
  })
  policies
}

test_that("the summary's ratios are the predictions over the data", {
  withr::local_seed(1)
  policies <- dense_portfolio(500, c(sdlog = 0.8, rho1 = 0.3, rho2 = 0.4), "lognormal")
  policies$w <- sample(1:3, 500, TRUE)
  capped <- vapply(policies$sev, function(y) sum(pmin(y, 5000)), 0)
  policies$sev <- lapply(policies$sev, pmin, 5000)
  for (family in c("weibull", "invgauss")) {
    fit <- copulaCRM(
      freq ~ group, sev ~ x, policies, sev_family = family, hurdle = ~1, exposure = years,
      weights = w, censored_at = 5000
    )
    expected <- cbind(predict(fit, type = "frequency"), predict(fit, cover = crm_cover(0, 5000)))
    actual <- cbind(policies$freq, capped)
    expect_close(ratios(fit), colSums(policies$w * expected) / colSums(policies$w * actual), 1e-7)
  }
  expect_output(print(summary(fit)), "Expected over actual: claims [.0-9]+, losses [.0-9]+")
  expect_equal(ratios(update(fit, control = crm_control(lean = TRUE))), ratios(fit))
  expect_equal(ratios(replace(fit, "expected", list(NULL))), ratios(fit))
})

test_that("unrecorded claims and unknown amounts are left out of both sides", {
  withr::local_seed(2)
  policies <- dense_portfolio(1500, c(shape = 2), rate = 1)
  large <- lapply(policies$sev, function(y) y[y > 1500])
  expect_no_warning(truncated <- copulaCRM(
    ~1, sev ~ 1, list2DF(list(sev = large)), truncated_at = 1500, copula = "independence"
  ))
  expect_within(ratios(truncated), c(1, 1), 1e-4) # The gamma's own equations make it so.
  policies$sev[1:700] <- list(numeric())
  expect_no_warning(partial <- suppressMessages(
    copulaCRM(freq ~ 1, sev ~ 1, policies, mismatch = "keep", copula = "independence")
  ), class = "copulaCRM_unbalanced_totals")
  expect_within(ratios(partial), c(1, 1), 1e-6)
})

test_that("premiums far from the losses are a warning, which the balanced fit removes", {
  withr::local_seed(3)
  policies <- two_sizes()
  fit_as <- function(...) copulaCRM(freq ~ zone, sev ~ 1, policies, sev_family = "lognormal", ...)
  expect_warning(fit <- fit_as(), "losses are 0\\.\\d+ times.*balanced")
  expect_match(fit$notes, "times the actual", all = FALSE)
  expect_no_warning(balanced <- fit_as(estimator = "balanced"))
  expect_within(ratios(balanced), c(1, 1), 1e-7)

  comparison <- crm_compare(fit, sev_family = c("gamma", "lognormal"))
  expect_identical(comparison$table$sev_family, c("lognormal", "gamma"))
  expect_close(comparison$table$expected_over_actual[1L], ratios(fit)[["losses"]], 1e-4)
  expect_output(print(comparison), "E/A.*Model 1: .*times the actual")

  policies$f <- 0.25
  expect_warning(
    copulaCRM(freq ~ 0 + offset(log(f)), sev ~ 1, policies, estimator = "balanced"),
    "claims and losses are .*offsets"
  )
})

test_that("chance alone seldom warns, even under a heavy tail", {
  withr::local_seed(4)
  warned <- replicate(40L, {
    policies <- dense_portfolio(300, c(sdlog = 2), "lognormal")
    fit <- suppressWarnings(
      copulaCRM(freq ~ 1, sev ~ 1, policies, sev_family = "lognormal", copula = "independence")
    )
    any(grepl("times the actual", fit$notes))
  })
  expect_lte(sum(warned), 2L)
})

test_that("the default fit to Wisconsin says that its premiums are far too high", {
  terms <- ~ EntityType + LnCoverage + lnDeduct
  claims <- real_data("wisconsin-claims")[c("PolicyNum", "Year", "Claim")]
  claims <- merge(claims, real_data("wisconsin-policies")[c("PolicyNum", "Year")])
  fit_as <- function(...) {
    suppressMessages(copulaCRM(
      terms, update(terms, Claim ~ .), real_data("wisconsin-policies"), claims,
      c("PolicyNum", "Year"), ...
    ))
  }
  expect_warning(fit <- fit_as(), class = "copulaCRM_unbalanced_totals")
  expect_gt(ratios(fit)[["losses"]], 10)
  expect_warning(
    fit_as(freq_family = "negbin", sev_family = "lognormal"), class = "copulaCRM_unbalanced_totals"
  )
})
