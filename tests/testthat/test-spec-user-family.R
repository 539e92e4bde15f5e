own_weibull <- function(...) {
  crm_family(
    "own Weibull", "amount",
    density = function(x, location, k, ...) stats::dweibull(x, k, location, ...),
    cdf = function(q, location, k, ...) stats::pweibull(q, k, location, ...),
    parameters = c(k = 1), ...
  )
}

own_negbin <- crm_family(
  "own negative binomial", "count",
  density = function(x, location, r, ...) stats::dnbinom(x, r, mu = location, ...),
  cdf = function(q, location, r, ...) stats::pnbinom(q, r, mu = location, ...),
  parameters = c(r = 1)
)

test_that("a user's copy of a built-in family gives the same fit, premiums and risk", {
  withr::local_seed(50)
  policies <- dense_portfolio(400, c(size = 2, shape = 0.9, rho1 = 0.3, rho2 = 0.4), "weibull")
  weibull <- own_weibull(quantile = function(p, location, k, ...) {
    stats::qweibull(p, k, location, ...)
  })
  for (options in list(
    list(), list(copula = "t", hurdle = ~1, correlation = "conditional_ar1", fixed = c(df = 5)),
    list(censored_at = 6000)
  )) {
    fit <- function(...) {
      suppressMessages(do.call(copulaCRM, c(list(freq ~ x, sev ~ x, policies, ...), options)))
    }
    own <- fit(freq_family = own_negbin, sev_family = weibull)
    builtin <- fit(freq_family = "negbin", sev_family = "weibull")
    expect_true(own$converged)
    expect_equal(logLik(own), logLik(builtin))
    expect_equal(coef(own), coef(builtin), tolerance = 1e-5, ignore_attr = TRUE)
    expect_equal(vcov(own), vcov(builtin), tolerance = 1e-4, ignore_attr = TRUE)
    expect_equal(
      crm_moments(own, policies[1:2, ]), crm_moments(builtin, policies[1:2, ]), tolerance = 1e-5
    )
  }
  risk <- function(fit) crm_risk(fit, policies[1, ])[c("VaR", "TVaR")]
  expect_equal(risk(own), risk(builtin), tolerance = 1e-4)
  expect_equal(simulate(own, seed = 1), simulate(builtin, seed = 1), tolerance = 1e-4)
})

test_that("it keeps the far tails, and needs no quantile function", {
  own <- core_family(own_weibull(), c(k = 0.9))
  builtin <- core_family("weibull", c(shape = 0.9))
  log_y <- log(c(1e-9, 700, 4e7))
  at <- rep(log(2000), 3)
  expect_close(core_amount_score(own, log_y, at), core_amount_score(builtin, log_y, at), 1e-8, 1)
  expect_close(
    core_amount_log_quantile(own, c(-9, 0, 9), at),
    core_amount_log_quantile(builtin, c(-9, 0, 9), at), 1e-10
  )
  n <- c(1L, 2L, 263L, 3L)
  mean <- log(c(1e-9, 1.3, 5, 200))
  expect_close_scores(
    core_count_steps(core_family(own_negbin, c(r = 1.7)), n, mean),
    core_count_steps(core_family("negbin", c(size = 1.7)), n, mean), 1e-7
  )
})

test_that("its scale property, tail index and moments are found by themselves", {
  skip_if_not_installed("actuar")
  lomax <- crm_family(
    "own Pareto", "amount",
    function(x, location, a, ...) actuar::dpareto(x, a, location, ...),
    function(q, location, a, ...) actuar::ppareto(q, a, location, ...),
    parameters = c(a = 2)
  )
  moments <- function(a) {
    vapply(1:2, function(k) core_amount_moment(core_family(lomax, c(a = a)), k, 10), 0)
  }
  expect_true(lomax$scale)
  expect_equal(moments(2.1), c(10 / 1.1, 200 / 0.11))
  expect_equal(moments(2), c(10, Inf))
  expect_equal(moments(0.7), c(Inf, Inf))
  invgauss <- crm_family(
    "own inverse Gaussian", "amount",
    function(x, location, a, ...) actuar::dinvgauss(x, location, a, ...),
    function(q, location, a, ...) actuar::pinvgauss(q, location, a, ...),
    parameters = c(a = 1000)
  )
  expect_false(invgauss$scale)
  expect_equal(core_amount_moment(core_family(invgauss, c(a = 500)), 2, 100), 100^2 + 100^3 / 500)
})

test_that("functions that are no distribution are refused", {
  density <- function(x, location, ...) stats::dexp(x, 1 / location, ...)
  cdf <- function(q, location, ...) stats::pexp(q, 1 / location, ...)
  refused <- function(pattern, ...) {
    expect_error(crm_family("bad", ...), pattern, class = "copulaCRM_error")
  }
  refused("derivative", "amount", density, function(q, location, ...) cdf(q, 2 * location, ...))
  refused("unused argument", "amount", function(x, location) 1, cdf)
  refused("one number for each", "amount", function(...) 1, cdf)
  refused(
    "inverse", "amount", density, cdf, function(p, location, ...) stats::qexp(p, location, ...)
  )
  refused("cannot be used", "amount", density, cdf, parameters = c(df = 1))
  refused("distinct names", "amount", density, cdf, parameters = c(a = 1, a = 1))
  refused("must be positive", "amount", density, cdf, parameters = c(a = -1))
  refused(
    "its mean", "count", function(x, location, ...) stats::dpois(x, 2 * location, ...),
    function(q, location, ...) stats::ppois(q, 2 * location, ...)
  )
  expect_error(single_model(c(r = 1), own_negbin), "for amounts", class = "copulaCRM_bad_argument")
  expect_output(print(own_negbin), "r (positive)", fixed = TRUE)
})

# Seven lognormal components: six log odds, seven spreads and seven shifts.
twenty <- stats::setNames(c(1:6 / 10, 0.6 + 1:7 / 10, -3:3 / 4), paste0("p", 1:20))
twenty_sum <- function(f, x, location, b, ...) {
  weights <- proportions(exp(c(0, b[1:6])))
  terms <- lapply(1:7, function(k) weights[k] * f(x, log(location) + b[13 + k], b[6 + k], ...))
  Reduce(`+`, terms)
}
twenty_family <- function(parameters = twenty) {
  crm_family(
    "seven lognormals", "amount",
    function(x, location, ..., log) {
      density <- twenty_sum(stats::dlnorm, x, location, c(...))
      if (log) log(density) else density
    },
    function(q, location, ..., lower.tail, log.p) { # nolint: object_name_linter.
      tail <- twenty_sum(stats::plnorm, q, location, c(...), lower.tail)
      if (log.p) log(tail) else tail
    },
    parameters = parameters, domain = rep(c("real", "positive", "real"), c(6, 7, 7))
  )
}

test_that("a family may have 20 parameters, each with its slope in every kind of block", {
  policies <- data.frame(
    freq = c(0, 1, 2, 2, 1), sev = I(list(NULL, 700, c(90, 4000), c(5000, 300), 900)),
    cap = c(Inf, Inf, Inf, 5000, Inf), floor = c(200, 0, 0, 0, 200)
  )
  portfolio <- read_portfolio(
    list(freq = freq ~ 1, sev = sev ~ 1), policies,
    columns = list(censored_at = quote(cap), truncated_at = quote(floor))
  )
  spec <- new_spec("negbin", twenty_family())
  kinds <- vapply(likelihood_data(portfolio, spec)$blocks, `[[`, "", "kind")
  expect_setequal(kinds, c("counts", "complete", "capped", "truncated"))
  expect_exact_gradient(portfolio, spec, c(0.1, 7, 2, twenty, 0.3, 0.4))
  model <- single_model(twenty, twenty_family())
  expect_close(
    crm_density(model, 1, 700), dpois(1, 1.3) * twenty_sum(dlnorm, 700, 2000, twenty), 1e-12
  )
  means <- twenty_sum(function(x, mean, sd) exp(mean + sd^2 / 2), 0, 2000, twenty)
  expect_close(predict(model), 1.3 * means, 1e-8)
  expect_error(twenty_family(c(twenty, p21 = 1)), "up to 20", class = "copulaCRM_bad_argument")
})

test_that("a count family of many parameters has exact slopes under truncation", {
  size <- function(a, b, c, d) a + b * c / d
  family <- crm_family(
    "negative binomial in four parts", "count",
    function(x, mean, a, b, c, d, ...) stats::dnbinom(x, size(a, b, c, d), mu = mean, ...),
    function(q, mean, a, b, c, d, ...) stats::pnbinom(q, size(a, b, c, d), mu = mean, ...),
    parameters = c(a = 1, b = 2, c = 1.5, d = 3)
  )
  policies <- data.frame(freq = c(0, 2, 1), sev = I(list(NULL, c(400, 4000), 900)))
  portfolio <- read_portfolio(
    list(freq = freq ~ 1, sev = sev ~ 1), policies, columns = list(truncated_at = 200)
  )
  expect_exact_gradient(portfolio, new_spec(family), c(0.1, 7, family$values, 0.8, 0.3, 0.4))
})
