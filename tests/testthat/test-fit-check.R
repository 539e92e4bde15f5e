# Counts and amounts that are more even than any model here allows, so that limits are reached.
even_portfolio <- function() {
  policies <- data.frame(freq = rep(c(0, 1, 2, 2), 100))
  z <- stats::qnorm(stats::ppoints(100))
  policies$sev <- rep(list(NULL), 400)
  policies$sev[policies$freq == 1] <- as.list(exp(7 + z))
  policies$sev[policies$freq == 2] <- lapply(c(z, z), function(z) exp(7.3 + c(z, -z)))
  policies
}

test_that("the boundary rho2 = rho1^2 is reached and reported, with the other errors intact", {
  fit <- copulaCRM(freq ~ 1, sev ~ 1, even_portfolio(), sev_family = "lognormal")
  expect_true(fit$converged)
  expect_identical(coef(fit)[["rho2"]], coef(fit)[["rho1"]]^2)
  expect_equal(unname(is.na(diag(vcov(fit)))), names(coef(fit)) == "rho2")
  expect_output(print(summary(fit)), "boundary rho2 = rho1^2", fixed = TRUE)
  along <- function(b) sum(crm_loglik(with_coefficients(fit, c(b, b[4]^2))))
  expect_equal(
    vcov(fit, "observed")[1:4, 1:4], solve(-stats::optimHess(coef(fit)[1:4], along)),
    tolerance = 1e-4
  )
})

test_that("size and df run to infinity as the Poisson and Gaussian fits", {
  policies <- even_portfolio()
  policies$sev[policies$freq == 2] <- Map(
    function(u, v) exp(7 + stats::qnorm(c(u, v))), stats::ppoints(200),
    (stats::ppoints(200) + 0.5) %% 1 + 1e-4
  )
  plain <- copulaCRM(freq ~ 1, sev ~ 1, policies, sev_family = "lognormal")
  fit <- update(plain, freq_family = "negbin", copula = "t")
  expect_true(fit$converged)
  expect_equal(coef(fit)[c("size", "df")], c(size = Inf, df = Inf))
  shared <- names(coef(plain))
  expect_equal(coef(fit)[shared], coef(plain), tolerance = 1e-5)
  expect_equal(vcov(fit)[shared, shared], vcov(plain), tolerance = 1e-4)
  expect_equal(predict(fit), predict(plain), tolerance = 1e-5)
  expect_output(print(summary(fit)), "size runs to infinity.*df runs to infinity")
})

test_that("a shape that runs to a limiting form is reported", {
  withr::local_seed(30)
  policies <- dense_portfolio(500, c(shape = 3))
  fit <- copulaCRM(freq ~ 1, sev ~ 1, policies, sev_family = "pareto", copula = "independence")
  exponential <- update(fit, sev_family = "gamma", fixed = c(shape = 1))
  expect_true(fit$converged)
  expect_match(fit$notes, "shape runs to infinity")
  expect_lt(abs(logLik(fit) - logLik(exponential)), 0.05)
})

test_that("collinear columns are NA as in glm(), and the rest still works", {
  withr::local_seed(31)
  policies <- dense_portfolio(500, c(shape = 0.8, rho1 = 0.3, rho2 = 0.4))
  policies$twice <- 2 * policies$x + 1
  policies$b <- policies$group == "b"
  policies$constant <- 0.1
  fit <- copulaCRM(freq ~ group + x + twice + b + constant, sev ~ x + twice, policies)
  peer <- stats::glm(freq ~ group + x + twice + b + constant, stats::poisson, policies)
  expect_equal(is.na(coef(fit, "frequency")), is.na(coef(peer)))
  clean <- copulaCRM(freq ~ group + x, sev ~ x, policies)
  expect_equal(stats::na.omit(coef(fit)), coef(clean), ignore_attr = TRUE)
  expect_equal(vcov(fit)[names(coef(clean)), names(coef(clean))], vcov(clean))
  expect_equal(predict(fit, se.fit = TRUE), predict(clean, se.fit = TRUE))
  expect_equal(logLik(fit), logLik(clean))
  expect_output(print(summary(fit)), "twice \\(aliased\\)")
})

test_that("a calendar year and its square are not taken for collinear", {
  withr::local_seed(32)
  policies <- dense_portfolio(500, c(shape = 0.8, rho1 = 0.3, rho2 = 0.4))
  policies$year <- sample(2006:2010, 500, TRUE)
  raw <- copulaCRM(freq ~ year + I(year^2), sev ~ 1, policies)
  expect_equal(logLik(raw), logLik(copulaCRM(freq ~ poly(year, 2), sev ~ 1, policies)))
})

test_that("rho2 is not identified without two amounts on a policy", {
  withr::local_seed(33)
  policies <- dense_portfolio(500, c(shape = 0.8, rho1 = 0.3, rho2 = 0.4))
  policies <- policies[policies$freq < 2, ]
  for (correlation in structure_names) {
    expect_warning(
      fit <- copulaCRM(freq ~ 1, sev ~ 1, policies, correlation = correlation),
      "rho2 is not identified", class = "copulaCRM_unidentified"
    )
    expect_true(fit$converged)
    expect_equal(coef(fit)[["rho2"]], coef(fit)[["rho1"]]^2)
    expect_equal(attr(logLik(fit), "df"), 4)
  }
})

test_that("a level without claims is priced near zero, and leaves the other estimates alone", {
  withr::local_seed(34)
  policies <- dense_portfolio(900, c(shape = 0.8, rho1 = 0.3, rho2 = 0.4))
  for (level in c("a", "c")) {
    emptied <- policies
    emptied[policies$group == level, c("freq", "sev")] <- list(0L, list(NULL))
    expect_warning(
      fit <- copulaCRM(freq ~ group, sev ~ group, emptied), class = "copulaCRM_empty_level"
    )
    rest <- copulaCRM(freq ~ group, sev ~ group, emptied[policies$group != level, ])
    shared <- c("shape", "rho1", "rho2")
    expect_true(fit$converged)
    expect_equal(vcov(fit)[shared, shared], vcov(rest)[shared, shared], tolerance = 1e-3)
    expect_equal(
      predict(fit)[policies$group != level], predict(rest), tolerance = 1e-4, ignore_attr = TRUE
    )
    expect_small(predict(fit)[policies$group == level], 1e-3)
    draws <- draw_coefficients(fit, 200)
    expect_small(stats::na.omit(c(sweep(draws, 2, coef(fit)))), 2)
  }
})

test_that("a fit that stops early warns and is kept", {
  withr::local_seed(35)
  policies <- dense_portfolio(500, c(shape = 0.8, rho1 = 0.5, rho2 = 0.6))
  expect_warning(
    fit <- poor_fit(copulaCRM(freq ~ x, sev ~ x, policies, control = crm_control(maxit = 1))),
    "did not converge", class = "copulaCRM_not_converged"
  )
  expect_false(fit$converged)
  expect_output(print(summary(fit)), "did not converge")
  expect_all(is.finite(predict(fit)))
})

test_that("a singular information matrix warns, names its coefficients, and the fit is kept", {
  withr::local_seed(36)
  policies <- dense_portfolio(500, c(shape = 0.8))
  twins <- crm_family(
    "twins", "amount",
    density = function(x, location, a, b, ...) stats::dlnorm(x, log(location), a * b, ...),
    cdf = function(q, location, a, b, ...) stats::plnorm(q, log(location), a * b, ...),
    parameters = c(a = 1, b = 1)
  )
  expect_warning(
    fit <- poor_fit(
      copulaCRM(freq ~ 1, sev ~ 1, policies, sev_family = twins, copula = "independence")
    ),
    "do not determine a, b", class = "copulaCRM_singular_information"
  )
  expect_false(fit$converged)
  expect_equal(unname(is.na(diag(vcov(fit)))), c(FALSE, FALSE, TRUE, TRUE))
})

test_that("tiny and degenerate portfolios end in a fit or a classed condition", {
  withr::local_seed(37)
  for (i in 1:30) {
    n <- sample(6, 1)
    policies <- data.frame(
      x = stats::rnorm(n), freq = c(1 + stats::rpois(1, 1), stats::rpois(n - 1, 1))
    )
    policies$sev <- lapply(policies$freq, function(k) 100 * exp(stats::rnorm(k, sd = i %% 3 * 4)))
    fit <- withCallingHandlers(
      copulaCRM(
        freq ~ x, sev ~ x, policies,
        freq_family = sample(names(count_examples), 1),
        sev_family = sample(names(amount_examples), 1),
        copula = sample(names(copula_domains), 1), correlation = sample(structure_names, 1),
        control = crm_control(maxit = 100)
      ),
      copulaCRM_warning = function(w) invokeRestart("muffleWarning"),
      copulaCRM_message = function(m) invokeRestart("muffleMessage")
    )
    expect_true(is.finite(logLik(fit)))
    expect_output(print(summary(fit)), "Log-likelihood")
  }
})
