test_that("a fit runs inside each of the user's optimisers", {
  policies <- sample_data(150)$listed
  profile <- function(k) {
    -c(logLik(poor_fit(copulaCRM(freq ~ 1, sev ~ 1, policies, fixed = c("sev_(Intercept)" = k)))))
  }
  best <- coef(copulaCRM(freq ~ 1, sev ~ 1, policies))[["sev_(Intercept)"]]
  found <- c(
    stats::optim(6.7, profile, method = "L-BFGS-B", lower = 6, upper = 8)$par,
    stats::optim(6.7, profile, method = "BFGS", control = list(fnscale = 200))$par,
    stats::nlminb(6.7, profile, lower = 6, upper = 8)$par,
    stats::optimize(profile, c(6, 8))$minimum,
    stats::uniroot(function(k) profile(k + 1e-3) - profile(k - 1e-3), c(6, 8))$root
  )
  expect_equal(found, rep(best, 5), tolerance = 1e-4)
})

test_that("a fit leaves the random steps of simulated annealing alone", {
  policies <- sample_data(50)$listed
  anneal <- function(inner) {
    withr::local_seed(1)
    loss <- function(k) {
      inner()
      k^2
    }
    stats::optim(1, loss, method = "SANN", control = list(maxit = 6))$par
  }
  expect_identical(anneal(function() copulaCRM(freq ~ 1, sev ~ 1, policies)), anneal(list))
})

test_that("a user's family may run L-BFGS-B", {
  policies <- sample_data(100)$listed
  nested <- crm_family(
    "nested", "amount",
    density = function(x, location, sdlog, ...) {
      stats::optim(1, function(x) x^2, method = "L-BFGS-B")
      stats::dlnorm(x, log(location), sdlog, ...)
    },
    cdf = function(q, location, sdlog, ...) stats::plnorm(q, log(location), sdlog, ...),
    parameters = c(sdlog = 1)
  )
  fit <- copulaCRM(freq ~ 1, sev ~ 1, policies, sev_family = nested)
  expect_equal(coef(fit), coef(update(fit, sev_family = "lognormal")), tolerance = 1e-5)
})

test_that("the maximum in a box is that of nlminb(), in few evaluations", {
  withr::local_seed(2)
  for (i in 1:20) {
    x <- matrix(stats::rnorm(60 * 17), 60) + stats::rnorm(60) # Correlated columns.
    y <- stats::rpois(60, 3)
    evaluate <- function(w) {
      eta <- drop(x %*% w)
      list(w = w, value = sum(y * eta - exp(eta)), gradient = drop(crossprod(x, y - exp(eta))))
    }
    objective <- list(
      evaluate = evaluate,
      lower = rep(c(-Inf, -0.05), c(5, 12)), upper = rep(c(Inf, 0.1), c(5, 12)),
      information = function(w, ...) crossprod(x * exp(drop(x %*% w) / 2)), numerical = FALSE
    )
    optimum <- maximise(objective, numeric(17), rep(TRUE, 17), crm_control())
    peer <- stats::nlminb(
      numeric(17), function(w) -evaluate(w)$value, function(w) -evaluate(w)$gradient,
      objective$information,
      lower = objective$lower, upper = objective$upper
    )
    expect_true(optimum$converged)
    expect_equal(optimum$w, peer$par, tolerance = 1e-4)
    expect_identical(optimum$active, peer$par > objective$lower & peer$par < objective$upper)
    expect_lt(optimum$evaluations, 50)
  }
})

test_that("maxit is never exceeded, and the advice to raise it comes only when it is reached", {
  policies <- sample_data(300)$listed
  fit <- function(...) {
    copulaCRM(
      freq ~ class, sev ~ age, policies,
      freq_family = "negbin", sev_family = "burr", copula = "t", control = crm_control(...)
    )
  }
  for (maxit in c(0, 1, 2, 5)) {
    expect_warning(short <- fit(maxit = maxit), "Raise", class = "copulaCRM_not_converged")
    expect_equal(short$evaluations, maxit)
  }
  expect_no_warning(exacting <- fit(tolerance = 1e-300))
  expect_true(exacting$converged)
})

test_that("an objective that no step can raise ends the fit, unconverged", {
  objective <- list(
    evaluate = function(w) list(w = w, value = -abs(w), gradient = 1), lower = -Inf, upper = Inf,
    information = function(...) matrix(1), numerical = TRUE
  )
  optimum <- maximise(objective, 0, TRUE, crm_control())
  expect_false(optimum$converged)
  expect_lt(optimum$evaluations, 200)
})

test_that("coefficients that head for infinity raise no false alarm", {
  withr::local_seed(3)
  for (i in 1:25) {
    policies <- data.frame(make = sample(letters[1:6], 600, TRUE), x = stats::rnorm(600))
    policies$freq <- stats::rpois(600, 0.5 * !policies$make %in% sample(letters[1:6], 1 + i %% 3))
    policies$sev <- lapply(policies$freq, stats::rgamma, 2, 0.01)
    fit <- suppressWarnings(copulaCRM(
      freq ~ make + x, sev ~ x, policies,
      hurdle = if (i %% 2) ~make, copula = sample(c("gaussian", "independence"), 1)
    ))
    expect_true(fit$converged)
  }
})
