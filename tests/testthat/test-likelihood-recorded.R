# The density of recorded claims by adaptive quadrature over the common factor, for gamma amounts.
dense_recorded <- function(y, d, u, b, mean = 1.3, scale = 1, most = 60) {
  b <- c(b, size = Inf, df = Inf)
  r <- sqrt(b[["rho2"]])
  a <- b[["rho1"]] / r
  score <- function(x) peer_amount_score("gamma", x, 2000, b, b[["df"]])
  counts <- max(length(y), 1):most
  edges <- peer_count_score(c(counts[1] - 1, counts), mean, b[["size"]], b[["df"]]) * scale
  exact <- y[!is.na(y) & y < u]
  t <- score(exact)
  points <- score(c(d, u))
  given <- function(w) {
    standard <- function(t) (t * scale - r * w) / sqrt(1 - r^2)
    small <- stats::pnorm(standard(points[1]))
    steps <- -diff(stats::pnorm((edges - a * w) / sqrt(1 - a^2), lower.tail = FALSE))
    sum(steps * choose(counts, length(y)) * small^(counts - length(y))) *
      prod(stats::dnorm(standard(t)) * scale / sqrt(1 - r^2)) * (1 - small)^sum(is.na(y)) *
      stats::pnorm(-standard(points[2]))^sum(y >= u, na.rm = TRUE) * stats::dnorm(w)
  }
  breaks <- sort(c(-9, 9, if (abs(a) > 0.98) edges[abs(edges / a) < 9] / a))
  pieces <- mapply(function(from, to) {
    stats::integrate(
      Vectorize(given), from, to, rel.tol = 1e-10, abs.tol = 1e-30, stop.on.error = FALSE
    )$value
  }, breaks[-length(breaks)], breaks[-1])
  sum(pieces) * prod(peer_amount("gamma", "d", exact, 2000, b) / stats::dt(t, b[["df"]]))
}

recorded_density <- function(b, y, d, u, ...) {
  crm_density(single_model(b, ...), length(y), list(y), truncated_at = d, censored_at = u)
}

test_that("recorded densities match the reference values", {
  cases <- reference_table("recorded", colClasses = c(y = "character"))
  actual <- vapply(seq_len(nrow(cases)), function(i) {
    case <- cases[i, ]
    b <- unlist(case[c("shape", "rho1", "rho2")])
    log(recorded_density(b, reference_numbers(case$y), case$truncated_at, case$censored_at))
  }, 0)
  expect_close(actual, cases$log_density, 1e-8, floor = 1)
})

test_that("they match adaptive quadrature from the boundary to strong dependence", {
  correlations <- list(
    c(0.5, 0.25), c(-0.5, 0.2501), c(-0.5, 0.253), c(0.01, 1e-4), c(-0.4, 0.9), c(0, 0.3),
    c(0.9, 0.85)
  )
  claims <- list(numeric(), 1500, c(1200, 5000, NA, 5000))
  for (rho in correlations) {
    b <- c(size = 3, shape = 0.8, rho1 = rho[1], rho2 = rho[2])
    for (y in claims) {
      none <- stats::dnbinom(0, 3, mu = 1.3)
      expected <- (1 - none) * dense_recorded(y, 1000, 5000, b) + none * (length(y) == 0)
      expect_close(recorded_density(b, y, 1000, 5000), expected, 1e-8, label = toString(rho))
    }
  }
})

test_that("under a t copula they match quadrature over the scale too", {
  b <- c(shape = 0.8, rho1 = -0.4, rho2 = 0.3, df = 4.5)
  y <- c(1200, 5000)
  scale <- exp(seq(-4.5, 1.5, by = 0.125))
  given <- vapply(scale, function(s) dense_recorded(y, 1000, 5000, b, scale = s, most = 25), 0)
  expected <- 0.125 * sum(given * stats::dchisq(4.5 * scale^2, 4.5) * 9 * scale^2)
  expect_close(recorded_density(b, y, 1000, 5000), (1 - exp(-1.3)) * expected, 1e-8)
})

test_that("a cap is the integral of the complete density above it", {
  for (b in list(
    c(rho1 = 0.5, rho2 = 0.25), c(rho1 = 0, rho2 = 0), c(rho1 = -0.3, rho2 = 0.6, df = 2)
  )) {
    model <- single_model(c(shape = 0.8, b))
    for (cap in c(5000, 2e5)) {
      complete <- function(y) crm_density(model, 3, lapply(y, c, 700, 90))
      expected <- stats::integrate(complete, cap, cap + 1e5, rel.tol = 1e-11, abs.tol = 0)$value
      expect_close(crm_density(model, 3, c(cap, 700, 90), censored_at = cap), expected, 1e-8)
    }
  }
})

test_that("recorded counts have a distribution, which under independence is the thinned one", {
  counts <- function(b, ..., n = 0:60) crm_density(single_model(b, ...), n, truncated_at = 1000)
  kept <- stats::pgamma(1000, 0.8, 0.8 / 2000, lower.tail = FALSE)
  expect_close(counts(c(shape = 0.8, size = 2)), stats::dnbinom(0:60, 2, mu = 1.3 * kept), 1e-10)
  expect_close(
    counts(c(shape = 0.8), mean = 300, n = c(0, 150)), stats::dpois(c(0, 150), 300 * kept), 1e-9
  )
  for (rho in list(c(rho1 = -0.5, rho2 = 0.25), c(rho1 = 0.3, rho2 = 0.7, df = 5))) {
    expect_close(sum(counts(c(shape = 0.8, rho), n = 0:25)), 1, 1e-8)
    truncated <- counts(c(shape = 0.8, rho), zero_truncated = TRUE, n = 0:25)
    expect_close(c(truncated[1], sum(truncated)), c(0, 1), 1e-8)
  }
  many <- counts(c(shape = 0.8, size = 4, rho1 = -0.36, rho2 = 0.35), mean = 40, n = 0:260)
  expect_close(sum(many), 1, 1e-8)
})

test_that("few recorded claims may hide many small ones, on the far side of a deep valley", {
  cases <- list(
    c(12, -0.7, 0.6, 36), c(30, -0.5, 0.5, 2), c(12, -0.9, 0.81, 2), c(60, 0.1, 0.9, 300)
  )
  for (case in cases) {
    b <- c(shape = 0.8, rho1 = case[2], rho2 = case[3])
    n <- 0:stats::qpois(1e-12, case[1], lower.tail = FALSE)
    counts <- crm_density(single_model(b, mean = case[1]), n, truncated_at = case[4])
    expect_close(sum(counts), 1, 1e-8)
    expected <- dense_recorded(NA, case[4], Inf, b, case[1], most = 150)
    expect_close(counts[2], expected * (1 - exp(-case[1])), 1e-7)
  }
})

test_that("a zero-truncated count is conditioned on a recorded claim, however rare one is", {
  for (rho in list(c(rho1 = 0, rho2 = 0.3, df = 5), c(rho1 = 0.2, rho2 = 0.99))) {
    model <- single_model(c(shape = 0.8, rho), mean = 0.01, zero_truncated = TRUE)
    expect_close(sum(crm_density(model, 1:25, truncated_at = 45000)), 1, 1e-7)
  }
})

as_recorded <- function(policies, d, u) {
  policies$d <- d
  policies$u <- u
  policies$sev <- Map(function(y, d, u) pmin(y[y > d], u), policies$sev, d, u)
  policies$freq <- lengths(policies$sev)
  policies
}

test_that("gradients are exact beside a t score that overflows", {
  model <- single_model(c(shape = 0.8, rho1 = -0.3, rho2 = 0.4, df = 1.5))
  policies <- data.frame(freq = c(2, 2, 2), d = c(50, 0, 0), u = c(Inf, 3e6, 1000))
  policies$sev <- list(c(6e4, 90), c(3e6, 90), c(1000, 90))
  portfolio <- read_portfolio(
    list(freq = freq ~ 1, sev = sev ~ 1), policies,
    columns = alist(censored_at = u, truncated_at = d)
  )
  expect_exact_gradient(portfolio, model$spec, coef(model))
})

test_that("their gradients are exact for every family, copula and treatment of zero", {
  withr::local_seed(8)
  policies <- dense_portfolio(10, c(shape = 0.8, rho1 = 0.2, rho2 = 0.4), rate = 2)
  policies <- as_recorded(policies, c(0, 500), c(3000, 3000, Inf, 3000, 3000))
  policies$sev[[which(policies$freq > 1 & policies$d > 0)[1]]][1] <- NA
  cases <- data.frame(
    amount = c(names(amount_examples), rep("gamma", 5)), count = names(count_examples),
    copula = c("gaussian", "t", "independence"),
    zeros = c("plain", "hurdle", "inflation", "truncated")
  )
  for (i in seq_len(nrow(cases))) {
    spec <- new_spec(cases$count[i], cases$amount[i], cases$copula[i], zeros = cases$zeros[i])
    formulas <- list(freq = freq ~ 1, hurdle = ~1, inflation = ~1, sev = sev ~ 1)[spec_parts(spec)]
    portfolio <- read_portfolio(
      formulas, policies[policies$freq > 0 | spec$zeros != "truncated", ],
      columns = alist(truncated_at = d, censored_at = u), mismatch = "keep"
    )
    b <- c(
      freq = 0.4, hurdle = 0.5, inflation = -1, sev = 7.5, size = 4,
      amount_examples[[spec$sev_family]],
      rho1 = -0.5, rho2 = if (i > 7) 0.252 else 0.4, df = 6
    )
    expect_exact_gradient(portfolio, spec, b[c(spec_parts(spec), further_names(spec))])
  }
})

test_that("limits that affect nothing give the ordinary fit", {
  withr::local_seed(9)
  policies <- dense_portfolio(500, c(shape = 0.8, rho1 = 0.3, rho2 = 0.4))
  ordinary <- copulaCRM(freq ~ group, sev ~ x, policies)
  idle <- copulaCRM(freq ~ group, sev ~ x, policies, censored_at = 1e9, truncated_at = 0)
  expect_identical(idle[c("coefficients", "vcov")], ordinary[c("coefficients", "vcov")])
  tiny <- copulaCRM(freq ~ group, sev ~ x, policies, truncated_at = 1e-12)
  expect_equal(
    tiny[c("coefficients", "vcov")], ordinary[c("coefficients", "vcov")], tolerance = 1e-5
  )
})

test_that("under independence capped amounts agree with survreg()", {
  skip_if_not_installed("survival")
  withr::local_seed(10)
  policies <- as_recorded(dense_portfolio(1500, c(shape = 0.8)), 0, c(3000, 8000))
  claims <- policies[rep(seq_len(1500), policies$freq), c("group", "x", "u")]
  claims$y <- unlist(policies$sev)
  for (family in c("lognormal", "weibull")) {
    fit <- copulaCRM(
      freq ~ 1, sev ~ group + x, policies, sev_family = family, copula = "independence",
      censored_at = u
    )
    peer <- survival::survreg(survival::Surv(y, y < u) ~ group + x, claims, dist = family)
    expect_equal(coef(fit, "severity"), coef(peer), tolerance = 1e-6)
    expect_equal(coef(fit)[[6]], peer$scale^(if (family == "weibull") -1 else 1), tolerance = 1e-6)
    observed <- vcov(fit, "observed")[2:5, 2:5]
    expect_equal(observed, vcov(peer)[1:4, 1:4], tolerance = 1e-5, ignore_attr = TRUE)
    counts <- sum(stats::dpois(policies$freq, mean(policies$freq), log = TRUE))
    expect_equal(c(logLik(fit)), c(logLik(peer)) + counts)
  }
})

test_that("mixed deductibles and caps give back the ground-up model, and ignoring them does not", {
  withr::local_seed(11)
  truth <- c(shape = 0.8, rho1 = 0.35, rho2 = 0.4)
  ground_up <- dense_portfolio(3000, truth, rate = 1.2)
  policies <- as_recorded(ground_up, c(0, 250, 1000), c(4000, 10000))
  truth <- c(log(1.2) - 0.3, 0.3, 0, 0.2, log(2000) - 0.45, 0, -0.2, 0.3, truth)
  misses <- function(fit) abs(coef(fit) - truth) / sqrt(diag(vcov(fit)))
  fit <- copulaCRM(
    freq ~ group + x, sev ~ group + x, policies, exposure = years, truncated_at = d, censored_at = u
  )
  expect_true(fit$converged)
  expect_small(misses(fit), 3.5)
  naive <- suppressMessages(
    copulaCRM(freq ~ group + x, sev ~ group + x, policies, exposure = years)
  )
  expect_gt(misses(naive)[["shape"]], 10)
})

test_that("the autoregressive structures refuse recorded claims", {
  policies <- data.frame(freq = 1, sev = 700)
  for (correlation in c("ar1", "conditional_ar1")) {
    expect_error(
      copulaCRM(freq ~ 1, sev ~ 1, policies, correlation = correlation, censored_at = 5000),
      "exchangeable", class = "copulaCRM_unsupported_structure"
    )
  }
})
