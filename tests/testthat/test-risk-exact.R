exact_risk_of <- function(...) crm_risk(..., method = "exact")

test_that("single policies match the reference", {
  reference <- reference_table("risk")
  for (i in seq_len(nrow(reference))) {
    case <- reference[i, ]
    shapes <- reference_numbers(case$sev_shapes)
    names(shapes) <- names(amount_examples[[case$sev_family]])
    b <- c(size = case$size, shapes, rho1 = case$rho1, rho2 = case$rho2, df = case$df)
    model <- single_model(b[!is.na(b)], case$sev_family, case$freq_mean, case$sev_location)
    risk <- exact_risk_of(model, level = case$level)
    measures <- c("mean", "VaR", "TVaR")
    expect_close(unlist(risk[measures]), unlist(case[measures]), 1e-5)
  }
})

test_that("the Massachusetts groups match the reference", {
  groups <- reference_table("massachusetts-groups")
  groups$territory <- factor(groups$territory)
  risk <- exact_risk_of(massachusetts_model(), groups)
  expect_close(risk$mean, groups$exact_mean, 1e-5)
  expect_close(risk$VaR, groups$exact_VaR, 1e-5)
  expect_close(risk$TVaR, groups$exact_TVaR, 1e-5)
})

test_that("compound Poisson-gamma totals lie within the reported errors, far into the tail", {
  level <- c(0.97, 0.995, 1 - 1e-6, 1 - 1e-10)
  for (case in list(c(0.05, 0.8), c(1.3, 0.2), c(4, 30), c(300, 0.8), c(5000, 2))) {
    risk <- exact_risk_of(single_model(c(shape = case[2]), mean = case[1]), level = level)
    expect_within_errors(risk, poisson_gamma(case[1], 2000, case[2])$risk(level))
    expect_small(c(risk$VaR_error / risk$VaR, risk$TVaR_error / risk$TVaR), 1.01e-4)
  }
})

test_that("a tighter tolerance is met", {
  risk <- exact_risk_of(single_model(c(shape = 0.8), mean = 40), tolerance = 1e-7)
  expect_close(c(risk$VaR, risk$TVaR), poisson_gamma(40, 2000, 0.8)$risk(0.995), 1e-7)
})

test_that("independent models agree with actuar's recursion", {
  skip_if_not_installed("actuar")
  claim <- diff(c(0, plnorm(500 + seq(5, 19995, 10), log(2000), 1.2), 1))
  peer <- actuar::aggregateDist(
    "recursive", "negative binomial", claim,
    size = 1.7, prob = 1.7 / (1.7 + 2), x.scale = 10, maxit = 1e5, tol = 1e-9
  )
  level <- c(0.6, 0.9, 0.995)
  model <- single_model(c(size = 1.7, sdlog = 1.2), "lognormal", 2)
  risk <- exact_risk_of(model, level = level, cover = crm_cover(500, 20000))
  expect_small(risk$VaR - actuar::VaR(peer, level), 10)
  # Its CTE is the mean beyond the VaR, which is not the TVaR at an atom such as the limit.
  var <- unname(actuar::VaR(peer, level))
  excess <- (unname(actuar::CTE(peer, level)) - var) * (1 - peer(var))
  expect_close(risk$TVaR, var + excess / (1 - level), 1e-4)
})

test_that("a level inside the mass at zero gives VaR 0 and the mean over the tail", {
  model <- single_model(dependent_gamma, mean = 0.05)
  level <- c(0.01, 0.9, exp(-0.05))
  risk <- exact_risk_of(model, level = level)
  expect_identical(risk$VaR, c(0, 0, 0))
  expect_close(risk$TVaR, predict(model) / (1 - level), 1e-10)
  just_above <- exact_risk_of(model, level = exp(-0.05) + c(1e-9, 1e-4))
  expect_all(just_above$VaR > 0 & just_above$VaR < 10)
  expect_identical(exact_risk_of(model, cover = crm_cover(deductible = 2e4))$VaR, 0)
})

test_that("just above the mass at zero, a VaR where the density is tiny is still found", {
  share <- c(1e-3, 1e-5, 1e-7) # Of the policies with claims, which nearly all have one.
  model <- single_model(c(sdlog = 0.5, rho1 = 0, rho2 = 0.3), "lognormal", 0.005)
  risk <- vapply(share, function(x) {
    exact_risk_of(model, level = 1 + expm1(-0.005) * (1 - x))$VaR
  }, 0)
  expect_close(risk, qlnorm(share * expm1(0.005) / 0.005, log(2000), 0.5), 1e-4)
})

test_that("a quantile at an atom is that atom", {
  # Nearly every claim reaches a limit this low, so the loss is nearly 1 times the count.
  level <- c(0.5, 0.9, 0.999)
  model <- single_model(c(shape = 5, rho1 = 0.4, rho2 = 0.3), mean = 7)
  risk <- exact_risk_of(model, level = level, cover = crm_cover(limit = 1))
  expect_identical(risk$VaR, qpois(level, 7))
  excess <- vapply(risk$VaR, function(x) sum(pmax(0:100 - x, 0) * dpois(0:100, 7)), 0)
  expect_close(risk$TVaR, risk$VaR + excess / (1 - level), 1e-6)
})

test_that("results are continuous at the edges of the correlations' domain", {
  risk_at <- function(rho1, rho2, ...) {
    model <- single_model(c(shape = 0.8, rho1 = rho1, rho2 = rho2, ...), mean = 3)
    unlist(exact_risk_of(model)[c("VaR", "TVaR")])
  }
  expect_close(risk_at(0.5, 0.25), risk_at(0.5, 0.25 + 1e-6), 2e-5)
  expect_close(risk_at(-0.5, 0.25, df = 4), risk_at(-0.5, 0.25 + 1e-6, df = 4), 2e-5)
  expect_close(risk_at(1e-6, 1e-12), poisson_gamma(3, 2000, 0.8)$risk(0.995), 1e-5)
  expect_close(risk_at(0.4, 0.3, df = 1e7), risk_at(0.4, 0.3), 1e-5)

  # As rho2 nears 1 the claims of a policy become equal.
  above <- function(x) sum(dpois(1:60, 3) * pgamma(x / 1:60, 0.8, 0.8 / 2000, lower.tail = FALSE))
  expect_close(above(risk_at(0, 0.9999)[["VaR"]]), 0.005, 1e-3)
})

test_that("on the boundary the distribution is that of a direct integral", {
  # With rho2 = rho1^2 the count's score is the common factor. Given it, one or two claims are easy.
  rho <- 0.6
  model <- single_model(c(sdlog = 1, rho1 = rho, rho2 = rho^2), "lognormal", 1e-3, 1)
  x <- exact_risk_of(model, level = 0.9995, tolerance = 1e-6)$VaR
  steps <- qnorm(ppois(0:2, 1e-3, lower.tail = FALSE) / -expm1(-1e-3), lower.tail = FALSE)
  one <- function(z, y) plnorm(y, rho * z, sqrt(1 - rho^2))
  two <- Vectorize(function(z) {
    integrate(function(y) one(z, x - y) * dlnorm(y, rho * z, sqrt(1 - rho^2)), 0, x)$value
  })
  below <- integrate(function(z) dnorm(z) * one(z, x), -Inf, steps[2], rel.tol = 1e-10)$value +
    integrate(function(z) dnorm(z) * two(z), steps[2], steps[3])$value
  expect_close((1 - below) * -expm1(-1e-3), 5e-4, 2e-6)
})

test_that("heavy tails keep a finite VaR, and the right or an infinite TVaR", {
  # So few policies have two claims that the total is a Pareto amount.
  level <- 1 - 1e-9 * c(0.5, 1e-3)
  tail <- (1 - level) / 1e-9
  for (shape in c(1.05, 1.5, 3)) {
    model <- single_model(c(shape = shape, rho1 = 0, rho2 = 0.3), "pareto", 1e-9)
    var <- 2000 * (tail^(-1 / shape) - 1)
    truth <- rbind(VaR = var, TVaR = var + (var + 2000) / (shape - 1))
    expect_within_errors(exact_risk_of(model, level = level), truth, slack = 1e-6)
  }
  model <- single_model(c(shape = 0.6, rho1 = 0, rho2 = 0.3), "pareto", 1e-9)
  expect_warning(risk <- exact_risk_of(model, level = level), class = "copulaCRM_infinite_moment")
  expect_close(risk$VaR, 2000 * (tail^(-1 / 0.6) - 1), 1e-5)
  expect_identical(c(risk$mean, risk$TVaR), rep(Inf, 4))
  expect_no_warning(limited <- exact_risk_of(model, cover = crm_cover(limit = 1e6)))
  expect_true(is.finite(limited$TVaR))
})

test_that("under dependence a heavy tail's TVaR holds the whole of the mean", {
  # Just above the mass at zero, the outcomes below the VaR add next to nothing to the mean.
  level <- (1.7 / 3)^1.7 + 1e-4
  for (copula in list(c(rho1 = 0.5, rho2 = 0.4), c(rho1 = -0.5, rho2 = 0.4, df = 4))) {
    risk <- exact_risk_of(single_model(c(size = 1.7, shape = 1.1, copula), "pareto"), level = level)
    expect_close(risk$TVaR * (1 - level), risk$mean, 1e-6)
  }
})

test_that("exact and simulated results agree over a sweep of models and covers", {
  withr::local_seed(1)
  covers <- list(
    NULL, crm_cover(500, 5000), crm_cover(1000, share = 0.7),
    crm_cover(800, 4000, side = "retained"), crm_cover(0, 3000, 1000, 6000, 0.9),
    crm_cover(aggregate_deductible = 2000, aggregate_limit = 5000, side = "retained")
  )
  for (i in 1:28) {
    family <- names(amount_examples)[i %% 7 + 1]
    rho1 <- runif(1, -0.7, 0.7)
    b <- c(
      if (i %% 2) c(size = runif(1, 0.7, 4)), amount_examples[[family]],
      rho1 = rho1, rho2 = rho1^2 + (i %% 3 > 0) * runif(1, 0, 0.8) * (1 - rho1^2),
      if (i %% 5 == 0) c(df = runif(1, 3, 12))
    )
    model <- single_model(b, family, exp(runif(1, -2, 1.5)), zero_truncated = i %% 4 == 0)
    risk <- function(...) crm_risk(model, level = c(0.8, 0.99), cover = covers[[i %% 6 + 1]], ...)
    expect_methods_agree(risk(), risk(method = "simulation", nsim = 5e4), label = paste("case", i))
  }
})

test_that("counts in the hundreds, hurdles and inflation agree with simulation", {
  models <- list(
    single_model(c(size = 0.54, sdlog = 1.46, rho1 = -0.36, rho2 = 0.35), "lognormal", 100),
    single_model(c(shape = 0.5, rho1 = -0.3, rho2 = 0.09), mean = 263),
    single_model(c(dependent_gamma, "hurdle_(Intercept)" = -1), hurdle = ~1),
    single_model(c(dependent_gamma, "inflation_(Intercept)" = 0.5), inflation = ~1)
  )
  for (model in models) {
    risk <- function(...) crm_risk(model, level = c(0.9, 0.99), ...)
    expect_methods_agree(risk(), risk(method = "simulation", nsim = 2e4, seed = 1))
  }
})

test_that("a user's family gives what the same built-in family does", {
  family <- crm_family(
    "own lognormal", "amount",
    density = function(x, location, spread, log) dlnorm(x, log(location), spread, log = log),
    cdf = function(q, location, spread, ...) plnorm(q, log(location), spread, ...),
    quantile = function(p, location, spread, ...) qlnorm(p, log(location), spread, ...),
    parameters = c(spread = 1)
  )
  copula <- c(rho1 = -0.3, rho2 = 0.35)
  own <- exact_risk_of(single_model(c(spread = 1.2, copula), family))
  expect_equal(own[1:5], exact_risk_of(single_model(c(sdlog = 1.2, copula), "lognormal"))[1:5])
})

test_that("interpolated policies are within their errors of the same policies solved alone", {
  policies <- varied_policies(400)
  cases <- list(
    list(family = "gamma", cover = NULL), list(family = "gamma", cover = crm_cover(300, 8000)),
    list(family = "invgauss", cover = NULL)
  )
  for (case in cases) {
    b <- c(amount_examples[[case$family]], rho1 = 0.3, rho2 = 0.2)
    model <- offset_model(policies, b, with = list(sev_family = case$family))
    all <- exact_risk_of(model, cover = case$cover)
    alone <- exact_risk_of(model, policies[1:6, ], cover = case$cover, tolerance = 1e-6)
    expect_within_errors(all[1:6, ], t(alone[c("VaR", "TVaR")]), slack = 1e-6)
  }
})

test_that("results do not depend on the threads, and follow the unit of money", {
  model <- offset_model(varied_policies(200), dependent_gamma)
  risk <- function(threads) {
    withr::local_options(copulaCRM.threads = threads)
    exact_risk_of(model, cover = crm_cover(deductible = 300))
  }
  expect_identical(risk(1), risk(2))
  in_units <- function(unit) {
    model <- single_model(dependent_gamma, location = 2000 * unit)
    unlist(exact_risk_of(model, cover = crm_cover(300 * unit, 9000 * unit))[3:5]) / unit
  }
  expect_close(in_units(1e-9), in_units(1e12), 1e-4)
})

test_that("what is out of reach is refused, or simulated under auto", {
  expect_error(
    exact_risk_of(single_model(dependent_gamma, mean = 1e6)), "million",
    class = "copulaCRM_not_exact"
  )
  sharp <- single_model(c(shape = 0.8, rho1 = 0, rho2 = 1 - 1e-12))
  expect_error(exact_risk_of(sharp), class = "copulaCRM_not_exact")
  expect_message(risk <- crm_risk(sharp, nsim = 1000), class = "copulaCRM_simulated")
  expect_identical(risk$method, "simulation")
})

test_that("the Wisconsin policies agree with simulation", {
  fit <- suppressWarnings(suppressMessages(copulaCRM(
    Freq ~ EntityType + LnCoverage + lnDeduct, Claim ~ EntityType + LnCoverage + lnDeduct,
    real_data("wisconsin-policies"), real_data("wisconsin-claims"),
    by = c("PolicyNum", "Year"), mismatch = "recount", freq_family = "negbin",
    sev_family = "lognormal"
  )))
  risk <- exact_risk_of(fit)
  rows <- order(risk$mean)[c(500, 3000, 5000, nrow(risk))]
  simulated <- crm_risk(fit, fit$data[rows, ], method = "simulation", seed = 1)
  expect_methods_agree(risk[rows, ], simulated)
})
