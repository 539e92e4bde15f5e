test_that("a 64-bit integer serves as any numeric argument", {
  skip_if_not_installed("bit64")
  withr::local_pdf(NULL)
  listed <- sample_data(150L)$listed
  fit <- copulaCRM(freq ~ age, sev ~ 1, listed)
  new <- listed[1:3, ]
  total <- crm_portfolio(fit, new)
  refit <- function(...) coef(fit_margins(freq ~ age, listed, ...))
  # Each call is evaluated with n() as a double, and as a 64-bit integer.
  calls <- alist(
    crm_cover(n(100), n(5e9), n(10), n(c(6e9, 7e9)), n(1)),
    crm_control(threads = n(1), maxit = n(50)),
    crm_correlation(n(3), n(0), n(0)), crm_max_claims(n(0), n(0), "ar1"),
    crm_cdf(total, n(c(500, 4000))), crm_spearman(fit, new, lag = n(2)),
    crm_density(fit, n(2), n(c(100, 900)), new, censored_at = n(900), truncated_at = n(50)),
    crm_density(fit, n(1:2), list(n(70), n(c(100, 900))), new[1L, ]),
    crm_loglik(fit, new, weights = n(2), censored_at = n(5e9), exposure = n(1)),
    crm_risk(fit, new, method = "simulation", nsim = n(2000), seed = n(7)),
    mean(crm_portfolio(fit, new, weights = n(c(2, 3, 4)))),
    crm_allocate(crm_portfolio(fit, new, segment = n(c(5, 5, 8))))$TVaR,
    c(simulate(fit, n(2), n(7), new, censored_at = n(900), truncated_at = n(50))),
    crm_relativities(fit, base = list(age = n(30)), at = list(age = n(c(40, 50)))),
    crm_effect(fit, transform(new, band = n(c(5, 5, 8))), by = "band"),
    confint(fit, n(2:3)), residuals(fit, seed = n(7)),
    vcov(crm_bootstrap(fit, replicates = n(2), seed = n(7))),
    refit(fixed = stats::setNames(n(2), "shape"), start = list(freq_age = n(0)), weights = n(2)),
    massachusetts_portfolio(n(50), n(7)),
    plot(fit, which = n(1), max_count = n(3), limit = n(5000))
  )
  for (call in calls) {
    n <- as.double
    expected <- eval(call)
    n <- bit64::as.integer64
    expect_equal(eval(call), expected, label = deparse1(call))
  }
  expect_refusal(crm_risk(fit, new, level = n(2)), "bad_argument", "not 2")
})
