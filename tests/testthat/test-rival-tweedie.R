skip_if_not_installed("mgcv")

# Synthetic totals whose rate is Tweedie with power 1.4 and dispersion 30 / exposure.
tweedie_book <- function(n = 1500, seed = 1) {
  withr::local_seed(seed)
  book <- data.frame(
    id = seq_len(n), group = sample(c("a", "b", "c"), n, TRUE), year = stats::runif(n, 2000, 2010),
    e = stats::runif(n, 0.2, 2), w = sample(3, n, TRUE)
  )
  mu <- exp(4 + 0.5 * (book$group == "b") + 0.05 * (book$year - 2005))
  count <- stats::rpois(n, book$e * mu^0.6 / (30 * 0.6))
  book$sev <- Map(function(k, mu) stats::rgamma(k, 1.5, 1.5 / (18 * mu^0.4)), count, mu)
  book$total <- vapply(book$sev, sum, 0)
  book
}
book <- tweedie_book()

test_that("the estimates and likelihood are mgcv's", {
  suppressPackageStartupMessages(withr::local_package("mgcv")) # tw() needs it attached
  peer <- mgcv::gam(total ~ group + year + offset(log(e)), mgcv::tw(), book, method = "ML")
  fit <- crm_tweedie(total ~ group + year + offset(log(e)), book)
  expect_true(fit$converged)
  expect_equal(coef(fit)[1:4], coef(peer), tolerance = 1e-4)
  expect_equal(coef(fit)[["power"]], peer$family$getTheta(TRUE), tolerance = 1e-4)
  expect_equal(c(logLik(fit)), -c(unname(peer$gcv.ubre)), tolerance = 1e-8)
  expect_equal(attr(logLik(fit), "df"), 6)
  expect_equal(predict(fit), unname(fitted(peer)), tolerance = 1e-4)
})

test_that("with exposure and weights it maximises mgcv's density, whose curvature gives vcov()", {
  skip_if_not_installed("numDeriv")
  fit <- crm_tweedie(total ~ group + I(year - 2004), book, exposure = e, weights = w)
  x <- stats::model.matrix(~ group + I(year - 2004), book)
  loglik <- function(theta) {
    mu <- exp(drop(x %*% theta[1:4]))
    density <- mgcv::ldTweedie(book$total / book$e, mu, theta[6], theta[5] / book$e)[, 1]
    sum(book$w * (density - (book$total > 0) * log(book$e)))
  }
  estimate <- unname(coef(fit))
  error <- sqrt(diag(vcov(fit, "observed")))
  expect_equal(c(logLik(fit)), loglik(estimate))
  expect_small(numDeriv::grad(loglik, estimate) * error, 1e-3)
  curvature <- numDeriv::hessian(loglik, estimate, method.args = list(d = 0.01, r = 2))
  expect_small(abs(vcov(fit, "observed") - solve(-curvature)) / outer(error, error), 1e-4)
  expect_equal(nobs(fit), sum(book$w))
  expect_equal(confint(fit, type = "observed")[, 2], coef(fit) + stats::qnorm(0.975) * error)
})

test_that("a fixed power gives glm()'s coefficients", {
  fit <- crm_tweedie(total ~ group + year, book, exposure = e, power = 1.7)
  peer <- stats::glm(total / e ~ group + year, mgcv::Tweedie(1.7, "log"), book,
    weights = e, control = list(epsilon = 1e-13, maxit = 100)
  )
  expect_equal(coef(fit)[1:4], coef(peer), tolerance = 1e-6)
  expect_identical(coef(fit)[["power"]], 1.7)
  expect_true(is.na(vcov(fit)["power", "power"]))
})

test_that("the Poisson-gamma model has the Tweedie mean, variance and mass at zero", {
  for (formula in c(total ~ group + offset(year / 1000), total ~ 0 + group + offset(year / 1000))) {
    fit <- crm_tweedie(formula, book, exposure = e)
    theta <- as.list(coef(fit))
    mu <- exp(c(stats::model.matrix(formula, book) %*% coef(fit)[1:3]) + book$year / 1000)
    moments <- crm_moments(fit, book)
    expect_equal(moments$mean, book$e * mu)
    expect_equal(moments$variance, book$e * theta$dispersion * mu^theta$power)
    zero <- mgcv::ldTweedie(0 * mu, mu, theta$power, theta$dispersion / book$e)[, 1]
    expect_equal(predict(fit, book, type = "probability"), 1 - exp(zero))
  }
  drawn <- simulate(fit, seed = 1)[[1]]
  expect_equal(coef(update(fit, data = drawn))[["power"]], theta$power, tolerance = 0.05)
})

test_that("its VaR is the quantile of mgcv's density", {
  fit <- crm_tweedie(total ~ 1, book)
  p <- unname(coef(fit))
  risk <- crm_risk(fit, book[1, ], level = 0.99, tolerance = 1e-6)
  density <- function(y) exp(mgcv::ldTweedie(y, exp(p[1]), p[3], p[2])[, 1])
  expect_equal(stats::integrate(density, risk$VaR, 20 * risk$VaR)$value, 0.01, tolerance = 1e-5)
})

test_that("every layout, a repeated row and any unit give the same fit", {
  fit <- crm_tweedie(total ~ group, book)
  policies <- book[c("id", "group")]
  claims <- data.frame(id = rep(book$id, lengths(book$sev)), sev = unlist(book$sev))
  joined <- merge(policies, claims, all.x = TRUE)
  expect_equal(coef(crm_tweedie(sev ~ group, book)), coef(fit))
  expect_equal(coef(crm_tweedie(sev ~ group, policies, claims, by = "id")), coef(fit))
  expect_equal(coef(crm_tweedie(sev ~ group, joined, by = "id")), coef(fit))
  expect_equal(coef(with(book, crm_tweedie(total ~ group))), coef(fit))
  expect_equal(
    vcov(crm_tweedie(total ~ group, book, weights = w)),
    vcov(crm_tweedie(total ~ group, book[rep(book$id, book$w), ])),
    tolerance = 1e-5
  )
  cents <- crm_tweedie(I(total * 1e8) ~ group, book)
  expect_equal(predict(cents), 1e8 * predict(fit), tolerance = 1e-6)
  expect_equal(coef(cents)[["power"]], coef(fit)[["power"]], tolerance = 1e-6)
})

test_that("awkward designs are reported", {
  book$twice <- 2 * book$year
  book$year[3] <- NA
  fit <- crm_tweedie(total ~ year + twice, book, na.action = stats::na.exclude)
  expect_true(is.na(coef(fit)[["twice"]]))
  expect_identical(which(is.na(fitted(fit))), 3L)
  expect_output(print(summary(fit)), "twice \\(aliased\\).*power.*1 with missing values")
  expect_output(print(fit), "Tweedie GLM.*dispersion")

  book$total[book$group == "c"] <- 0
  expect_warning(fit <- crm_tweedie(total ~ group, book), class = "copulaCRM_empty_level")
  expect_warning(premium <- predict(fit, data.frame(group = "c")), "no claims at 1 level")
  expect_lt(premium, 1e-4)
  expect_warning(
    fit <- crm_tweedie(total ~ 1, book, control = crm_control(maxit = 0)),
    class = "copulaCRM_not_converged"
  )
  expect_false(fit$converged)
})

test_that("totals without zeros stop the power at its limit", {
  positive <- data.frame(total = stats::qlnorm(stats::ppoints(200)))
  fit <- crm_tweedie(total ~ 1, positive)
  expect_identical(coef(fit)[["power"]], 1.99)
  expect_match(fit$notes, "stopped at 1.99")
})

test_that("bad input gets a clear error", {
  with_total <- function(value) crm_tweedie(total ~ group, within(book, total[5] <- value))
  expect_error(with_total(-1), "row 5", class = "copulaCRM_bad_amount")
  expect_error(with_total(NA), "row 5", class = "copulaCRM_missing_amount")
  expect_error(with_total("1,200"), class = "copulaCRM_not_numeric")
  expect_error(crm_tweedie(I(0 * total) ~ group, book), class = "copulaCRM_no_claims")
  expect_error(crm_tweedie(total ~ group, book, exposure = 0 * e), class = "copulaCRM_bad_exposure")
  expect_error(crm_tweedie(~group, book), class = "copulaCRM_bad_formula")
  expect_error(crm_tweedie(total ~ 0 + year, book), "intercept", class = "copulaCRM_bad_formula")
  expect_error(crm_tweedie(total ~ 1, book, power = 2), class = "copulaCRM_bad_argument")
  expect_error(crm_tweedie(total ~ 1, book, pwer = 2), class = "copulaCRM_bad_argument")
})

test_that("the fit's weights count in its portfolio and its tables", {
  fit <- crm_tweedie(total ~ group, book, weights = w)
  expect_equal(mean(crm_portfolio(fit)), sum(book$w * fitted(fit)))
  expect_equal(crm_relativities(fit)$exposure, as.vector(rowsum(book$w, book$group)))
})
