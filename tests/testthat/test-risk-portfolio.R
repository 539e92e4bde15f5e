test_that("a book of Poisson-gamma policies is one such policy", {
  level <- c(0.01, 0.5, 0.995, 1 - 1e-6)
  for (size in c(10, 300, 1e5)) {
    book <- crm_portfolio(single_model(c(shape = 0.8), mean = 0.7), weights = size)
    truth <- poisson_gamma(0.7 * size, 2000, 0.8)
    risk <- crm_risk(book, level)
    expect_within_errors(risk, truth$risk(level))
    expect_equal(mean(book), 1400 * size)
    expect_identical(quantile(book, level, names = FALSE), risk$VaR)
    q <- c(0, risk$VaR * 1.001)
    expect_close(crm_cdf(book, q, lower.tail = FALSE), truth$above(q), 1e-4)
  }
})

test_that("thousands of distinct policies multiply to the closed form", {
  policies <- transform(varied_policies(6000, c(0.005, 1)), b = 2000)
  book <- crm_portfolio(offset_model(policies, shape = 0.8, with = list(copula = "independence")))
  level <- c(0.5, 0.999)
  expect_within_errors(crm_risk(book, level), poisson_gamma(sum(policies$a), 2000, 0.8)$risk(level))
})

test_that("a book of one policy has that policy's risk", {
  model <- single_model(c(size = 2, sdlog = 1.2, rho1 = -0.3, rho2 = 0.4), "lognormal")
  level <- c(0.1, 0.9, 0.995)
  for (cover in list(NULL, crm_cover(500, 3000))) {
    expect_equal(
      crm_risk(crm_portfolio(model, cover = cover), level)[1:4],
      crm_risk(model, level = level, cover = cover)[2:5],
      tolerance = 1e-4
    )
  }
})

test_that("exact and simulated portfolios agree", {
  model <- offset_model(
    varied_policies(30), c(sdlog = 1.1, rho1 = 0.3, rho2 = 0.3),
    with = list(sev_family = "lognormal")
  )
  few <- model$data[1:3, ]
  cases <- list(
    list(), list(cover = crm_cover(deductible = rep(c(0, 500), 15), limit = 2e4)),
    list(cover = crm_cover(1000, side = "retained")),
    list(newdata = few, cover = crm_cover(limit = c(500, 1500, 1000))),
    list(total_cover = crm_cover(aggregate_deductible = 1e5, aggregate_limit = 2e5, share = 0.9))
  )
  for (case in cases) {
    exact <- do.call(crm_portfolio, c(list(model), case))
    drawn <- do.call(crm_portfolio, c(list(model, method = "simulation", seed = 1), case))
    level <- c(0.5, 0.9, 0.99)
    expect_methods_agree(crm_risk(exact, level), crm_risk(drawn, level))
    expect_average(drawn$totals, mean(exact))
    q <- c(0, 1.07 * quantile(exact, level), mean(exact))
    observed <- crm_cdf(drawn, q)
    expect_all(abs(crm_cdf(exact, q) - observed) < 4.5 * attr(observed, "error"))
  }
})

test_that("the distribution function takes any amounts", {
  model <- single_model(dependent_gamma)
  for (method in c("exact", "simulation")) {
    book <- crm_portfolio(model, method = method, weights = 500, nsim = 500)
    expect_equal(as.vector(crm_cdf(book, c(-1, 0, 10, NA, 1e12, Inf))), c(0, 0, 0, NA, 1, 1))
    expect_length(crm_cdf(book, numeric()), 0)
  }
  expect_equal(as.vector(crm_cdf(crm_portfolio(model, weights = 2), 0)), exp(-2.6))
})

test_that("a book with no possible loss is zero", {
  model <- single_model(dependent_gamma)
  unpaid <- crm_portfolio(model, cover = crm_cover(limit = 0))
  for (book in list(crm_portfolio(model, weights = 0), unpaid)) {
    expect_identical(unlist(crm_risk(book)[2:4], use.names = FALSE), c(0, 0, 0))
    expect_identical(as.vector(crm_cdf(book, 0)), 1)
  }
})

test_that("a tail with no mean gives finite quantiles and warns of the rest", {
  model <- single_model(c(shape = 0.7, rho1 = -0.3, rho2 = 0.4), "pareto")
  infinite <- "copulaCRM_infinite_moment"
  risks <- lapply(c("exact", "simulation"), function(method) {
    expect_warning(
      book <- crm_portfolio(model, method = method, weights = 50, seed = 1),
      class = infinite
    )
    expect_no_warning(quantile(book))
    expect_warning(risk <- crm_risk(book, c(0.5, 0.99)), class = infinite)
    expect_identical(c(risk$mean, risk$TVaR), rep(Inf, 4))
    risk
  })
  expect_methods_agree(risks[[1]], risks[[2]], names = "VaR")
})

test_that("uncertain coefficients add the variance that the delta method gives", {
  policies <- massachusetts_portfolio(20000, seed = 1)
  fit <- copulaCRM(freq ~ 1, sev ~ 1, policies, copula = "independence")
  known <- crm_portfolio(fit, method = "simulation", nsim = 400, seed = 1)
  uncertain <- crm_portfolio(fit, uncertainty = TRUE, nsim = 400, seed = 1)
  expect_identical(uncertain$method, "simulation")
  added <- mean(known)^2 * sum(vcov(fit)[1:2, 1:2])
  expect_average((uncertain$totals - mean(known))^2, sum(crm_moments(fit)$variance) + added)
  with_uncertainty <- function(...) crm_portfolio(..., uncertainty = TRUE)
  expect_error(with_uncertainty(fit, method = "exact"), class = "copulaCRM_not_exact")
  expect_error(with_uncertainty(massachusetts_model()), class = "copulaCRM_no_uncertainty")
})

test_that("a fit's weights count, and a saved portfolio still answers", {
  policies <- massachusetts_portfolio(3000, seed = 1)
  policies$copies <- rep(1:2, 1500)
  fit <- copulaCRM(freq ~ 1, sev ~ 1, policies, copula = "independence", weights = copies)
  book <- crm_portfolio(fit)
  expect_equal(summary(book)$policies, 4500)
  expect_equal(summary(crm_portfolio(fit, policies))$policies, 3000)
  expect_identical(quantile(unserialize(serialize(book, NULL)), 0.8), quantile(book, 0.8))
})

test_that("a portfolio does not depend on the threads", {
  model <- offset_model(varied_policies(300), dependent_gamma)
  book <- function(threads) {
    withr::with_options(list(copulaCRM.threads = threads), crm_portfolio(model)$risk)
  }
  expect_identical(book(1), book(2))
})

test_that("portfolios print and plot", {
  withr::local_pdf(NULL)
  treaty <- crm_cover(aggregate_limit = 3e4)
  for (method in c("exact", "simulation")) {
    book <- crm_portfolio(massachusetts_model(), method = method, total_cover = treaty, seed = 1)
    expect_output(print(book), "30 policies.*aggregate limit 30,000.*99.5%")
    expect_output(print(summary(book)), "99.9%")
    bands <- expect_invisible(plot(book))
    mass <- sum(bands$density * (bands$upper - bands$lower))
    expect_equal(mass, 1 - crm_cdf(book, 0)[[1]], tolerance = 1e-3)
    expect_named(plot(book, "tail", main = "Tail"), c("lower", "upper", "density", "exceedance"))
  }
})

test_that("bad portfolios are refused with the cause", {
  model <- offset_model(varied_policies(3), dependent_gamma)
  bad <- "copulaCRM_bad_argument"
  absent <- "copulaCRM_missing_values"
  expect_error(crm_portfolio(model, data.frame(a = c(1, NA), b = 1)), "row 2", class = absent)
  expect_error(crm_portfolio(model, segment = c(1, NA, 2)), "row 2", class = absent)
  expect_error(crm_portfolio(model, segment = 1:2), "3 rows", class = bad)
  expect_error(crm_portfolio(model, segment = "region"), class = "copulaCRM_missing_column")
  expect_error(crm_portfolio(model, weights = 0.5), class = "copulaCRM_bad_weights")
  expect_error(crm_portfolio(model, total_cover = crm_cover(500)), "aggregate", class = bad)
  expect_error(crm_portfolio(model, model$data[0, ]), class = "copulaCRM_error")
  expect_error(quantile(crm_portfolio(model), 1), "probs", class = bad)
  expect_error(crm_cdf(model, 1), "crm_portfolio", class = bad)
})

test_that("the far lower tail of a small book is exact", {
  model <- single_model(c(shape = 0.8), mean = 0.05)
  book <- crm_portfolio(model, weights = 600)
  below <- function(q) sum(stats::dpois(0:200, 30) * stats::pgamma(q, 0.8 * 0:200, 0.8 / 2000))
  q <- c(3000, 8000, 15000)
  expect_no_warning(found <- crm_cdf(book, q))
  expect_close(c(found), vapply(q, below, 0), 1e-4, floor = 1e-6)
  expect_close(below(quantile(book, 1e-6)), 1e-6, 2e-3)
})

test_that("segments may be given as a formula", {
  allocate <- function(...) crm_allocate(crm_portfolio(massachusetts_model(), weights = 100, ...))
  expect_equal(allocate(segment = ~class), allocate(segment = class))
  expect_equal(nrow(allocate(segment = ~ class + I(territory == 1))), 10)
  expect_error(crm_risk(), class = "copulaCRM_bad_argument")
})
