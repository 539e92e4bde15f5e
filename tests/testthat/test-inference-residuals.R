# The residual of the last amount, by integrating the joint density over that amount.
integrated_residual <- function(model, count, amounts, floor = 0, cap = Inf) {
  earlier <- utils::head(amounts, -1L)
  last <- amounts[length(amounts)]
  log_density <- function(y, cap) {
    crm_density(model, count, y, data.frame(x = 0), TRUE, censored_at = cap, truncated_at = floor)
  }
  log_given <- log_density(list(earlier), cap)
  integrand <- function(x) {
    exp(log_density(lapply(exp(x), function(y) c(earlier, y)), cap) + x - log_given)
  }
  lowest <- max(log(floor), log(last) - 80)
  stats::qnorm(stats::integrate(integrand, lowest, log(last), rel.tol = 1e-9, abs.tol = 0)$value)
}

last_residual <- function(fit, k) unname(residuals(fit, "amount")[k])

# Each check has a level of 1e-4, so that the many below pass together.
expect_standard_normal <- function(x) {
  expect_uniform(stats::pnorm(x))
  expect_within(mean(x^2), 1, 3.9 * sqrt(2 / length(x)))
}

expect_uncorrelated <- function(x, y) {
  expect_small(stats::cor(x, y), 3.9 / sqrt(length(x)))
}

expect_calibrated <- function(fit) {
  counts <- residuals(fit, seed = 2)
  amounts <- residuals(fit, "amount", seed = 3)
  owner <- as.integer(names(amounts))
  later <- which(diff(owner) == 0L) + 1L
  expect_standard_normal(counts)
  expect_standard_normal(amounts)
  expect_uncorrelated(amounts, counts[owner])
  expect_uncorrelated(amounts[later], amounts[later - 1L])
  expect_uncorrelated(amounts[later]^2, amounts[later - 1L]^2)
}

test_that("amount residuals integrate the density, for every copula and structure", {
  for (correlation in c("exchangeable", "ar1", "conditional_ar1")) {
    for (df in list(NULL, c(df = 3.5))) {
      model <- diagnostic_model(2,
        coef = c(shape = 0.8, rho1 = -0.45, rho2 = 0.55, df), correlation = correlation,
        copula = if (is.null(df)) "gaussian" else "t"
      )
      for (amounts in list(300, c(4000, 90), c(20, NA, 2500, NA, 1500), c(900, 800, 1e-9))) {
        fit <- fit_at(model, one_policy(5, amounts))
        expect_equal(
          last_residual(fit, sum(!is.na(amounts))), integrated_residual(model, 5, amounts),
          tolerance = 1e-7
        )
      }
    }
  }
})

test_that("recorded amounts integrate the recorded density", {
  for (df in list(NULL, c(df = 6))) {
    model <- diagnostic_model(2,
      coef = c(shape = 0.8, rho1 = 0.4, rho2 = 0.5, df),
      copula = if (is.null(df)) "gaussian" else "t"
    )
    cases <- list(
      list(c(700, 3000, 1200), 0), list(c(3000, 1e-4), 0), list(c(3000, NA, 500, 900), 200),
      list(c(700, 200.001), 200)
    )
    for (case in cases) {
      amounts <- case[[1L]]
      floor <- case[[2L]]
      fit <- fit_at(model, one_policy(5, amounts), censored_at = 3000, truncated_at = floor)
      expect_equal(
        last_residual(fit, sum(!is.na(amounts))),
        integrated_residual(model, 5, amounts, floor, 3000),
        tolerance = 1e-6
      )
    }
  }
})

test_that("far tails agree with the log density", {
  for (df in list(NULL, c(df = 2))) {
    model <- diagnostic_model(2,
      coef = c(shape = 0.8, rho1 = 0.3, rho2 = 0.4, df),
      copula = if (is.null(df)) "gaussian" else "t"
    )
    for (case in list(list(1, 4e6), list(263, c(500, 1.53e6)), list(1, c(4e6, 50, 5e6)))) {
      amounts <- case[[2L]]
      k <- length(amounts)
      log_density <- function(y) crm_density(model, case[[1L]], y, data.frame(x = 0), log = TRUE)
      at <- log_density(amounts)
      beyond <- stats::integrate(function(x) {
        exp(log_density(lapply(amounts[k] + x, function(y) c(amounts[-k], y))) - at)
      }, 0, 2e5, rel.tol = 1e-9)$value
      residual <- last_residual(fit_at(model, one_policy(case[[1L]], amounts)), k)
      expect_equal(
        stats::pnorm(-residual, log.p = TRUE), at + log(beyond) - log_density(list(amounts[-k])),
        tolerance = 1e-7
      )
    }
  }
})

test_that("a t copula's residuals settle as an earlier amount grows without bound", {
  model <- diagnostic_model(2, coef = c(shape = 0.8, rho1 = 0.3, rho2 = 0.4, df = 2), copula = "t")
  found <- vapply(c(3e4, 4e4, 1e5, 4e6), function(first) {
    last_residual(fit_at(model, one_policy(3, c(first, 500))), 2L)
  }, 0)
  expect_equal(found, rep(found[4L], 4), tolerance = 1e-4)
})

test_that("count residuals lie where the distribution function and the seed put them", {
  count <- c(0, 263, 1, 0, 3, 2)
  data <- data.frame(x = 0, freq = count, sev = I(lapply(count, rep, x = 500)))
  share <- withr::with_seed(1, stats::runif(6))
  for (mean in c(0.1, 200)) {
    model <- diagnostic_model(2, mean_count = mean)
    found <- residuals(fit_at(model, data), seed = 1)
    for (lower in c(TRUE, FALSE)) {
      ends <- sapply(list(count - 1, count), stats::ppois, mean, lower.tail = lower, log.p = TRUE)
      top <- pmax(ends[, 1L], ends[, 2L])
      expected <- top + log(rowSums(exp(ends - top) * cbind(1 - share, share)))
      expect_equal(
        stats::pnorm(found, lower.tail = lower, log.p = TRUE), expected, tolerance = 1e-10
      )
    }
  }
})

test_that("recorded counts follow the recorded density into the far tail", {
  count <- c(0, 1, 4, 40)
  data <- data.frame(x = 0, freq = count, sev = I(lapply(count, rep, x = 900)))
  share <- withr::with_seed(1, stats::runif(4))
  for (truncated in c(FALSE, TRUE)) {
    model <- diagnostic_model(2, zero_truncated = truncated)
    rows <- if (truncated) 2:4 else 1:4
    mass <- crm_density(model, 0:70, NULL, data.frame(x = 0), truncated_at = 600)
    above <- rev(cumsum(rev(mass)))[count[rows] + 1] -
      share[seq_along(rows)] * mass[count[rows] + 1]
    found <- residuals(fit_at(model, data[rows, ], truncated_at = 600), seed = 1)
    expect_equal(found, stats::qnorm(above, lower.tail = FALSE), tolerance = 1e-6)
  }
})

test_that("residuals are independent standard normal under the true model", {
  zero <- function(part) stats::setNames(0.3, paste0(part, "_(Intercept)"))
  strong <- c(rho1 = -0.6, rho2 = 0.7)
  models <- list(
    list(coef = c(shape = 0.8, rho1 = 0.7, rho2 = 0.49)),
    list(coef = c(sdlog = 1, strong, df = 3, size = 1), copula = "t", freq_family = "negbin",
         sev_family = "lognormal"),
    list(
      coef = c(shape = 900, rho1 = 0.1, rho2 = -0.6), sev_family = "invgauss", correlation = "ar1"
    ),
    list(coef = c(shape = 0.7, rho1 = 0.6, rho2 = 0.1, df = 4, zero("hurdle")), hurdle = ~1,
         sev_family = "weibull", copula = "t", correlation = "conditional_ar1"),
    list(coef = c(shape = 0.9, strong, zero("inflation")), inflation = ~1, sev_family = "pareto"),
    list(coef = c(shape1 = 2, shape2 = 1.5, strong), zero_truncated = TRUE, sev_family = "burr"),
    list(
      coef = c(shape1 = 2, shape2 = 1.5, shape3 = 0.7), sev_family = "gb2", copula = "independence"
    )
  )
  for (arguments in models) {
    model <- do.call(diagnostic_model, c(3000, arguments))
    expect_calibrated(fit_at(model, simulate(model, seed = 1)[[1L]]))
  }
})

test_that("they stay so with unknown, capped and unrecorded amounts", {
  model <- diagnostic_model(3000, correlation = "conditional_ar1")
  data <- simulate(model, seed = 1)[[1L]]
  data$sev <- withr::with_seed(
    4, lapply(data$sev, function(y) replace(y, runif(length(y)) < 0.3, NA))
  )
  expect_calibrated(fit_at(model, data))

  models <- list(
    diagnostic_model(2000), diagnostic_model(1000, zero_truncated = TRUE),
    diagnostic_model(2000, coef = c(shape = 0.8), copula = "independence"),
    diagnostic_model(300, coef = c(shape = 0.8, rho1 = -0.5, rho2 = 0.6, df = 4), copula = "t")
  )
  for (model in models) {
    data <- simulate(model, seed = 1, censored_at = 2000, truncated_at = 300 * x)[[1L]]
    expect_calibrated(fit_at(model, data, censored_at = 2000, truncated_at = 300 * x))
  }
})

test_that("a wrong copula or margin shows", {
  truth <- diagnostic_model(
    3000, freq_family = "negbin", coef = c(size = 1, shape = 1, rho1 = 0.5, rho2 = 0.6)
  )
  fit <- copulaCRM(freq ~ x, sev ~ x, simulate(truth, seed = 1)[[1L]], copula = "independence")
  counts <- residuals(fit, seed = 1)
  amounts <- residuals(fit, "amount")
  expect_gt(stats::var(counts), 1.5)
  expect_gt(stats::cor(amounts, counts[as.integer(names(amounts))]), 0.3)
})

test_that("response residuals are the loss less its expectation", {
  data <- simulate(diagnostic_model(500), seed = 1)[[1L]]
  unknown <- which(data$freq == 2L)[1L]
  data$sev[[unknown]][1L] <- NA
  fit <- copulaCRM(freq ~ x, sev ~ x, data, mismatch = "keep")
  expect_equal(residuals(fit, "response"), vapply(data$sev, sum, 0) - fitted(fit))

  model <- diagnostic_model(4000, zero_truncated = TRUE)
  data <- simulate(model, seed = 1, censored_at = 2500, truncated_at = 900)[[1L]]
  found <- residuals(fit_at(model, data, censored_at = 2500, truncated_at = 900), "response")
  expect_lt(abs(stats::t.test(found)$statistic), 3.9)
})

test_that("residuals line up with the data, and follow the seed on any number of threads", {
  data <- simulate(diagnostic_model(300), seed = 1, censored_at = 2000)[[1L]]
  data$x[c(2, 9)] <- NA
  fit <- copulaCRM(freq ~ x, sev ~ x, data, na.action = na.exclude, censored_at = 2000)
  expect_identical(which(is.na(residuals(fit))), c(2L, 9L))
  expect_length(residuals(fit, "response"), 300)
  amounts <- residuals(fit, "amount", seed = 1)
  expect_identical(as.integer(names(amounts)), rep(1:300, data$freq * !is.na(data$x)))
  withr::local_options(copulaCRM.threads = 1)
  withr::local_seed(1)
  expect_identical(residuals(fit, "amount"), amounts)
  stream <- .Random.seed
  expect_false(identical(residuals(fit, seed = 1), residuals(fit, seed = 2)))
  expect_identical(.Random.seed, stream)
})

test_that("residuals need a fit with its data, and a known type", {
  data <- simulate(diagnostic_model(200), seed = 1)[[1L]]
  lean <- copulaCRM(freq ~ 1, sev ~ 1, data, control = crm_control(lean = TRUE))
  expect_error(residuals(lean), class = "copulaCRM_lean_model")
  expect_error(residuals(diagnostic_model(2)), class = "copulaCRM_not_a_fit")
  expect_error(residuals(lean, "pearson"), class = "copulaCRM_bad_argument")
})

test_that("a user's family gives the residuals and means of the built-in one", {
  own <- crm_family(
    "own lognormal", "amount",
    density = function(x, location, spread, log) dlnorm(x, log(location), spread, log = log),
    cdf = function(q, location, spread, ...) plnorm(q, log(location), spread, ...),
    quantile = function(p, location, spread, ...) qlnorm(p, log(location), spread, ...),
    parameters = c(spread = 1)
  )
  rho <- c(rho1 = 0.4, rho2 = 0.5)
  builtin <- diagnostic_model(150, sev_family = "lognormal", coef = c(sdlog = 1.2, rho))
  models <- list(builtin, diagnostic_model(150, sev_family = own, coef = c(spread = 1.2, rho)))
  data <- simulate(builtin, seed = 1, censored_at = 4000, truncated_at = 200 * x)[[1L]]
  found <- lapply(models, function(model) {
    fit <- fit_at(model, data, censored_at = 4000, truncated_at = 200 * x)
    parameters <- portfolio_parameters(fit, fit$portfolio)
    policies <- recorded_policies(fit, fit$portfolio, parameters, 1:150)
    policies <- lapply(policies, `[`, data$freq == 2L)
    list(
      residuals(fit, seed = 1), residuals(fit, "amount", seed = 1),
      expected_amount(fit, policies, policies$count, Inf)
    )
  })
  expect_equal(found[[2L]], found[[1L]], tolerance = 1e-7)
})
