# Synthetic policies whose covariates have no effect. The level `ten` has ten claims.
null_policies <- function(n, counts, amounts) {
  policies <- data.frame(x = stats::rbinom(n, 1, 0.5), zone = sample(letters[1:3], n, TRUE))
  policies$freq <- counts(n)
  policies$ten <- as.numeric(seq_len(n) %in% which(policies$freq == 1)[1:10])
  owner <- factor(rep(seq_len(n), policies$freq), seq_len(n))
  policies$sev <- unname(split(1000 * amounts(length(owner)), owner))
  policies
}
overdispersed <- function(n) stats::rnbinom(n, size = 0.5, mu = 0.5)
poisson_counts <- function(n) stats::rpois(n, 0.5)
exponential <- function(n) stats::rgamma(n, 1)
heavy <- function(n) stats::rlnorm(n, 0, 1.5)
errors_of <- function(fit, ...) sqrt(diag(vcov(fit, ...)))

test_that("tests keep their size under wrong margins, also for a level with ten claims", {
  withr::local_seed(1)
  tested <- c("freq_x", "sev_x", "sev_ten")
  rejected <- replicate(250, {
    policies <- null_policies(800, overdispersed, heavy)
    fit <- suppressWarnings(copulaCRM(freq ~ x, sev ~ x + ten, policies, copula = "independence"))
    z <- coef(fit)[tested] / cbind(errors_of(fit), errors_of(fit, "observed"))[tested, ]
    abs(z) > stats::qnorm(0.975)
  })
  sizes <- apply(rejected, 1:2, mean)
  # Three standard errors of this small study. inst/studies/calibration.R is the precise one.
  expect_lt(max(abs(sizes[, 1L] - 0.05)), 3 * sqrt(0.05 * 0.95 / 250))
  expect_gt(min(sizes[, 2L]), 0.1)
})

test_that("under the right model the errors stay near the observed ones", {
  withr::local_seed(2)
  policies <- null_policies(20000, poisson_counts, exponential)
  for (inflation in list(NULL, ~x)) {
    if (!is.null(inflation)) {
      certain <- stats::runif(20000) < 0.4 & policies$ten == 0
      policies[certain, c("freq", "sev")] <- list(0, list(NULL))
    }
    fit <- copulaCRM(freq ~ x + zone, sev ~ zone + ten, policies, inflation = inflation)
    ratio <- errors_of(fit) / errors_of(fit, "observed")
    expect_lt(max(abs(ratio[fit$status == "free"] - 1)), 0.06)
  }
})

test_that("with many claims it is the sandwich of the dense scores, for every kind of block", {
  withr::local_seed(3)
  policies <- dense_portfolio(300, c(size = 1, shape = 0.8, rho1 = 0.3, rho2 = 0.4))
  policies$times <- 1e4 * sample(3, 300, TRUE)
  policies$from <- rep(c(0, 0, 0.5 * min(unlist(policies$sev))), 100)
  cap <- stats::quantile(unlist(policies$sev), 0.9, names = FALSE)
  policies$sev <- lapply(policies$sev, pmin, cap)
  fit <- suppressWarnings(copulaCRM(
    freq ~ x, sev ~ group + x, policies, hurdle = ~x, sev_family = "lognormal", weights = times,
    censored_at = cap, truncated_at = from
  ))
  expect_equal(vcov(fit), vcov(fit, "sandwich"), tolerance = 1e-4)
})

test_that("a small level gets the dispersion of a quasi-likelihood GLM", {
  withr::local_seed(4)
  policies <- null_policies(4000, overdispersed, function(n) stats::runif(n))
  policies$few <- as.numeric(seq_len(4000) <= 20)
  # These policies are all alike, so their own residuals are zero.
  policies[1:20, c("freq", "sev")] <- list(1, list(500))
  policies$sev[policies$ten == 1] <- 700
  fit <- copulaCRM(freq ~ few, sev ~ ten, policies, copula = "independence")
  claims <- data.frame(sev = unlist(policies$sev), ten = rep(policies$ten, policies$freq))
  expected <- c(
    errors_of(stats::glm(freq ~ few, stats::quasipoisson, policies))[["few"]],
    errors_of(stats::glm(sev ~ ten, stats::Gamma("log"), claims))[["ten"]]
  )
  expect_lt(max(abs(errors_of(fit)[c("freq_few", "sev_ten")] / expected - 1)), 0.15)
  expect_lt(errors_of(fit, "sandwich")[["sev_ten"]], expected[2L] / 5)
})

test_that("a level of one fleet, or without claims, does not get a tiny error", {
  withr::local_seed(5)
  policies <- null_policies(2000, poisson_counts, exponential)
  policies$years <- replace(rep(1, 2000), 1L, 600)
  policies[1L, c("zone", "freq", "sev")] <- list("fleet", 300, list(1000 * stats::rgamma(300, 1)))
  policies$zone[which(policies$freq == 0)[1:5]] <- "none"
  fit <- suppressMessages(suppressWarnings(
    copulaCRM(freq ~ zone, sev ~ zone, policies, exposure = years, copula = "independence")
  ))
  ratio <- errors_of(fit) / errors_of(fit, "observed")
  expect_gt(min(ratio[c("freq_zonefleet", "sev_zonefleet", "freq_zonenone")]), 0.9)
  draws <- draw_coefficients(fit, 100)
  expect_lt(max(abs(draws[, "freq_zonenone"] - coef(fit)[["freq_zonenone"]])), 1)
})

test_that("the errors do not depend on contrasts, units, weights for copies or a lean fit", {
  withr::local_seed(6)
  policies <- null_policies(600, overdispersed, heavy)
  policies$age <- stats::runif(600, 20, 70)
  fit <- copulaCRM(freq ~ zone + age, sev ~ zone + age + ten, policies)
  expect_gt(min(eigen(vcov(fit)[fit$status == "free", fit$status == "free"])$values), 0)
  recoded <- copulaCRM(
    freq ~ 0 + zone + I(1000 * age), sev ~ relevel(factor(zone), "c") + I(age - 2000) + I(1 - ten),
    policies
  )
  expect_equal(predict(recoded, se.fit = TRUE), predict(fit, se.fit = TRUE), tolerance = 1e-4)
  expect_equal(
    vcov(update(fit, weights = rep(2, 600))), vcov(update(fit, data = policies[rep(1:600, 2), ])),
    tolerance = 1e-4
  )
  expect_equal(vcov(update(fit, control = crm_control(lean = TRUE))), vcov(fit))
})
