plotted <- function(fit, ...) {
  withr::local_pdf(NULL)
  plot(fit, ...)
}

policies <- simulate(diagnostic_model(1500), seed = 1)[[1L]]
fit <- copulaCRM(freq ~ x, sev ~ x, policies)

test_that("the rootogram counts policies and sums the fitted probabilities", {
  data <- plotted(fit, "rootogram", max_count = 5)$rootogram
  expect_equal(data$observed, as.vector(table(pmin(policies$freq, 5))))
  mean <- predict(fit, type = "frequency")
  below <- vapply(0:4, function(n) sum(dpois(n, mean)), 0)
  expect_equal(data$fitted, c(below, sum(ppois(4, mean, lower.tail = FALSE))))
})

test_that("the rootogram follows the density of recorded counts under every count model", {
  others <- c(shape = 0.8, rho1 = 0.5, rho2 = 0.6)
  for (arguments in list(
    list(hurdle = ~1, coef = c(others, "hurdle_(Intercept)" = 0.3)), list(zero_truncated = TRUE),
    list(
      inflation = ~1, freq_family = "negbin",
      coef = c(others, "inflation_(Intercept)" = -1, size = 2)
    )
  )) {
    model <- do.call(diagnostic_model, c(100, arguments))
    data <- simulate(model, seed = 1, truncated_at = 400 * x)[[1L]]
    found <- plotted(fit_at(model, data, truncated_at = 400 * x), 1)$rootogram
    expected <- vapply(utils::head(found$count, -1L), function(n) {
      50 * sum(crm_density(model, n, NULL, data.frame(x = 0:1), truncated_at = c(0, 400)))
    }, 0)
    expect_equal(found$fitted, c(expected, 100 - sum(expected)), tolerance = 1e-7)
  }
})

test_that("fitted means are those of the density given the count", {
  for (limits in list(c(0, Inf), c(300, 2500))) {
    model <- diagnostic_model(400)
    data <- simulate(model, seed = 1, truncated_at = limits[1L], censored_at = limits[2L])[[1L]]
    shown <- fit_at(model, data[data$x == 0, ], truncated_at = limits[1L], censored_at = limits[2L])
    policies <- recorded_policies(
      shown, shown$portfolio, portfolio_parameters(shown, shown$portfolio),
      which(shown$portfolio$count == 2L)
    )
    density <- function(y) {
      crm_density(
        model, 2, y, data.frame(x = 0), truncated_at = limits[1L], censored_at = limits[2L]
      )
    }
    inner <- integrate(
      function(y) y * density(as.list(y)), limits[1L], min(limits[2L], 1e5), rel.tol = 1e-9
    )
    at_cap <- if (limits[2L] < Inf) limits[2L] * density(limits[2L]) else 0
    expect_equal(
      expected_amount(shown, policies, rep(1, length(policies$count)), Inf),
      (inner$value + at_cap) / density(NULL),
      tolerance = 1e-7
    )
  }
})

test_that("observed means follow the fit and not independence", {
  data <- plotted(fit, "means", max_count = 4)$means
  count <- rep(pmin(policies$freq, 4), policies$freq)
  expect_equal(data$observed, as.vector(tapply(unlist(policies$sev), count, mean)))
  expect_equal(data$std_error[1L], sd(unlist(policies$sev)[count == 1]) / sqrt(sum(count == 1)))
  independent <- copulaCRM(freq ~ x, sev ~ x, policies, copula = "independence")
  severity <- rep(predict(independent, type = "severity"), policies$freq)
  expect_equal(data$independent, as.vector(tapply(severity, count, mean)), tolerance = 1e-5)
  expect_small(abs(data$observed - data$fitted) / data$std_error, 3.9)
  expect_gt(max(abs(data$observed - data$independent) / data$std_error), 10)
})

test_that("a sample of many distinct policies gives nearly their sum", {
  x <- withr::with_seed(1, rlnorm(20000))
  weight <- rep_len(1:3, 20000)
  sample <- systematic_sample(list(x), weight, x, 200L)
  expect_lte(length(sample$rows), 200L)
  quantity <- x * pnorm(log(x))
  expect_equal(sum(sample$weight * quantity[sample$rows]), sum(weight * quantity), tolerance = 1e-3)
})

test_that("amounts without a mean are limited", {
  model <- diagnostic_model(
    800, sev_family = "pareto", coef = c(shape = 0.7, rho1 = 0.3, rho2 = 0.3)
  )
  data <- simulate(model, seed = 1)[[1L]]
  expect_warning(heavy <- copulaCRM(freq ~ x, sev ~ x, data, sev_family = "pareto"), "Inf times")
  means <- plotted(heavy, 3)$means
  expect_equal(attr(means, "limit"), quantile(unlist(data$sev), 0.99, names = FALSE))
  expect_small(abs(means$observed - means$fitted) / means$fitted, 1)
})

test_that("the QQ plot keeps the extremes, and the pairs are the margin's scores", {
  data <- plotted(fit, c("pairs", "qq"))
  expect_named(data, c("pairs", "qq"))
  sorted <- sort(unname(residuals(fit, "amount")))
  expect_lt(nrow(data$qq), 700)
  expect_equal(head(data$qq$residual, 100), head(sorted, 100))
  expect_equal(tail(data$qq$theoretical, 100), tail(qnorm(ppoints(length(sorted))), 100))

  shape <- coef(fit)[["shape"]]
  scores <- Map(
    function(y, mean) qnorm(pgamma(y, shape, shape / mean)), policies$sev,
    predict(fit, type = "severity")
  )
  expect_equal(data$pairs$first, unlist(lapply(scores, head, -1L)))
  expect_equal(data$pairs$second, unlist(lapply(scores, tail, -1L)))
  expect_gt(attr(data$pairs, "correlation")[["scores"]], 0.4)
  expect_lt(abs(attr(data$pairs, "correlation")[["residuals"]]), 0.1)
})

test_that("a weight of 2 plots as the policy twice", {
  policies$times <- rep_len(1:2, 1500) + (policies$freq > 2)
  weighted <- plotted(copulaCRM(freq ~ x, sev ~ x, policies, weights = times))
  repeated <- plotted(copulaCRM(freq ~ x, sev ~ x, policies[rep(1:1500, policies$times), ]))
  expect_equal(
    weighted[c("rootogram", "means")], repeated[c("rootogram", "means")], tolerance = 1e-5
  )
  expect_equal(
    attr(weighted$pairs, "correlation"), attr(repeated$pairs, "correlation"), tolerance = 1e-5
  )
})

test_that("plots restore par(), take graphical parameters, and share a divided page", {
  withr::local_pdf(NULL)
  graphics::par(cex = 0.7, mar = c(5, 5, 5, 5))
  before <- graphics::par("mfrow", "cex", "mar", "mgp")
  expect_invisible(plot(fit, main = quote(rho[1])))
  expect_identical(graphics::par(names(before)), before)
  graphics::par(mfrow = c(1, 3))
  plot(fit, 1:2, ylim = c(0, 100))
  expect_identical(graphics::par("mfg"), c(1L, 2L, 1L, 3L))
  expect_equal(graphics::par("usr")[3:4], c(-4, 104))
})

test_that("fits with few, unknown or least possible amounts still plot", {
  single <- data.frame(
    freq = c(0, 1, 1, 0, 2, 1), sev = I(list(NULL, 200, 900, NULL, c(NA, 450), 310))
  )
  fit <- suppressWarnings(
    copulaCRM(
      freq ~ 1, sev ~ 1, single, mismatch = "keep", truncated_at = 200, copula = "independence"
    )
  )
  expect_silent(data <- plotted(fit))
  expect_identical(nrow(data$pairs), 0L)
  expect_identical(data$qq$residual[1L], -Inf)
})

test_that("bad requests are refused", {
  for (bad in list(list("QQ"), list(6), list(character()), list(max_count = 0), list(limit = 0))) {
    expect_error(do.call(plotted, c(list(fit), bad)), class = "copulaCRM_bad_argument")
  }
  fit$portfolio <- NULL
  expect_error(plotted(fit), class = "copulaCRM_lean_model")
})
