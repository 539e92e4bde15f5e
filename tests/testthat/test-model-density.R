test_that("densities match the reference values", {
  cases <- reference_table("densities", colClasses = c(sev_shapes = "character", y = "character"))
  actual <- vapply(seq_len(nrow(cases)), function(i) {
    case <- cases[i, ]
    shapes <- reference_numbers(case$sev_shapes)
    b <- c(
      stats::setNames(shapes, names(amount_examples[[case$sev_family]])),
      size = case$size, df = case$df, rho1 = case$rho1, rho2 = case$rho2,
      "hurdle_(Intercept)" = stats::qlogis(case$hurdle_probability)
    )
    model <- single_model(
      b[!is.na(b)], case$sev_family, case$freq_mean, case$sev_location,
      correlation = case$correlation, hurdle = if (!is.na(case$hurdle_probability)) ~1
    )
    crm_density(model, case$n, list(reference_numbers(case$y)), log = TRUE)
  }, 0)
  expect_close(actual, cases$log_density, 1e-11)
})

test_that("densities match dense matrices at random parameters, orders and gaps", {
  skip_if_not_installed("actuar")
  withr::local_seed(2)
  for (i in 1:60) {
    family <- sample(names(amount_examples), 1)
    correlation <- sample(structure_names, 1)
    n <- sample(12, 1)
    rho1 <- stats::runif(1, -0.7, 0.7)
    floor <- rho2_floor(rho1, correlation, n)
    b <- c(
      amount_examples[[family]], rho1 = rho1, rho2 = stats::runif(1, floor, 0.97),
      if (i %% 2 == 0) c(size = stats::rexp(1)), if (i %% 3 == 0) c(df = stats::runif(1, 1, 30))
    )
    y <- replace(2000 * exp(stats::rnorm(n)), stats::runif(n) < 0.2, NA)
    expect_close(
      crm_density(single_model(b, family, correlation = correlation), n, y, log = TRUE),
      dense_log_density(n, y, 1.3, 2000, b, family, correlation), 1e-9
    )
  }
})

test_that("the density sums and integrates to its margins", {
  for (b in list(c(rho1 = -0.5, rho2 = 0.25), c(rho1 = 0.4, rho2 = 0.3, df = 3))) {
    model <- single_model(c(shape = 0.8, b))
    expect_close(sum(crm_density(model, 0:400, 700)), stats::dgamma(700, 0.8, 0.8 / 2000), 1e-9)
    joint <- function(x) crm_density(model, 3, as.list(exp(x))) * exp(x)
    expect_close(stats::integrate(joint, -35, 13, rel.tol = 1e-9)$value, stats::dpois(3, 1.3), 1e-8)
  }
})

test_that("each treatment of zero rescales only the probability of claims", {
  b <- c(shape = 0.8, rho1 = 0.4, rho2 = 0.3)
  density <- function(...) crm_density(single_model(...), c(0, 2), list(NULL, c(150, 9000)))
  plain <- density(b)
  expected <- function(p) c(1 - p, plain[2] * p / (1 - exp(-1.3)))
  expect_equal(density(b, zero_truncated = TRUE), expected(1))
  for (link in c("logit", "probit", "cloglog")) {
    p <- stats::make.link(link)$linkinv(-0.4)
    hurdle <- density(c(b, "hurdle_(Intercept)" = -0.4), hurdle = ~1, link = c(hurdle = link))
    expect_equal(hurdle, expected(p))
    inflated <- density(
      c(b, "inflation_(Intercept)" = -0.4), inflation = ~1, link = c(inflation = link)
    )
    expect_equal(inflated, expected((1 - p) * (1 - exp(-1.3))))
  }
})

test_that("t scores beyond the range of a double still give a density that sums to its margin", {
  model <- single_model(c(shape = 0.8, rho1 = 0.3, rho2 = 0.3, df = 1))
  terms <- crm_density(model, 0:600, 4e6, log = TRUE)
  total <- max(terms) + log(sum(exp(terms - max(terms))))
  expect_close(total, stats::dgamma(4e6, 0.8, 0.8 / 2000, log = TRUE), 1e-12)
})

test_that("crm_density() recycles, and refuses what is no policy", {
  model <- massachusetts_model()
  expect_length(crm_density(model, 1, 700), 30)
  policies <- data.frame(class = c("A", NA), territory = "1")
  expect_equal(is.na(crm_density(model, 1, 700, policies)), c(FALSE, TRUE))
  expect_error(crm_density(model, 1:2, 700), "equally many", class = "copulaCRM_bad_argument")
  expect_error(crm_density(model, 1.5, 700), class = "copulaCRM_bad_argument")
  expect_error(crm_density(model, 1, -700), "`y`", class = "copulaCRM_bad_argument")
  expect_error(crm_density(model, 1, "700"), "`y`", class = "copulaCRM_bad_argument")
  expect_error(crm_density(model, 2e6, 700), class = "copulaCRM_bad_argument")
  ar1 <- single_model(c(shape = 1, rho1 = 0.6, rho2 = 0.1), correlation = "ar1")
  expect_error(crm_density(ar1, 6, 1:6), "conditional_ar1", class = "copulaCRM_outside_domain")
})

test_that("crm_loglik() scores each policy, and sums to the fit's log-likelihood", {
  withr::local_seed(3)
  policies <- dense_portfolio(300, c(shape = 0.8, rho1 = 0.3, rho2 = 0.4))
  fit <- copulaCRM(freq ~ group, sev ~ x, policies, exposure = years)
  expect_equal(sum(crm_loglik(fit)), c(logLik(fit)))
  expect_equal(crm_loglik(fit, policies), crm_density(fit, policies$freq, policies$sev, log = TRUE))
  expect_equal(crm_loglik(fit, policies, weights = x), crm_loglik(fit) * policies$x)
  policies$x[2] <- NA
  expect_equal(which(is.na(crm_loglik(fit, policies))), 2)
})

test_that("a table of amounts is not read down its columns", {
  model <- massachusetts_model()
  policy <- model$data[1L, ]
  y <- cbind(c(500, 600), c(NA, 700))
  expect_error(crm_density(model, 1:2, y, policy), class = "copulaCRM_bad_argument")
  expect_error(crm_density(model, 1:2, data.frame(y), policy), class = "copulaCRM_bad_argument")
  expect_equal(
    crm_density(model, 1:2, asplit(y, 1), policy, log = TRUE),
    crm_density(model, 1:2, list(500, c(600, 700)), policy, log = TRUE)
  )
  expect_error(crm_loglik(model, by = "policy"), "needs `data`", class = "copulaCRM_bad_argument")
})
