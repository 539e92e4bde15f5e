balanced_policies <- withr::with_seed(8, {
  policies <- data.frame(zone = sample(letters[1:3], 600, TRUE), age = stats::runif(600))
  risk <- stats::rgamma(600, 2, 2)
  policies$freq <- stats::rpois(600, risk)
  policies$sev <- Map(stats::rlnorm, policies$freq, 7 + 0.4 * log(risk), 1)
  policies
})
balanced <- function(frequency = freq ~ age, severity = sev ~ zone, data = balanced_policies, ...) {
  do.call(copulaCRM, list(frequency, severity, data, estimator = "balanced", ...))
}
balanced_fit <- balanced()

test_that("a policy's influence is the change in the estimates with its weight", {
  recorded <- balanced_policies
  recorded$from <- rep(c(0, 300), 300)
  recorded$sev <- Map(function(y, from) pmin(y[y > from], 5000), recorded$sev, recorded$from)
  recorded$freq <- lengths(recorded$sev)
  cases <- list(
    list(), list(hurdle = ~age), list(inflation = ~1),
    list(data = recorded, censored_at = 5000, truncated_at = quote(from), freq_family = "negbin")
  )
  change <- withr::with_seed(1, stats::rnorm(600))
  for (case in cases) {
    weighted <- function(by) {
      do.call(balanced, quote = TRUE, c(case, list(
        sev_family = "lognormal", weights = 1 + by * change,
        control = crm_control(tolerance = 1e-12)
      )))
    }
    fit <- weighted(0)
    free <- fit$status == "free"
    found <- drop(change %*% policy_scores(fit) %*% vcov(fit)[free, free])
    expected <- (coef(weighted(0.02)) - coef(weighted(-0.02)))[free] / 0.04
    expect_within(found, expected, 0.05 * sqrt(diag(vcov(fit)))[free])

    # With so many copies of each policy, the robust covariance is the sandwich.
    many <- do.call(balanced, quote = TRUE, c(case, list(
      sev_family = "lognormal", weights = rep(1e3, 600)
    )))
    expect_equal(1e3 * vcov(many), vcov(fit, "sandwich"), tolerance = 1e-3)
  }
})

test_that("the regressions' errors are the sandwiches of the two GLMs", {
  skip_if_not_installed("sandwich")
  home <- seq_len(600) %/% 4
  counts <- stats::glm(freq ~ age, stats::poisson, balanced_policies, epsilon = 1e-12)
  expect_equal(
    vcov(balanced_fit, cluster = home)[1:2, 1:2], sandwich::vcovCL(counts, home),
    tolerance = 1e-5, ignore_attr = TRUE
  )
  owner <- rep(1:600, balanced_policies$freq)
  claims <- data.frame(zone = balanced_policies$zone[owner], sev = unlist(balanced_policies$sev))
  costs <- stats::glm(sev ~ zone, stats::Gamma("log"), claims, epsilon = 1e-12)
  expect_equal(
    vcov(balanced_fit, "sandwich")[3:5, 3:5],
    sandwich::vcovCL(costs, owner, type = "HC0", cadjust = FALSE),
    tolerance = 1e-5, ignore_attr = TRUE
  )
  expect_equal(sandwich::vcovCL(balanced_fit, home), vcov(balanced_fit, cluster = home))
  lean <- balanced(control = crm_control(lean = TRUE))
  expect_equal(vcov(lean), vcov(balanced_fit))
})

test_that("regression terms get Wald tests, and the output says so", {
  b <- coef(balanced_fit)[4:5]
  expected <- sum(b * solve(vcov(balanced_fit)[4:5, 4:5], b))
  table <- anova(balanced_fit)
  expect_equal(table["severity: zone", "Wald"], expected)
  expect_output(print(table), "Wald tests.*no likelihood-ratio test")
  expect_equal(anova(balanced(severity = sev ~ 1), balanced_fit)[2L, "Wald"], expected)
  held <- balanced(fixed = c(freq_age = 0.5))
  expect_equal(
    anova(held, balanced_fit)[2L, "Wald"],
    (coef(balanced_fit)[["freq_age"]] - 0.5)^2 / vcov(balanced_fit)[2L, 2L]
  )
  merged <- transform(balanced_policies, zone = sub("c", "b", zone))
  refused <- list(
    balanced(data = merged), balanced(freq ~ offset(age)),
    balanced(severity = sev ~ 1, copula = "independence"),
    copulaCRM(freq ~ 1, sev ~ zone, balanced_policies)
  )
  for (fit in refused) expect_error(anova(fit, balanced_fit), class = "copulaCRM_not_nested")
  expect_message(
    ends <- confint(balanced_fit, c("freq_age", "rho1"), method = "profile"),
    class = "copulaCRM_wald_intervals"
  )
  wald <- confint(balanced_fit, c("freq_age", "rho1"))
  expect_identical(ends[1L, ], wald[1L, ])
  expect_within(ends[2L, ], wald[2L, ], 0.01)
})

test_that("the other coefficients keep their scaled likelihood ratios", {
  tests <- crm_test_dependence(balanced_fit)
  z <- coef(summary(balanced_fit))["rho1", "z value"]
  expect_close(tests$statistic[2L], z^2, 0.15)
  table <- anova(balanced(copula = "independence"), balanced_fit)
  expect_equal(table[2L, "LRT"], tests$statistic[1L], tolerance = 1e-4)
})

test_that("the observed information is refused", {
  refused <- function(code) expect_error(code, "balanced", class = "copulaCRM_bad_argument")
  for (use in list(vcov, summary, confint, anova, crm_test_dependence)) {
    refused(use(balanced_fit, type = "observed"))
  }
  refused(predict(balanced_fit, se.fit = TRUE, vcov = "observed"))
  refused(crm_portfolio(balanced_fit, uncertainty = "observed"))
  expect_output(print(balanced_fit), "balanced")
})

test_that("the bootstrap and drawn coefficients agree with the errors", {
  errors <- sqrt(diag(vcov(balanced_fit)))
  boot <- crm_bootstrap(balanced_fit, 60, seed = 1)
  # A few outliers drive the shape of a wrong family, for which no linear approximation holds.
  linear <- names(errors) != "shape"
  expect_close(sqrt(diag(vcov(boot)))[linear], errors[linear], 3 / sqrt(2 * 60))
  quote <- data.frame(zone = "a", age = 0.5)
  premium <- predict(balanced_fit, quote, se.fit = TRUE)
  book <- crm_portfolio(
    balanced_fit, quote, nsim = 200, seed = 1, weights = 1e4, uncertainty = TRUE
  )
  expect_close(stats::sd(book$totals) / 1e4, premium$se.fit, 3 / sqrt(2 * 200))
})

test_that("a level without claims keeps its large error, and spoils no other", {
  policies <- balanced_policies
  policies$none <- seq_len(600) %in% which(policies$freq == 0)[1:3]
  fit <- suppressMessages(suppressWarnings(balanced(freq ~ age + none, data = policies)))
  rest <- balanced(data = policies[!policies$none, ])
  for (type in c("robust", "sandwich")) {
    errors <- sqrt(diag(vcov(fit, type)))
    expect_gt(errors[["freq_noneTRUE"]], flat_error)
    expect_close(errors[names(coef(rest))], sqrt(diag(vcov(rest, type))), 0.02)
  }
})
