truth <- c(size = 2, sdlog = 0.9, rho1 = 0.3, rho2 = 0.4)

balanced <- function(data, ..., frequency = freq ~ group + x, severity = sev ~ group + x) {
  copulaCRM(frequency, severity, data, ..., estimator = "balanced")
}

# Synthetic policies as an insurer with these terms would record them.
as_recorded <- function(policies, cap = Inf, point = 0) {
  policies$cap <- cap
  policies$point <- point
  keep <- function(y, cap, point) pmin(y[y > point], cap)
  policies$sev <- Map(keep, policies$sev, policies$cap, policies$point)
  replace(policies, "freq", list(lengths(policies$sev)))
}

tight <- list(epsilon = 1e-14, maxit = 200)

test_that("premiums are those of a Poisson and a gamma GLM, whatever the margins and copula", {
  withr::local_seed(1)
  policies <- dense_portfolio(600, truth, "lognormal")
  policies$w <- sample(1:3, 600, TRUE)
  claims <- cbind(policies[rep(1:600, policies$freq), 1:3], w = rep(policies$w, policies$freq))
  claims$sev <- unlist(policies$sev)
  counts <- glm(freq ~ group + x + offset(log(years)), poisson, policies, w, control = tight)
  costs <- predict(glm(sev ~ group + x, Gamma("log"), claims, w, control = tight), policies,
                   type = "response")
  models <- list(
    list(sev_family = "gamma"), list(sev_family = "weibull", correlation = "conditional_ar1"),
    list(freq_family = "negbin", sev_family = "lognormal", copula = "t"),
    list(freq_family = "negbin", sev_family = "pareto", copula = "independence"),
    list(sev_family = "burr", correlation = "ar1"), list(freq_family = "negbin", sev_family = "gb2")
  )
  for (model in models) {
    fit <- do.call(balanced, c(list(policies, exposure = quote(years), weights = quote(w)), model))
    expect_true(fit$converged)
    expect_close(predict(fit), fitted(counts) * costs, 1e-6)
    expect_close(predict(fit, type = "severity"), costs, 1e-6)
    # By the quadrature of the moments, which knows nothing of the balance.
    integrated <- integrated_loss(fit, policy_parameters(fit, model_design(fit)), NULL)
    expect_close(integrated, predict(fit), 1e-7)
  }
})

test_that("offsets take the means from another model", {
  withr::local_seed(2)
  policies <- transform(dense_portfolio(500, truth, "lognormal"), f = x / 2, m = 1500 * x^2)
  fit <- balanced(
    policies, frequency = freq ~ 0 + offset(log(f)), severity = sev ~ 0 + offset(log(m)),
    freq_family = "negbin", sev_family = "lognormal"
  )
  expect_named(coef(fit), names(truth))
  expect_close(predict(fit), policies$f * policies$m, 1e-13)
  expect_close(predict(fit, data.frame(f = 30, m = 7)), 210, 1e-13)
  # Nothing nearby has a greater likelihood.
  for (j in 1:4) {
    for (by in c(0.99, 1.01)) {
      moved <- with_coefficients(fit, replace(coef(fit), j, coef(fit)[j] * by))
      expect_lt(sum(crm_loglik(moved, policies)), c(logLik(fit)))
    }
  }
})

test_that("a balanced model's claims have the mean cost that its formula gives", {
  withr::local_seed(3)
  for (b in list(truth, c(shape = 0.7, rho1 = -0.5, rho2 = 0.5, df = 4))) {
    family <- if ("sdlog" %in% names(b)) "lognormal" else "gamma"
    model <- single_model(b, family, estimator = "balanced")
    drawn <- simulate(model, newdata = data.frame(policy = 1:1e5))[[1L]]
    expect_average(vapply(drawn$sev, sum, 0), 1.3 * 2000)
    same <- single_model(b, family, location = 2000 / unit_costs(model, 1.3))
    y <- list(c(150, 9000))
    expect_close(crm_density(model, 2, y), crm_density(same, 2, y), 1e-12)
  }
})

test_that("the likelihood at a given mean cost has exact slopes", {
  withr::local_seed(4)
  policies <- as_recorded(dense_portfolio(40, truth, "lognormal"), 5000, rep(c(0, 0, 0, 400), 10))
  portfolio <- read_data(
    policies, frequency = freq ~ x, severity = sev ~ x, censored_at = cap, truncated_at = point
  )
  means <- c(-0.3, 0.2, 7, 0.4)
  for (copula in c("independence", "gaussian", "t")) {
    spec <- new_spec("negbin", "burr", copula, estimator = "balanced")
    others <- c(2, 1.2, 1.7, c(-0.3, 0.4, 6)[seq_along(copula_domains[[copula]])])
    expect_exact_gradient(portfolio, spec, c(means, others))
  }
})

test_that("the equations have exact slopes under every count model", {
  withr::local_seed(5)
  policies <- as_recorded(dense_portfolio(30, truth, "lognormal"), c(5000, Inf), c(0, 0, 900))
  for (zeros in c("plain", "hurdle", "inflation", "truncated")) {
    formulas <- model_formulas(
      freq ~ x, sev ~ x, if (zeros == "hurdle") ~x, if (zeros == "inflation") ~x
    )
    portfolio <- read_portfolio(
      formulas, policies[policies$freq > 0 | zeros != "truncated", ], NULL, NULL,
      alist(censored_at = cap, truncated_at = point), environment(), NULL, "error"
    )
    copula <- if (zeros == "plain") "t" else "gaussian"
    spec <- new_spec("negbin", "gamma", copula, zeros = zeros, estimator = "balanced")
    problem <- restrict_problem(new_problem(portfolio, spec, crm_control()))
    x <- c(-0.3, 0.2, if (length(zero_part(spec))) c(0.1, -0.2), 7.5, 0.4, 2, 0.8, 0.3, 0.4)
    if (copula == "t") x <- c(x, 6)
    equations <- balance_equations(problem, spec)
    numerical <- vapply(seq_along(x), function(j) {
      at <- function(by) equations(replace(x, j, x[j] + by))[, 1L]
      (at(1e-4) - at(-1e-4)) / 2e-4
    }, equations(x)[, 1L])
    expect_close(equations(x)[, -1L], numerical, 1e-5, floor = 1, label = zeros)
  }
})

test_that("what is recorded adds up under caps, truncation and every count model", {
  withr::local_seed(6)
  whole <- dense_portfolio(500, truth, "lognormal", rate = 1.5)
  fit_as <- function(policies, ...) {
    balanced(
      policies, frequency = freq ~ group, severity = sev ~ group, freq_family = "negbin",
      sev_family = "weibull", censored_at = cap, truncated_at = point, ...
    )
  }
  for (point in c(0, 700)) {
    policies <- as_recorded(whole, 6000, point)
    claimants <- policies[policies$freq > 0, ]
    cases <- list(
      list(policies), list(policies, hurdle = ~group), list(policies, inflation = ~1),
      list(claimants, zero_truncated = TRUE)
    )
    for (case in cases) {
      fit <- do.call(fit_as, case)
      expect_true(fit$converged)
      # The groups' policies are alike, so both equations make their totals match.
      for (rows in split(case[[1L]], case[[1L]]$group)) {
        drawn <- simulate(fit, newdata = rows[rep(1L, 20000L), ], recorded = TRUE)[[1L]]
        expect_average(drawn$freq, mean(rows$freq))
        expect_average(vapply(drawn$sev, sum, 0), sum(unlist(rows$sev)) / nrow(rows))
      }
      if (point == 0) {
        expected <- predict(fit, cover = crm_cover(limit = 6000))
        expect_close(sum(expected), sum(unlist(policies$sev)), 1e-7)
      }
    }
  }
})

test_that("the fit finds the ground-up model behind capped and truncated claims", {
  withr::local_seed(7)
  model <- single_model(truth, "lognormal", estimator = "balanced")
  policies <- as_recorded(simulate(model, newdata = data.frame(policy = 1:1500))[[1L]], 4000, 400)
  fit <- balanced(
    policies, frequency = freq ~ 1, severity = sev ~ 1, freq_family = "negbin",
    sev_family = "lognormal", censored_at = cap, truncated_at = point
  )
  expect_within(coef(fit), coef(model), 4 * sqrt(diag(vcov(fit))))
})

test_that("limits, aliased columns and held coefficients are as in a likelihood fit", {
  withr::local_seed(8)
  policies <- transform(dense_portfolio(600, truth, "lognormal"), twice = 2 * x)
  quiet <- policies$group == "a" # The base level, so that no one coefficient takes the limit.
  policies$freq[quiet] <- 0L
  policies$sev[quiet] <- list(numeric())
  fit <- suppressWarnings(balanced(
    policies, frequency = freq ~ group + x + twice, severity = sev ~ x, fixed = c(sev_x = 0.3)
  ))
  expect_true(fit$converged)
  expect_identical(unname(coef(fit)[c("freq_twice", "sev_x")]), c(NA, 0.3))
  expect_match(fit$notes, "run to infinity", all = FALSE)
  frequency <- suppressWarnings(predict(fit, type = "frequency"))
  expect_within(rowsum(frequency, policies$group), rowsum(policies$freq, policies$group), 1e-5)
})

test_that("what cannot be balanced is refused", {
  withr::local_seed(9)
  policies <- dense_portfolio(300, truth, "lognormal")
  expect_refusal(balanced(policies, sev_family = "invgauss"), "bad_argument", "scale family")
  expect_refusal(balanced(policies, link = c(sev = "identity")), "bad_argument", "log links")
  expect_refusal(copulaCRM(freq ~ 1, sev ~ 1, policies, estimator = "glm"), "bad_argument", "estim")
  expect_refusal(
    balanced(policies, sev_family = "pareto", fixed = c(shape = 0.9)), "bad_start", "tail index"
  )
  heavy <- single_model(c(shape = 0.9), "pareto", estimator = "balanced")
  expect_refusal(predict(heavy), "outside_domain", "tail index")
})

test_that("a hurdle without the frequency's terms balances the claimants' counts, and says so", {
  withr::local_seed(11)
  policies <- dense_portfolio(600, truth, "lognormal")
  rare <- policies$group == "a" & seq_len(600) > 100
  policies$freq[rare] <- 0L
  policies$sev[rare] <- list(numeric())
  expect_warning(
    fit <- balanced(policies, hurdle = ~1, frequency = freq ~ group),
    class = "copulaCRM_among_claimants"
  )
  given <- predict(fit, type = "frequency") / predict(fit, type = "probability")
  by_group <- function(x) rowsum(x, policies$group)
  expect_close(by_group(given * (policies$freq > 0)), by_group(policies$freq), 1e-7)
  expect_close(diag(vcov(fit, "sandwich"))[1:4], diag(vcov(fit))[1:4], 0.5)
})

test_that("a balanced fit works wherever a fit does", {
  withr::local_seed(10)
  withr::local_pdf(NULL)
  policies <- dense_portfolio(400, truth, "lognormal")
  fit <- copulaCRM(
    freq ~ group, sev ~ x, policies, sev_family = "lognormal", exposure = years,
    estimator = "balanced"
  )
  quotes <- policies[1:3, ]
  premiums <- predict(fit, quotes)
  expect_close(crm_risk(fit, quotes)$mean, premiums, 1e-7)
  expect_close(crm_moments(fit, quotes)$mean, premiums, 1e-7)
  expect_close(mean(crm_portfolio(fit)), sum(fitted(fit)), 1e-7)
  expect_close(sum(crm_loglik(fit)), c(logLik(fit)), 1e-10)
  expect_close(predict(fit, transform(quotes, years = 3 * years)), 3 * premiums, 1e-12)
  expect_identical(predict(fit, transform(quotes, years = 0, x = c(1, 1, NA))), c(0, 0, NA))
  expect_length(predict(fit, quotes[0, ]), 0L)
  expect_small(crm_effect(fit, quotes, by = "group")$premium_change, 1e-7)
  table <- crm_relativities(fit)
  expect_close(table$premium, table$frequency * table$severity, 1e-10)
  expect_uniform(pnorm(residuals(fit, "amount")))
  expect_equal(coef(update(fit, . ~ .)), coef(fit))
  compared <- crm_compare(fit, sev_family = c("gamma", "lognormal"))
  expect_close(predict(compared$fits[[2L]], quotes), premiums, 1e-6)
  expect_close(crm_validate(fit)$total$expected, sum(fitted(fit)), 1e-7)
  expect_output(print(fit), "balanced.*mean cost")
  expect_no_error(plot(fit, seed = 1))
})

test_that("the mean cost at location 1 agrees with the moments for random mixtures", {
  withr::local_seed(12)
  means <- exp(c(-9, -3, -1, 0.5, 3))
  for (i in 1:12) {
    b <- c(
      size = exp(runif(1, -1, 3)), sdlog_1 = runif(1, 0.05, 2), weight_2 = runif(1, 0.01, 0.5),
      scale_2 = exp(rnorm(1, 0, 2)), sdlog_2 = 0.05, weight_3 = runif(1, 0.001, 0.3),
      scale_3 = exp(rnorm(1, 0, 2)), shape_3 = runif(1, 1.1, 4), rho1 = runif(1, -0.85, 0.85),
      rho2 = 0.8, if (i %% 3 == 0) c(df = runif(1, 2.5, 20))
    )
    model <- single_model(b, crm_mixture(c("lognormal", "lognormal", "pareto")))
    policies <- c(
      claim_probabilities(model, means, NULL, NULL), list(count_mean = means, location = rep(1, 5))
    )
    expect_close(means * unit_costs(model, means), integrated_loss(model, policies, NULL), 1e-7)
  }
})

test_that("a tail without a mean, and losses above a threshold, end at a limit that is reported", {
  withr::local_seed(13)
  policies <- data.frame(freq = rpois(1500, 0.4))
  fit_as <- function(...) balanced(policies, frequency = freq ~ 1, severity = sev ~ 1, ...)
  policies$sev <- lapply(policies$freq, function(k) pmin(1000 * (runif(k)^(-1 / 0.7) - 1), 1e5))
  pareto <- fit_as(sev_family = "pareto", censored_at = 1e5)
  expect_true(pareto$converged)
  expect_match(pareto$notes, "keep a mean", all = FALSE)
  warnings <- capture_warnings(burr <- fit_as(sev_family = "burr", censored_at = 1e5))
  expect_match(warnings, "too heavy to have a mean", all = FALSE)

  policies$sev <- lapply(policies$freq, function(k) 1e6 * runif(k)^(-1 / 2.2))
  large <- suppressWarnings(
    fit_as(sev_family = "pareto", truncated_at = 1e6, copula = "independence")
  )
  for (fit in list(pareto, burr, large)) expect_within(totals_ratio(fit$expected), c(1, 1), 1e-5)
})
