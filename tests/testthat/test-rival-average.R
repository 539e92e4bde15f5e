# Synthetic counts and totals from the two-step model.
average_book <- function(n = 3000, theta = -0.15, seed = 1) {
  withr::local_seed(seed)
  book <- data.frame(
    id = seq_len(n), group = sample(c("a", "b"), n, TRUE), x = stats::rnorm(n, 1),
    e = stats::runif(n, 0.5, 2), w = sample(3, n, TRUE)
  )
  book$n <- stats::rnbinom(n, size = 3, mu = book$e * exp(0.4 * (book$group == "b")))
  mean <- exp(7 + 0.3 * book$x + theta * book$n)
  book$sev <- Map(function(k, mean) stats::rgamma(k, 0.8, 0.8 / mean), book$n, mean)
  book$total <- vapply(book$sev, sum, 0)
  book
}
book <- average_book()
claimants <- book[book$n > 0, ]
policies <- data.frame(group = c("a", "b", "b", NA), x = c(0, 2, 1, 1), e = c(1, 2, 0, 1))

fit_average <- function(model, data = book, ...) {
  crm_average(n ~ group, total ~ x, data, model = model, exposure = e, ...) # nolint: object_usage.
}

expect_maximum <- function(fit, loglik) {
  estimate <- unname(coef(fit))
  error <- sqrt(diag(vcov(fit, "observed")))
  testthat::expect_equal(c(logLik(fit)), loglik(estimate))
  testthat::expect_equal(attr(logLik(fit), "df"), length(estimate))
  in_errors <- function(u) loglik(estimate + error * u)
  expect_small(numDeriv::grad(in_errors, 0 * estimate), 1e-3)
  curvature <- numDeriv::hessian(in_errors, 0 * estimate, method.args = list(eps = 0.1, r = 2))
  correlations <- unname(stats::cov2cor(vcov(fit, "observed")))
  testthat::expect_equal(correlations, solve(-curvature), tolerance = 1e-3)
}

test_that("the two-step model is two GLMs", {
  fit <- crm_average(n ~ group, total ~ x + offset(e), book,
    model = "two_step", exposure = e, weights = w
  )
  counts <- stats::glm(n ~ group + offset(log(e)), stats::poisson(), book, weights = w)
  averages <- stats::glm(total / n ~ x + n + offset(e), stats::Gamma("log"), claimants,
    weights = n * w, control = list(epsilon = 1e-14, maxit = 100)
  )
  expect_equal(unname(coef(fit)[-5]), unname(c(coef(counts), coef(averages))), tolerance = 1e-5)
  shape <- claimants$n * coef(fit)[["shape"]]
  density <- stats::dgamma(averages$y, shape, shape / fitted(averages), log = TRUE)
  expect_equal(c(logLik(fit)), c(logLik(counts)) + sum(claimants$w * density))
  expect_equal(nobs(fit), sum(book$w))
})

test_that("both models maximise their likelihood, whose curvature gives vcov()", {
  skip_if_not_installed("numDeriv")
  n <- claimants$n
  average <- claimants$total / n
  count_mean <- function(p, data) data$e * exp(p[1] + p[2] * (data$group == "b"))
  expect_maximum(fit_average("two_step", freq_family = "negbin"), function(p) {
    mean <- exp(p[3] + p[4] * claimants$x + p[7] * n)
    sum(stats::dnbinom(book$n, p[5], mu = count_mean(p, book), log = TRUE)) +
      sum(stats::dgamma(average, n * p[6], n * p[6] / mean, log = TRUE))
  })
  expect_maximum(fit_average("copula"), function(p) {
    lambda <- count_mean(p, claimants)
    rate <- p[5] / exp(p[3] + p[4] * claimants$x)
    score <- stats::qnorm(stats::pgamma(average, p[5], rate))
    beyond <- function(k) {
      tail <- pmin(stats::ppois(k, lambda, lower.tail = FALSE) / -expm1(-lambda), 1)
      stats::pnorm((stats::qnorm(ifelse(k == 0, 1, tail)) + p[6] * score) / sqrt(1 - p[6]^2))
    }
    -sum(count_mean(p, book[book$n == 0, ])) + sum(
      log(-expm1(-lambda) * (beyond(n - 1) - beyond(n))) +
        stats::dgamma(average, p[5], rate, log = TRUE)
    )
  })
})

test_that("the two-step premium sums over the counts, and may be infinite", {
  for (family in c("poisson", "negbin")) {
    fit <- fit_average("two_step", freq_family = family)
    p <- c(unname(coef(fit)[1:4]), theta = coef(fit)[["theta"]], coef(fit), size = Inf)
    k <- 0:200
    chance <- stats::dnbinom(k, p[["size"]], mu = 2 * exp(p[1] + p[2]))
    premium <- sum(chance * k * exp(p[3] + 2 * p[4] + p[["theta"]] * k))
    expect_equal(predict(fit, policies)[2:4], c(premium, 0, NA))
    expect_equal(predict(fit, policies, "severity")[2:3], c(premium / sum(chance * k), NA))
  }
  fit <- fit_average("two_step", average_book(theta = 0.2), freq_family = "negbin")
  large <- data.frame(group = "a", x = 0, e = c(1, 100))
  expect_warning(premium <- predict(fit, large), class = "copulaCRM_infinite_moment")
  expect_identical(is.finite(premium), c(TRUE, FALSE))
})

test_that("simulated totals have the premium as their mean, and give the fit back", {
  for (model in c("copula", "two_step")) {
    fit <- fit_average(model, hurdle = ~1)
    drawn <- simulate(fit, seed = 1, newdata = policies[rep(1:2, 20000), ])[[1]]
    error <- tapply(drawn$total, drawn$group, stats::sd) / sqrt(20000)
    gap <- tapply(drawn$total, drawn$group, mean) - predict(fit, policies[1:2, ])
    expect_small(abs(gap) / error, 4)
    again <- fit_average(model, drawn, hurdle = ~1)
    expect_small(abs(coef(again) - coef(fit)) / sqrt(diag(vcov(again))), 4)
    few <- simulate(fit, 2, seed = 1, newdata = policies)
    expect_identical(few, simulate(fit, 2, seed = 1, newdata = policies))
    expect_identical(few$sim_2$total[3:4], c(0, NA))
  }
})

test_that("only the copula model finds dependence in independent claims", {
  independent <- average_book(20000, theta = 0)
  z <- function(model) {
    fit <- fit_average(model, independent, freq_family = "negbin")
    utils::tail(summary(fit)$coefficients[, "z value"], 1)
  }
  expect_gt(z("copula"), 5)
  expect_lt(abs(z("two_step")), 3)
})

test_that("totals and every layout of claims give the same fit", {
  claims <- data.frame(id = rep(book$id, book$n), total = unlist(book$sev))
  bare <- book[c("id", "group", "x", "e", "n")]
  for (model in c("copula", "two_step")) {
    expected <- coef(fit_average(model))
    expect_equal(coef(fit_average(model, bare, claims, by = "id")), expected)
    expect_equal(coef(fit_average(model, bare, claimants[c("id", "total")], by = "id")), expected)
    expect_equal(coef(fit_average(model, merge(bare, claims, all.x = TRUE), by = "id")), expected)
    expect_equal(coef(fit_average(model, within(book, total[n == 0] <- NA))), expected)
    expect_equal(coef(crm_average(~group, sev ~ x, book, model = model, exposure = e)), expected)
  }
})

test_that("summaries name the model and what was left out", {
  book$x[2] <- NA
  book$twice <- 2 * book$x
  expect_no_warning(copula <- fit_average("copula", book))
  expect_output(print(copula), "gamma averages, Gaussian copula.*rho.*1 with missing values")
  expect_length(copula$notes, 0)
  two_step <- crm_average(n ~ 1, total ~ x + twice, book,
    model = "two_step", na.action = stats::na.exclude
  )
  expect_output(print(summary(two_step)), "average's GLM.*twice \\(aliased\\).*theta")
  expect_identical(which(is.na(fitted(two_step))), 2L)
  expect_true(two_step$converged)
})

test_that("theta is aliased when all policies with claims have equally many", {
  pairs <- book[book$n %in% c(0, 2), ]
  fit <- fit_average("two_step", pairs)
  expect_identical(names(which(is.na(coef(fit)))), "theta")
  expect_false(anyNA(c(vcov(fit)[-6, -6], predict(fit))))
})

test_that("bad input gets a clear error", {
  row <- which(book$n == 2)[1]
  changed <- function(name, value) {
    book[row, name] <- value
    fit_average("two_step", book)
  }
  expect_error(changed("total", 0), paste("row", row), class = "copulaCRM_mismatch")
  expect_error(changed("n", 0), class = "copulaCRM_mismatch")
  expect_error(changed("total", NA), class = "copulaCRM_missing_amount")
  expect_error(changed("total", -5), class = "copulaCRM_bad_amount")
  expect_error(changed("n", 1.5), class = "copulaCRM_bad_count")
  expect_error(changed("e", 0), class = "copulaCRM_bad_exposure")
  expect_error(fit_average("copula", zero_truncated = TRUE), class = "copulaCRM_zero_count")
  expect_error(fit_average("copula", book[book$n < 2, ]), class = "copulaCRM_no_multiple_claims")
  expect_error(fit_average("copula", mismatch = "recount"), class = "copulaCRM_bad_argument")
  expect_error(fit_average("two_step", sev_family = "pareto"), class = "copulaCRM_bad_argument")
  expect_error(fit_average("twostep"), class = "copulaCRM_bad_argument")
})
