# Synthetic losses above 1,000,000. Their excess has a smaller scale than any Pareto allows.
large_losses <- function(n = 600) {
  policies <- data.frame(freq = rep(c(0, 0, 1, 0, 0, 2, 0, 1, 0, 0), length.out = n))
  ranks <- withr::with_seed(1, sample(stats::ppoints(sum(policies$freq))))
  owner <- factor(rep(seq_len(n), policies$freq), seq_len(n))
  policies$sev <- unname(split(1e6 + 0.9e6 * (ranks^(-1 / 2.2) - 1), owner))
  policies
}

layer_ratio <- function(fit, policies) {
  paid <- pmin(unlist(policies$sev) - 1e6, 4e6)
  sum(predict(fit, policies, cover = crm_cover(1e6, 4e6))) / sum(paid)
}

test_that("a Pareto scale that runs to zero is reported, and gives the power law's prices", {
  policies <- large_losses()
  expect_warning(
    fit <- copulaCRM(
      freq ~ 1, sev ~ 1, policies,
      sev_family = "pareto", truncated_at = 1e6, copula = "independence"
    ),
    "runs to zero", class = "copulaCRM_unrecorded_limit"
  )
  expect_true(fit$converged)
  expect_match(fit$notes, "limiting form")
  expect_equal(c(logLik(fit)), sum(crm_loglik(fit)))
  index <- 1 / mean(log(unlist(policies$sev) / 1e6))
  price <- mean(policies$freq) * 1e6 * (1 - 5^(1 - index)) / (index - 1)
  expect_equal(predict(fit, cover = crm_cover(1e6, 4e6))[[1]], price, tolerance = 0.01)
})

test_that("other families and counts end too, with the layer's price near its losses", {
  policies <- large_losses()
  for (family in c("burr", "gb2", "weibull", "lognormal", "gamma")) {
    fit <- suppressWarnings(copulaCRM(
      freq ~ 1, sev ~ 1, policies,
      freq_family = if (family == "weibull") "negbin" else "poisson", sev_family = family,
      truncated_at = 1e6, copula = "independence"
    ))
    expect_lt(fit$evaluations, 500)
    expect_match(fit$notes, "limiting form", all = FALSE)
    # No gamma distribution has a tail like this.
    expect_equal(layer_ratio(fit, policies), 1, tolerance = if (family == "gamma") 0.2 else 0.1)
  }
})

test_that("one level may run off alone", {
  policies <- large_losses(1200)
  policies$zone <- rep(c("heavy", "light"), each = 600)
  light <- policies$zone == "light"
  policies$sev[light] <- lapply(policies$sev[light], function(y) 1e6 + 2 * (y - 1e6))
  expect_warning(
    fit <- copulaCRM(
      freq ~ zone, sev ~ zone, policies,
      sev_family = "pareto", truncated_at = 1e6, copula = "independence", fixed = c(shape = 2.2)
    ),
    class = "copulaCRM_unrecorded_limit"
  )
  expect_equal(layer_ratio(fit, policies[light, ]), 1, tolerance = 0.03)
  # With the shape held, the price is above the power law's by about the scale over the threshold.
  price <- mean(policies$freq) * 1e6 * (1 - 5^-1.2) / 1.2
  expect_equal(predict(fit, cover = crm_cover(1e6, 4e6))[[1]], price, tolerance = 0.05)
})

test_that("the limit holds under a copula", {
  policies <- large_losses(60)
  expect_warning(
    fit <- copulaCRM(
      freq ~ 1, sev ~ 1, policies,
      sev_family = "pareto", truncated_at = 1e6, fixed = c(shape = 2.2)
    ),
    class = "copulaCRM_unrecorded_limit"
  )
  expect_equal(layer_ratio(fit, policies), 1, tolerance = 0.15)
})

test_that("the thinned count and its slopes are those of the sum over all counts", {
  policies <- large_losses(40)
  policies$cap <- 2e6
  policies$sev <- lapply(policies$sev, pmin, 2e6)
  kinds <- list(list(), list(hurdle = ~1), list(inflation = ~1), list(zero_truncated = TRUE))
  for (zeros in kinds) {
    data <- if (is.null(zeros$zero_truncated)) policies else policies[policies$freq > 0, ]
    fit <- suppressWarnings(suppressMessages(do.call(copulaCRM, c(zeros, list(
      freq ~ 1, sev ~ 1, data,
      freq_family = "negbin", sev_family = "lognormal", truncated_at = 1e6,
      censored_at = quote(cap), control = crm_control(maxit = 0),
      start = c("freq_(Intercept)" = 1, "sev_(Intercept)" = 13, size = 2, sdlog = 1)
    )))))
    problem <- fit_as_problem(fit)
    margins <- utils::head(problem$estimates, -2)
    closed <- core_likelihood(problem$data, independent_spec(fit$spec), 1L)$evaluate(margins)
    summed <- core_likelihood(problem$data, fit$spec, 1L)$evaluate(c(margins, 0, 0))
    expect_equal(closed, utils::head(summed, -2), tolerance = 1e-5)
  }
})
