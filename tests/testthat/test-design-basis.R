yearly_policies <- function(n = 1500) {
  withr::local_seed(1)
  policies <- data.frame(year = sample(2015:2022, n, TRUE), zone = sample(letters[1:3], n, TRUE))
  policies$freq <- stats::rpois(n, 0.5 * exp(0.02 * (policies$year - 2018.5)^3))
  policies$sev <- lapply(policies$freq, stats::rgamma, 2, 0.01)
  policies
}

cubic <- freq ~ zone + year + I(year^2) + I(year^3)

test_that("raw powers of the year fit as in glm()", {
  policies <- yearly_policies()
  expect_no_warning(fit <- copulaCRM(cubic, sev ~ 1, policies, copula = "independence"))
  peer <- stats::glm(cubic, stats::poisson, policies, control = list(epsilon = 1e-8))
  expect_length(fit$notes, 0)
  expect_equal(coef(fit, "frequency"), coef(peer), tolerance = 1e-4)
  observed <- vcov(fit, "observed")
  expect_equal(diag(observed)[1:6], diag(vcov(peer)), tolerance = 1e-3, ignore_attr = TRUE)
  expect_equal(
    predict(fit, type = "frequency", se.fit = TRUE, vcov = observed),
    predict(update(peer, ~ zone + poly(year, 3)), type = "response", se.fit = TRUE)[1:2],
    tolerance = 1e-3, ignore_attr = TRUE
  )
})

test_that("errors from raw powers are those from orthogonal ones", {
  policies <- yearly_policies()
  raw <- copulaCRM(cubic, sev ~ zone * (year + I(year^2)), policies)
  sound <- copulaCRM(freq ~ zone + poly(year, 3), sev ~ zone * poly(year, 2), policies)
  expect_equal(logLik(raw), logLik(sound))
  new <- policies[1:20, ]
  errors <- function(fit, ...) predict(fit, new, se.fit = TRUE, ...)$se.fit
  expect_equal(errors(raw), errors(sound), tolerance = 1e-4)
  expect_equal(
    errors(raw, vcov = vcov(raw, "sandwich")), errors(sound, vcov = vcov(sound, "sandwich")),
    tolerance = 1e-4
  )
  expect_equal(crm_relativities(raw)$upper, crm_relativities(sound)$upper, tolerance = 1e-4)
  expect_warning(errors(raw, vcov = 2 * vcov(raw)), class = "copulaCRM_collinear")
  expect_output(print(vcov(raw)), "nearly collinear")

  withr::local_seed(2)
  drawn <- draw_coefficients(raw, 4000)[, 1:6] %*% model.matrix(raw)[1, ]
  mean <- predict(sound, new[1, ], type = "frequency", se.fit = TRUE)
  expect_equal(stats::sd(drawn), mean$se.fit[[1]] / mean$fit[[1]], tolerance = 0.05)

  tweedie <- function(formula) errors(crm_tweedie(formula, policies, power = 1.4))
  expect_equal(
    tweedie(sev ~ year + I(year^2) + I(year^3)), tweedie(sev ~ poly(year, 3)), tolerance = 1e-4
  )
})

test_that("a raw power can be dropped or held in a few steps", {
  policies <- yearly_policies()
  fit <- copulaCRM(cubic, sev ~ 1, policies)
  problem <- fit_as_problem(fit)
  for (j in 4:6) {
    nested <- fit_nested(problem, j)
    smaller <- stats::reformulate(labels(stats::terms(cubic))[2 - j], "freq")
    expect_equal(nested$value, c(logLik(copulaCRM(smaller, sev ~ 1, policies))))
    expect_lt(nested$evaluations, 20)
  }
  for (j in c(1, 4, 6)) expect_equal(logLik(update(fit, fixed = coef(fit)[j]))[1], logLik(fit)[1])
})

test_that("aliased columns are those of a QR decomposition, and the basis spans the rest", {
  withr::local_seed(3)
  terms <- c(
    "year", "I(year^2)", "I(year^3)", "zone", "region", "x", "I(year - x)", "zone:year",
    "I((year - 2018)^2)", "I(x + 1e-7 * noise)", "I(0 * x + 0.1)"
  )
  policies <- yearly_policies(300)
  policies[c("x", "noise")] <- list(stats::rnorm(300), stats::rnorm(300))
  policies$region <- policies$zone == "a"
  for (i in 1:40) {
    formula <- stats::reformulate(sample(terms, 5), intercept = i %% 4 > 0)
    portfolio <- read_data(policies, frequency = formula)
    design <- design_matrix(portfolio$frames$freq, portfolio$blueprint$contrasts$freq)
    x <- dense_design(design)
    found <- condition_design(design, rep(1, 300), rep(TRUE, ncol(x)), 1L)
    left <- function(j) {
      before <- which(!found$aliased[seq_len(j - 1L)])
      basis <- qr(dense_design(found$design)[, before, drop = FALSE], tol = 0)
      sqrt(sum(qr.resid(basis, x[, j])^2) / sum(x[, j]^2))
    }
    expect_identical(unname(found$aliased), vapply(seq_len(ncol(x)), left, 0) < 1e-11)
    b <- ifelse(found$aliased, 0, stats::rnorm(ncol(x)) / sqrt(diag(found$cross)))
    original <- change_basis(found$design, cbind(b), -1)
    expect_equal(design_predictor(found$design, b), c(x %*% original), tolerance = 1e-4)
  }
})

test_that("slopes by level stay sparse", {
  withr::local_seed(4)
  policies <- yearly_policies()
  policies$zone <- sample(letters, 1500, TRUE)
  portfolio <- read_data(policies, frequency = freq ~ zone * year)
  design <- design_matrix(portfolio$frames$freq, portfolio$blueprint$contrasts$freq, centre = TRUE)
  found <- condition_design(design, rep(1, 1500), rep(TRUE, 52), 1L)
  expect_length(found$design$rebased, 25)
  expect_lt(length(found$design$value), 1.2 * length(design$value))
})
