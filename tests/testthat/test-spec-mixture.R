every_family <- crm_mixture(c("lognormal", "gamma", "weibull", "pareto", "burr", "gb2"))
every_value <- c(
  sdlog_1 = 0.05, weight_2 = 0.2, scale_2 = 0.4, shape_2 = 3, weight_3 = 0.1, scale_3 = 2,
  shape_3 = 1.4, weight_4 = 0.15, scale_4 = 5, shape_4 = 2.6, weight_5 = 0.05, scale_5 = 0.1,
  shape1_5 = 1.5, shape2_5 = 2, weight_6 = 0.1, scale_6 = 3, shape1_6 = 2, shape2_6 = 1.5,
  shape3_6 = 0.8
)

# A spike, a class of small claims far below it, and a broad one.
spiked_family <- crm_mixture(rep("lognormal", 3))
spiked_value <- c(
  sdlog_1 = 0.05, weight_2 = 0.15, scale_2 = 0.06, sdlog_2 = 0.1, weight_3 = 0.45, scale_3 = 1.2,
  sdlog_3 = 1.1
)

test_that("a mixture names its coefficients, and refuses what is no mixture", {
  expect_identical(names(every_family$parameters), names(every_value))
  expect_output(print(crm_mixture(c("gamma", "pareto"))), "pareto: weight_2, scale_2, shape_2")
  for (bad in list(character(), 3, NA_character_, "poisson", "mixture", rep("gamma", 13))) {
    expect_error(crm_mixture(bad), class = "copulaCRM_bad_argument")
  }
  expect_error(crm_mixture("invgauss"), "not a scale family", class = "copulaCRM_bad_argument")
  expect_error(new_spec(every_family), "for counts", class = "copulaCRM_bad_argument")
  expect_error(single_model(NULL, "mixture"), "Only a fit", class = "copulaCRM_bad_argument")
  expect_error(
    single_model(replace(spiked_value, "weight_2", 0.55), spiked_family), "sum to less than 1",
    class = "copulaCRM_outside_domain"
  )
})

test_that("densities agree with dense matrices under both copulas", {
  withr::local_seed(1)
  for (copula in list(NULL, c(rho1 = -0.3, rho2 = 0.4), c(rho1 = 0.3, rho2 = 0.2, df = 4))) {
    b <- c(size = 2, every_value, copula)
    y <- lapply(rep(1:4, 3), function(n) 2000 * exp(stats::rnorm(n, 0, sample(c(0.05, 1, 3), 1))))
    dense <- vapply(y, function(y) dense_log_density(length(y), y, 1.3, 2000, b, every_family), 0)
    model <- single_model(b, every_family)
    expect_within(crm_density(model, lengths(y), y, log = TRUE), dense, 1e-9)
  }
})

test_that("quantiles invert scores across gaps and in both far tails", {
  withr::local_seed(2)
  z <- c(-30, -12, seq(-6, 6, by = 0.125), 12, 60, 4000)
  for (i in 1:10) {
    sdlog <- exp(stats::runif(2, log(0.05), log(2)))
    b <- c(
      sdlog_1 = sdlog[1], weight_2 = stats::runif(1, 0, 0.9), scale_2 = exp(stats::rnorm(1, 0, 3)),
      sdlog_2 = sdlog[2]
    )
    family <- crm_mixture(c("lognormal", "lognormal"))
    x <- core_amount_log_quantile(core_family(family, b), z, 0 * z + 1)
    expect_close(core_amount_score(core_family(family, b), x, 0 * z + 1), z, 1e-10, floor = 1)
    near <- abs(z) < 100
    expect_close(peer_amount_score(family, exp(x[near]), exp(1), b), z[near], 1e-9, floor = 1)
  }
  core <- core_family(every_family, every_value)
  x <- core_amount_log_quantile(core, c(z, -Inf, Inf), numeric(length(z) + 2L))
  expect_close_scores(core_amount_score(core, x, numeric(length(x))), c(z, -Inf, Inf), 1e-10)
})

test_that("gradients are exact, with caps and truncation too", {
  policies <- data.frame(
    freq = c(0, 1, 2, 2, 1, 3),
    sev = I(list(NULL, 1150, c(90, 40000), c(5000, 300), 900, c(1090, 2, 3e6))),
    cap = c(Inf, Inf, Inf, 5000, Inf, Inf), floor = c(200, 0, 0, 0, 200, 0)
  )
  portfolio <- read_portfolio(
    list(freq = freq ~ 1, sev = sev ~ 1), policies,
    columns = list(censored_at = quote(cap), truncated_at = quote(floor))
  )
  for (copula in list(NULL, c(0.3, 0.4))) {
    spec <- new_spec("poisson", every_family, if (is.null(copula)) "independence" else "gaussian")
    expect_exact_gradient(portfolio, spec, c(0.1, 7, every_value, copula))
  }
})

test_that("the table of scores keeps the likelihood and its slopes exact beside a spike", {
  model <- single_model(c(spiked_value, rho1 = 0.3, rho2 = 0.3), spiked_family)
  policies <- simulate(model, newdata = data.frame(policy = 1:5000), seed = 1)[[1L]]
  terms <- function(rows) {
    policy_terms(model, score_portfolio(model$blueprint, policies[rows, ]), slopes = TRUE)
  }
  # So few amounts get no table.
  expect_close(terms(1:5000)[1:300, ], terms(1:300), 1e-8, floor = 1)
})

test_that("moments are the components', and end with the heaviest tail", {
  core <- core_family(every_family, every_value)
  for (order in 1:2) {
    integrand <- function(x) {
      exp((order + 1) * x + peer_amount(every_family, "d", exp(x), 1, every_value, log = TRUE))
    }
    grid <- legendre_grid(c(-20:-1, seq(-0.9, 0.9, by = 0.05), 1:60), 12L)
    expect_close(core_amount_moment(core, order, 1), sum(grid$w * integrand(grid$x)), 1e-9)
  }
  expect_identical(core_tail_index(core), 2.6)
  log_mean <- function(b) log(core_amount_moment(core_family(every_family, b), 1L, 1))
  slopes <- vapply(seq_along(every_value), function(j) {
    step <- replace(0 * every_value, j, 1e-6)
    (log_mean(every_value + step) - log_mean(every_value - step)) / 2e-6
  }, 0)
  expect_close(core_mixture_log_mean(core), c(log_mean(every_value), 1, slopes), 1e-7, floor = 1)
})

test_that("layers have their closed-form prices, even across empty gaps", {
  withr::local_seed(3)
  for (i in 1:6) {
    sdlog <- exp(stats::runif(4, log(0.05), log(c(0.1, 0.3, 2)[i %% 3 + 1])))
    scale <- exp(c(0, stats::rnorm(3, 0, 2)))
    weight <- proportions(stats::rexp(4))
    family <- crm_mixture(rep("lognormal", 4))
    b <- stats::setNames(c(rbind(weight, scale, sdlog))[-(1:2)], names(family$parameters))
    limited <- function(limit) {
      z <- log(limit / (2000 * scale)) / sdlog
      below <- 2000 * scale * exp(sdlog^2 / 2) * stats::pnorm(z - sdlog)
      sum(weight * (below + limit * stats::pnorm(-z)))
    }
    # So slight a dependence changes no digit, and takes the general route.
    model <- single_model(c(b, rho1 = 1e-12, rho2 = 0.1), family)
    price <- expect_silent(predict(model, cover = crm_cover(1900, 3000)))
    expect_close(price, 1.3 * (limited(4900) - limited(1900)), 1e-8)
  }
})

test_that("simulation, moments and exact risk agree for narrow components", {
  for (copula in list(c(rho1 = 0.3, rho2 = 0.3), c(rho1 = -0.3, rho2 = 0.3, df = 6))) {
    model <- single_model(c(spiked_value, copula), spiked_family)
    drawn <- simulate(model, newdata = data.frame(policy = 1:50000), seed = 1)[[1L]]
    first <- vapply(drawn$sev[drawn$freq > 0L], `[`, 0, 1L)
    expect_uniform(stats::pnorm(peer_amount_score(spiked_family, first, 2000, spiked_value)))
    totals <- vapply(drawn$sev, sum, 0)
    moments <- crm_moments(model)
    expect_average(totals, moments$mean)
    expect_average((totals - moments$mean)^2, moments$variance)
    for (cover in list(NULL, crm_cover(deductible = 1900, limit = 3000))) {
      risk <- function(...) crm_risk(model, level = c(0.8, 0.995), cover = cover, ...)
      expect_methods_agree(risk(method = "exact"), risk(method = "simulation", seed = 1))
    }
  }
})

test_that("every bound on a component keeps its log amounts' standard deviation at 0.05", {
  for (family in c("lognormal", "gamma", "weibull", "burr", "gb2")) {
    mixture <- crm_mixture(family)
    corner <- vapply(parameter_domains[mixture$parameters], function(domain) {
      domain$narrowest %||% domain$box[2L]
    }, 0)
    grid <- legendre_grid(-8:8, 12L)
    x <- core_amount_log_quantile(core_family(mixture, corner), grid$x, 0 * grid$x)
    weight <- grid$w * stats::dnorm(grid$x)
    expect_close(sqrt(sum(weight * (x - sum(weight * x))^2)), 0.05, 1e-4, label = family)
  }
})
