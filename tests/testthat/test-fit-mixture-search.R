three <- crm_mixture(rep("lognormal", 3))
truth <- c(
  "freq_(Intercept)" = -0.3, "sev_(Intercept)" = 7, sev_x = 0.4, sdlog_1 = 0.3, weight_2 = 0.3,
  scale_2 = 5, sdlog_2 = 0.8, weight_3 = 0.15, scale_3 = 0.1, sdlog_3 = 0.4, rho1 = 0.2, rho2 = 0.2
)
policies <- simulate(
  crm_model(freq ~ 1, sev ~ x, data.frame(x = rep(0:1, 1500)), truth, sev_family = three),
  seed = 1
)[[1L]]
fit <- copulaCRM(freq ~ 1, sev ~ x, policies, sev_family = three)

expect_recovers <- function(fit) {
  expect_true(fit$converged)
  expect_within(coef(fit), truth[names(coef(fit))], 4 * sqrt(diag(vcov(fit))))
}

test_that("a fit recovers a mixture, with the covariance of the natural coefficients", {
  expect_recovers(fit)
  likelihood <- core_likelihood(likelihood_data(fit$portfolio, fit$spec), fit$spec, 1L)
  hessian <- stats::optimHess(
    coef(fit), function(b) likelihood$evaluate(b)[1L], function(b) likelihood$evaluate(b)[-1L],
    control = list(ndeps = rep(1e-5, length(truth)))
  )
  error <- sqrt(diag(vcov(fit, "observed")))
  expect_small((solve(-hessian) - vcov(fit, "observed")) / outer(error, error), 1e-3)
})

test_that("caps and truncation are honoured, from the start on", {
  recorded <- policies
  recorded$sev <- lapply(policies$sev, function(y) pmin(y[y > 90], 9000))
  recorded$freq <- lengths(recorded$sev)
  cut <- update(fit, data = recorded, censored_at = 9000, truncated_at = 90)
  expect_recovers(cut)
  problem <- restrict_problem(new_problem(cut$portfolio, cut$spec, crm_control()))
  at <- problem$parameters$at$amount
  fitted <- design_predictor(problem$designs$sev, truth[problem$parameters$at$sev])
  start <- mixture_start(three, residual_points(problem, fitted), rep(NA, length(at)))[-1L]
  expect_within(start, coef(cut)[at], 2 * sqrt(diag(vcov(cut)))[at])
})

test_that("the weights are valid throughout the box, in draws, and beside fixed ones", {
  withr::local_seed(1)
  parameters <- model_parameters(fit)
  weights <- parameters$at$weights
  for (held in c(NA, 0.7)) {
    scale <- working_scale(parameters, replace(truth * NA, weights[1L], held), "exchangeable", 5)
    for (ends in list(c(-1, -1), c(-1, 1), c(1, -1), c(1, 1))) {
      w <- replace(numeric(length(truth)), weights, ends * most_log_odds)
      values <- scale$from_working(w)$coefficients[weights]
      expect_all(c(values, 1 - sum(values)) > 0)
    }
  }
  draws <- draw_coefficients(fit, 4000)
  expect_close(apply(draws[, weights], 2L, stats::sd), sqrt(diag(vcov(fit)))[weights], 0.06)
  vague <- replace(fit, "vcov", list(1e4 * fit$vcov))
  draws <- draw_coefficients(vague, 500)[, weights]
  expect_all(c(draws, 1 - rowSums(draws)) > 0)

  held <- update(fit, fixed = c(weight_2 = 0.3))
  expect_identical(coef(held)[["weight_2"]], 0.3)
  expect_within(held$loglik, fit$loglik - 2, 2)
})

test_that("a mixture's fit is tested, resampled, checked and saved like any other", {
  smaller <- update(fit, severity = ~1)
  ratio <- anova(smaller, fit, type = "observed")[2L, "LRT"]
  expect_close(ratio, 2 * (fit$loglik - smaller$loglik), 1e-10)
  expect_error(anova(update(fit, sev_family = "lognormal"), fit), class = "copulaCRM_not_nested")
  expect_close(confint(fit, "weight_2", method = "profile"), confint(fit, "weight_2"), 0.02)
  replicates <- crm_bootstrap(fit, 8, seed = 1)$replicates
  expect_within(colMeans(replicates), coef(fit), 2 * sqrt(diag(vcov(fit))))
  expect_uniform(stats::pnorm(residuals(fit, type = "amount")))
  file <- withr::local_tempfile()
  saveRDS(fit, file)
  expect_identical(predict(readRDS(file), se.fit = TRUE), predict(fit, se.fit = TRUE))
})

test_that("flat settlements stop a component at its limit, and their pull is reported", {
  withr::local_seed(1)
  flat <- policies
  flat$sev <- lapply(policies$sev, function(y) ifelse(stats::runif(length(y)) < 0.4, 1204, y))
  for (family in c("lognormal", "gamma", "weibull")) {
    mixture <- crm_mixture(c("pareto", family))
    level <- suppressMessages(copulaCRM(freq ~ 1, sev ~ 1, flat, sev_family = mixture))
    expect_true(level$converged)
    expect_close(exp(coef(level)[["sev_(Intercept)"]]) * coef(level)[["scale_2"]], 1204, 0.02)
    expect_match(level$notes, "_2 was stopped at .* at least 0.05", all = FALSE)
  }
  expect_warning(suppressMessages(update(level, severity = ~x)), class = "copulaCRM_flat_amounts")
})
