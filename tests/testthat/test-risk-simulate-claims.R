test_that("claims agree with a dense simulation under every copula and structure", {
  features <- function(scores) {
    count <- lengths(scores)
    ends <- cumsum(count)
    u <- unlist(scores) - 0.5
    at <- function(j) ifelse(count >= j, u[ends - count + j], 0)
    cbind(
      count, count == 1, at(1), at(2), at(4), count * at(1), count * u[ends], at(1) * at(2),
      at(1) * at(3), at(2) * at(3), at(1) * at(4), at(3)^2, (at(1) * at(2))^2, count * at(1)^2
    )
  }
  cases <- data.frame(
    correlation = rep(c("exchangeable", "ar1", "conditional_ar1"), each = 3L),
    rho1 = c(0.5, -0.6, 0.3, 0.3, -0.12, 0.4, -0.5, 0.6, 0),
    rho2 = c(0.6, 0.36, 0.5, 0.6, -0.4, 0.8, 0.7, 0, 0),
    df = c(Inf, 4, 0.7, Inf, 3, 1.5, Inf, 8, 2)
  )
  withr::local_seed(1)
  for (case in split(cases, seq_len(nrow(cases)))) {
    student <- is.finite(case$df)
    model <- simulation_model(
      2.5, 2000, shape = 0.8, rho1 = case$rho1, rho2 = case$rho2, df = if (student) case$df,
      with = list(
        copula = if (student) "t" else "gaussian", correlation = case$correlation,
        zero_truncated = TRUE
      )
    )
    drawn <- simulate_copies(model, 30000, NULL)
    u <- stats::pgamma(unlist(drawn$sev), 0.8, 0.8 / 2000)
    ours <- features(split(u, rep(seq_len(30000), drawn$freq)))
    dense <- features(with(case, dense_claim_scores(30000, 2.5, rho1, rho2, correlation, df)))
    error <- sqrt((apply(ours, 2L, stats::var) + apply(dense, 2L, stats::var)) / 30000)
    expect_small(abs(colMeans(ours) - colMeans(dense)) / error, 4.5)
  }
})

test_that("counts follow their distribution when every policy is different", {
  withr::local_seed(2)
  policies <- data.frame(a = exp(stats::runif(20000, -4, 4)), b = 1)
  for (size in c(0.4, 30, Inf)) {
    model <- offset_model(
      policies, size = size, shape = 1, rho1 = 0.3, rho2 = 0.2, with = list(freq_family = "negbin")
    )
    n <- simulate(model)[[1L]]$freq
    below <- stats::pnbinom(n - 1, size, mu = policies$a)
    expect_uniform(below + stats::runif(20000) * stats::dnbinom(n, size, mu = policies$a))
  }
})

test_that("a policy's claims do not depend on the policies that share its tables", {
  alone <- data.frame(a = rep(40, 300), b = 900)
  # Neighbours in the last rows widen the first policy's band of counts.
  beside <- rbind(alone, data.frame(a = 40 * exp(seq(-0.004, 0.004, 0.001)), b = 1:9 * 100))
  model <- offset_model(
    alone, shape = 500, rho1 = 0.3, rho2 = 0.2,
    with = list(sev_family = "invgauss", zero_truncated = TRUE)
  )
  first <- simulate(model, seed = 1)[[1L]]
  second <- simulate(model, seed = 1, newdata = beside)[[1L]]
  expect_identical(second$sev[1:280], first$sev[1:280])
})

test_that("hurdle, inflated and truncated counts have their share of zeros", {
  kinds <- list(
    list(0.3, c("hurdle_(Intercept)" = stats::qlogis(0.3)), list(hurdle = ~1)),
    list(
      0.7 * -expm1(-1.3), c("inflation_(Intercept)" = stats::qlogis(0.3)), list(inflation = ~1)
    )
  )
  for (kind in kinds) {
    model <- simulation_model(
      1.3, 1, kind[[2L]], shape = 1, rho1 = 0.4, rho2 = 0.3, with = kind[[3L]]
    )
    count <- simulate_copies(model, 40000, 3)$freq
    expect_average(count > 0, kind[[1L]])
    expect_average(count[count > 0], 1.3 / -expm1(-1.3))
  }
})

test_that("every family's amounts are its exact quantiles of the scores", {
  skip_if_not_installed("actuar")
  withr::local_seed(4)
  policies <- data.frame(a = 1, b = exp(stats::runif(4000, 5, 8)))
  draw <- function(family, ...) {
    model <- offset_model(policies, ..., rho1 = 0.4, rho2 = 0.3, with = list(sev_family = family))
    simulate(model, seed = 5)[[1L]]
  }
  # One seed gives every family the same scores, and the lognormal shows them.
  base <- draw("lognormal", sdlog = 1)
  b <- rep(policies$b, base$freq)
  z <- log(unlist(base$sev) / b)
  expect_scores <- function(drawn, cdf, ...) {
    y <- unlist(drawn$sev)
    lower <- stats::qnorm(cdf(y, ..., log.p = TRUE), log.p = TRUE)
    upper <- -stats::qnorm(cdf(y, ..., lower.tail = FALSE, log.p = TRUE), log.p = TRUE)
    expect_small(ifelse(z < 0, lower, upper) - z, 1e-8)
  }
  expect_scores(draw("gamma", shape = 0.05), stats::pgamma, 0.05, 0.05 / b)
  expect_scores(draw("gamma", shape = 3), stats::pgamma, 3, 3 / b)
  expect_scores(draw("weibull", shape = 0.6), stats::pweibull, 0.6, b)
  expect_scores(draw("pareto", shape = 0.7), actuar::ppareto, 0.7, b)
  expect_scores(draw("invgauss", shape = 300), actuar::pinvgauss, b, 300)
  expect_scores(draw("burr", shape1 = 1.5, shape2 = 2), actuar::pburr, 1.5, 2, scale = b)
  expect_scores(
    draw("gb2", shape1 = 1.5, shape2 = 2, shape3 = 0.7), actuar::ptrbeta, 1.5, 2, 0.7, scale = b
  )
})

test_that("the margins survive very few degrees of freedom, and counts in the thousands", {
  model <- simulation_model(
    0.5, 1, sdlog = 1, rho1 = 0.5, rho2 = 0.4, df = 0.01,
    with = list(sev_family = "lognormal", copula = "t", zero_truncated = TRUE)
  )
  drawn <- simulate_copies(model, 10000, 6)
  expect_uniform(stats::plnorm(vapply(drawn$sev, `[`, 0, 1L)))
  expect_average(drawn$freq, 0.5 / -expm1(-0.5))
  many <- simulate_copies(simulation_model(5000, 1, shape = 1, rho1 = 0.3, rho2 = 0.2), 200, 7)
  expect_uniform(stats::ppois(many$freq, 5000))
})

test_that("ar1 is refused where it is no distribution", {
  with <- list(correlation = "ar1")
  model <- simulation_model(3, 1, shape = 1, rho1 = 0.6, rho2 = 0.2, with = with)
  expect_error(simulate(model), class = "copulaCRM_too_many_claims")
})

test_that("the result keeps the policies, names the responses and marks missing rows", {
  policies <- data.frame(x = c(0, NA, 1, 2), years = c(1, 1, 0, 50))
  model <- crm_model(n ~ x, `paid loss` ~ 1, policies, exposure = years, copula = "independence",
    coef = c("freq_(Intercept)" = 0, freq_x = 0.1, "sev_(Intercept)" = 0, shape = 1)
  )
  drawn <- simulate(model, 3, seed = 1)
  expect_named(drawn, c("sim_1", "sim_2", "sim_3"))
  for (table in drawn) {
    expect_named(table, c("x", "years", "n", "paid loss"))
    expect_identical(table[1:2], policies)
    expect_identical(table$n[2:3], c(NA, 0L))
    expect_identical(table$`paid loss`[2:3], list(NA_real_, numeric()))
    expect_identical(lengths(table$`paid loss`)[-2L], table$n[-2L])
  }
  expect_equal(anyDuplicated(unlist(lapply(drawn, function(x) x$`paid loss`[-2L]))), 0)
  expect_identical(nrow(simulate(model, newdata = policies[0L, ])[[1L]]), 0L)
})

test_that("seeds work as in stats::simulate()", {
  model <- simulation_model(5, shape = 1, rho1 = 0.4, rho2 = 0.3)
  withr::local_seed(8)
  before <- .Random.seed
  seeded <- simulate(model, 5, seed = 9)
  expect_identical(.Random.seed, before)
  expect_identical(attr(seeded, "seed"), structure(9, kind = as.list(RNGkind())))
  unseeded <- simulate(model, 5)
  expect_identical(attr(unseeded, "seed"), before)
  expect_false(identical(c(simulate(model, 5)), c(unseeded)))
  set.seed(9)
  expect_identical(c(simulate(model, 5)), c(seeded))
})

test_that("recorded claims are the ground-up ones, truncated and capped", {
  policies <- data.frame(a = 2, b = 2000, excess = rep(c(0, 500, 3000), 200))
  model <- offset_model(
    policies, shape = 0.8, rho1 = 0.4, rho2 = 0.3,
    with = list(truncated_at = quote(excess), censored_at = 5000)
  )
  full <- simulate(model, seed = 1)[[1L]]
  record <- function(d, u) Map(function(y, d, u) pmin(y[y > d], u), full$sev, d, u)
  seen <- simulate(model, seed = 1, recorded = TRUE)[[1L]]
  expect_identical(seen$sev, record(policies$excess, 5000))
  expect_identical(seen$freq, lengths(seen$sev))
  width <- 700
  given <- simulate(model, seed = 1, censored_at = excess + width)[[1L]]
  expect_identical(given$sev, record(policies$excess, policies$excess + width))
  without <- simulate(model, seed = 1, newdata = policies[1:2], truncated_at = 0)[[1L]]
  expect_identical(without$sev, record(0, 5000))
})

test_that("a zero-truncated policy is drawn given that it shows a claim", {
  with <- list(zero_truncated = TRUE)
  model <- simulation_model(shape = 0.8, rho1 = 0.4, rho2 = 0.3, with = with)
  seen <- simulate_copies(model, 20000, 1, truncated_at = 4000)
  count <- vapply(simulate_copies(model, 80000, 2)$sev, function(y) sum(y > 4000), 0)
  expect_gte(min(seen$freq), 1L)
  expect_gt(stats::t.test(seen$freq, count[count > 0])$p.value, 1e-4)
  expect_error(simulate(model, truncated_at = 1e9), "attempts", class = "copulaCRM_too_large")
})

test_that("bad and oversized requests are refused", {
  model <- simulation_model(shape = 1, rho1 = 0, rho2 = 0)
  for (nsim in list(0, 1.5, NA, "2", 1:2)) {
    expect_error(simulate(model, nsim), "nsim", class = "copulaCRM_bad_argument")
  }
  expect_error(simulate(model, seed = "a"), "seed", class = "copulaCRM_bad_argument")
  expect_error(simulate(model, new_data = 1), "newdata", class = "copulaCRM_bad_argument")
  expect_error(simulate(model, recorded = TRUE), class = "copulaCRM_bad_argument")
  expect_error(simulate(model, recorded = FALSE, censored_at = 1), class = "copulaCRM_bad_argument")
  expect_error(simulate(model, censored_at = 5, truncated_at = 5), class = "copulaCRM_error")
  expect_error(simulate(model, censored_at = cap), "cap", class = "copulaCRM_error")
  expect_error(simulate(model, 1e7), class = "copulaCRM_too_large")
  expect_error(simulate(model, 1e6, NULL, data.frame(x = 1:1000)), class = "copulaCRM_too_large")
  huge <- simulation_model(1e9, shape = 1, rho1 = 0, rho2 = 0)
  expect_error(simulate(huge), class = "copulaCRM_too_large")
})

test_that("users' families give the draws of the built-in ones, also where no table can serve", {
  counts <- crm_family("own Poisson", "count", stats::dpois, stats::ppois)
  # Twice as wide above the score 1.1, which puts a kink inside a panel of the table.
  bend <- function(z) z + pmax(z - 1.1, 0)
  unbend <- function(x) x - pmax(x - 1.1, 0) / 2
  bent <- crm_family(
    "bent", "amount",
    density = function(x, location, log) {
      x0 <- log(x / location)
      value <- stats::dnorm(unbend(x0), log = TRUE) - log(x) - log(2) * (x0 > 1.1)
      if (log) value else exp(value)
    },
    cdf = function(q, location, ...) stats::pnorm(unbend(log(q / location)), ...),
    quantile = function(p, location, ...) location * exp(bend(stats::qnorm(p, ...)))
  )
  policies <- data.frame(a = seq(1, 1.3, length.out = 3000), b = 1)
  draw <- function(...) {
    simulate(offset_model(policies, rho1 = 0.4, rho2 = 0.3, ...), seed = 1)[[1L]]
  }
  own <- draw(with = list(freq_family = counts, sev_family = bent))
  built_in <- draw(sdlog = 1, with = list(sev_family = "lognormal"))
  expect_identical(own$freq, built_in$freq)
  expect_small(log(unlist(own$sev)) - bend(log(unlist(built_in$sev))), 2e-9)
})
