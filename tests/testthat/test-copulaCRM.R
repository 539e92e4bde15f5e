dependent <- c(shape = 0.8, rho1 = 0.3, rho2 = 0.4)

claim_rows <- function(policies) {
  rows <- rep(seq_len(nrow(policies)), policies$freq)
  cbind(policies[rows, c("group", "x")], y = unlist(policies$sev))
}

test_that("under independence the fit is that of glm(), for every link", {
  skip_if_not_installed("MASS")
  withr::local_seed(20)
  policies <- dense_portfolio(1500, dependent)
  policies$repeats <- sample(3, 1500, TRUE)
  claims <- cbind(claim_rows(policies), repeats = rep(policies$repeats, policies$freq))
  exact <- stats::glm.control(1e-14, 100)
  for (link in names(mean_links)) {
    fit <- copulaCRM(
      freq ~ group + x, sev ~ group * x, policies,
      copula = "independence", weights = repeats, link = c(freq = link, sev = link)
    )
    link <- stats::make.link(link)
    counts <- stats::glm(
      freq ~ group + x, stats::poisson(link), policies, repeats,
      mustart = rep(1, 1500), control = exact
    )
    amounts <- stats::glm(
      y ~ group * x, stats::Gamma(link), claims, repeats,
      mustart = rep(2000, nrow(claims)), control = exact
    )
    expect_equal(coef(fit, "frequency"), coef(counts), tolerance = 1e-6)
    expect_equal(coef(fit, "severity"), coef(amounts), tolerance = 1e-6)
    expect_equal(coef(fit)[["shape"]], MASS::gamma.shape(stats::glm(
      y ~ 0 + offset(fitted), stats::Gamma("identity"),
      cbind(claims, fitted = fitted(amounts))[rep(seq_len(nrow(claims)), claims$repeats), ]
    ), eps.max = 1e-10)$alpha, tolerance = 1e-6)
  }
})

test_that("under independence counts are those of glm(), glm.nb(), hurdle() and zeroinfl()", {
  skip_if_not_installed("MASS")
  skip_if_not_installed("pscl")
  withr::local_seed(21)
  policies <- dense_portfolio(3000, c(dependent, size = 2), rate = 2)
  certain_zero <- stats::runif(3000) < 0.1 + 0.3 * (policies$x - 1)
  policies[certain_zero, c("freq", "sev")] <- list(0L, list(NULL))
  ours <- function(...) {
    copulaCRM(freq ~ group + x, sev ~ 1, policies, copula = "independence", exposure = years, ...)
  }
  plain <- ours()
  amounts <- logLik(plain) - logLik(
    stats::glm(freq ~ group + x + offset(log(years)), stats::poisson, policies)
  )
  agrees <- function(fit, peer, tolerance = 1e-5) {
    size <- seq_along(coef(peer))
    expect_equal(coef(fit)[size], coef(peer), tolerance = tolerance, ignore_attr = TRUE)
    expect_equal(c(logLik(fit) - amounts), c(logLik(peer)), tolerance = 1e-9)
    expect_equal(
      unname(c(coef(fit), size = NA)["size"]), c(unname(peer$theta), NA_real_)[1], tolerance = 1e-4
    )
  }
  peer <- stats::glm(
    freq ~ group + x + offset(log(years)), stats::poisson, policies, epsilon = 1e-14
  )
  agrees(plain, peer)
  expect_equal(vcov(plain, "observed")[1:4, 1:4], vcov(peer), tolerance = 1e-5, ignore_attr = TRUE)
  agrees(
    ours(freq_family = "negbin"), MASS::glm.nb(freq ~ group + x + offset(log(years)), policies)
  )
  for (family in c("poisson", "negbin")) {
    for (link in names(probability_links)) {
      agrees(ours(freq_family = family, hurdle = ~x, link = c(hurdle = link)), pscl::hurdle(
        freq ~ group + x + offset(log(years)) | x + offset(log(years)), policies,
        dist = family, link = link, control = pscl::hurdle.control(reltol = 1e-15)
      ))
      agrees(ours(freq_family = family, inflation = ~x, link = c(inflation = link)), pscl::zeroinfl(
        freq ~ group + x + offset(log(years)) | x, policies,
        dist = family, link = link, control = pscl::zeroinfl.control(reltol = 1e-15)
      ))
    }
  }
})

test_that("strong dependence of either sign is recovered under every copula and structure", {
  withr::local_seed(22)
  cases <- expand.grid(
    sign = c(-1, 1), correlation = structure_names, df = c(Inf, 4), stringsAsFactors = FALSE
  )
  for (i in seq_len(nrow(cases))) {
    case <- cases[i, ]
    rho <- switch(case$correlation,
      exchangeable = c(0.6 * case$sign, 0.55),
      ar1 = c(0.5 * case$sign, 0.8),
      conditional_ar1 = c(0.5 * case$sign, 0.6 * max(case$sign, -0.5))
    )
    truth <- c(rho1 = rho[1], rho2 = rho[2], if (is.finite(case$df)) c(df = case$df))
    policies <- dense_portfolio(
      2500, c(shape = 0.8, truth), correlation = case$correlation, rate = 1.5
    )
    fit <- copulaCRM(
      freq ~ group + x, sev ~ group + x, policies,
      exposure = years, correlation = case$correlation,
      copula = if (is.finite(case$df)) "t" else "gaussian"
    )
    error <- sqrt(diag(vcov(fit)))[names(truth)]
    expect_true(fit$converged)
    expect_small(abs(coef(fit)[names(truth)] - truth) / error, 4)
    expect_small(error[1:2], 0.04)
  }
})

test_that("standard errors are those of a numerical Hessian", {
  skip_if_not_installed("numDeriv")
  withr::local_seed(23)
  policies <- dense_portfolio(400, c(dependent, size = 2, df = 4), rate = 2)
  for (correlation in structure_names) {
    fit <- copulaCRM(
      freq ~ x, sev ~ x, policies,
      freq_family = "negbin", copula = "t", correlation = correlation, hurdle = ~x,
      link = c(sev = "sqrt")
    )
    data <- likelihood_data(fit$portfolio, fit$spec)
    loglik <- function(b) core_likelihood(data, fit$spec, 1L)$evaluate(b)[1L]
    hessian <- numDeriv::hessian(loglik, coef(fit), method.args = list(d = 0.01, r = 2))
    expect_equal(vcov(fit, "observed"), solve(-hessian), tolerance = 1e-4, ignore_attr = TRUE)
  }
})

test_that("the bare call finds its variables in the formula's environment", {
  portfolio <- massachusetts_portfolio(20000, seed = 1)
  bare <- with(portfolio, copulaCRM(freq ~ class + territory, sev ~ class + territory))
  expect_equal(
    coef(bare), coef(copulaCRM(freq ~ class + territory, sev ~ class + territory, portfolio))
  )
})

test_that("fixed coefficients are held, and the others maximise the rest", {
  withr::local_seed(24)
  policies <- dense_portfolio(800, dependent)
  fit <- function(...) copulaCRM(freq ~ x, sev ~ x, policies, ...)
  full <- fit()
  for (name in names(coef(full))) {
    held <- fit(fixed = coef(full)[name])
    expect_identical(coef(held)[name], coef(full)[name])
    expect_equal(coef(held), coef(full), tolerance = 1e-5)
    expect_equal(attr(logLik(held), "df"), 6)
    others <- names(coef(full)) != name
    expect_equal(
      vcov(held, "observed")[others, others],
      solve(solve(vcov(full, "observed"))[others, others]), tolerance = 1e-4
    )
    expect_all(is.na(vcov(held)[name, ]))
  }
  expect_equal(c(logLik(fit(fixed = coef(full)))), c(logLik(full)))
  expect_equal(c(logLik(fit(fixed = c(rho2 = 0)))), c(logLik(fit(copula = "independence"))))
  expect_equal(
    coef(fit(fixed = c(sev_x = 1)))[-4], coef(copulaCRM(freq ~ x, sev ~ offset(x), policies)),
    tolerance = 1e-5
  )
  expect_equal(coef(fit(fixed = c(rho2 = 0.01)))[["rho1"]], 0.1)
})

test_that("starting values change the path and not the maximum", {
  withr::local_seed(25)
  policies <- dense_portfolio(800, dependent)
  fit <- function(...) copulaCRM(freq ~ x, sev ~ x, policies, ...)
  full <- fit()
  expect_lte(fit(start = coef(full))$evaluations, 2)
  for (start in list(c(rho1 = -0.9), c(shape = 20, rho2 = 0.99), c(sev_x = 3, freq_x = -2))) {
    expect_equal(coef(fit(start = start)), coef(full), tolerance = 1e-5)
  }
})

test_that("misspelt and impossible arguments are named", {
  policies <- data.frame(freq = c(0, 1, 1), sev = c(NA, 5, 8))
  refused <- function(pattern, ..., class = "copulaCRM_bad_argument") {
    expect_error(copulaCRM(freq ~ 1, sev ~ 1, policies, ...), pattern, class = class)
  }
  refused("Did you mean \"gaussian\"", copula = "Gaussian")
  refused("Did you mean `exposure`", exposur_e = 1)
  refused("Did you mean \"lognormal\"", sev_family = "lognorm")
  refused("Did you mean \"rho1\"", fixed = c(rho = 0))
  refused("lacks", fixed = c(df = 5))
  refused("at most one", hurdle = ~1, zero_truncated = TRUE)
  refused("must name each part", link = "identity")
  refused("logit", hurdle = ~1, link = c(hurdle = "log"))
  refused("threads", control = list(threads = 0))
  refused("between -1 and 1", fixed = c(rho1 = 1), class = "copulaCRM_outside_domain")
  refused("positive", start = c(shape = -1), class = "copulaCRM_outside_domain")
  refused("starts at 0.25", fixed = c(rho1 = 0.5, rho2 = 0.2), class = "copulaCRM_outside_domain")
  refused(
    "positive mean", link = c(sev = "identity"), start = c("sev_(Intercept)" = -1),
    class = "copulaCRM_bad_start"
  )
  expect_error(copulaCRM(freq ~ 1), "`severity` must be given", class = "copulaCRM_bad_argument")
})

test_that("starting values without names are refused, not ignored", {
  policies <- massachusetts_portfolio(3000, seed = 1)
  expect_error(
    copulaCRM(freq ~ 1, sev ~ 1, policies, start = c(-3, 8, 1, 0, 0.1)),
    "distinct names",
    class = "copulaCRM_bad_argument"
  )
})

test_that("what needs a fit says so, whatever the other model is", {
  policies <- massachusetts_portfolio(20000, seed = 1)
  average <- crm_average(freq ~ class, sev ~ 1, policies, model = "two_step")
  for (method in list(plot, anova, residuals)) {
    expect_error(method(massachusetts_model()), "given coefficients", class = "copulaCRM_not_a_fit")
    expect_error(method(average), "totals", class = "copulaCRM_not_a_fit")
  }
  expect_identical(deparse1(formula(average, "severity")), "sev ~ 1")
  expect_error(
    model.matrix(massachusetts_model(), data = policies), class = "copulaCRM_bad_argument"
  )
})

test_that("a policy of weight zero scores zero, and an incomplete one NA", {
  policies <- massachusetts_portfolio(4, seed = 1)
  policies$class[4L] <- NA
  model <- massachusetts_model()
  policies$w <- c(2, 0, 1, 0)
  expect_equal(crm_loglik(model, policies, weights = w), policies$w * crm_loglik(model, policies))
})
