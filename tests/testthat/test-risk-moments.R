gamma_amount <- function(log_above) {
  stats::qgamma(log_above, 0.8, 0.8 / 2000, lower.tail = FALSE, log.p = TRUE)
}
gamma_score <- function(amount) stats::qnorm(stats::pgamma(amount, 0.8, 0.8 / 2000))

test_that("moments match the reference values", {
  reference <- unique(reference_table("risk")[-c(11L, 16L, 17L)])
  for (i in seq_len(nrow(reference))) {
    row <- reference[i, ]
    shapes <- reference_numbers(row$sev_shapes)
    names(shapes) <- names(amount_examples[[row$sev_family]])
    moments <- four_moments(moment_model(
      row$freq_mean, row$sev_location, shapes, row$sev_family, row$rho1, row$rho2,
      df = if (is.na(row$df)) Inf else row$df, size = if (!is.na(row$size)) row$size
    ))
    # Three decimals, or seven digits.
    expect_close(moments, unlist(row[names(moments)]), 1e-6, floor = 1000)
  }
})

test_that("lognormal amounts match their closed form in every structure", {
  cases <- data.frame(
    mean = c(1e-6, 0.5, 400, 30, 2, 150, 0.3, 3),
    size = c(NA, NA, NA, 2, 0.7, NA, NA, NA),
    sdlog = c(1, 4, 0.3, 1.5, 1, 0.5, 2, 1),
    rho1 = c(0.5, -0.99, 0.02, 0.6, -0.3, 0.2, 0.3, 0),
    rho2 = c(0.4, 0.99^2, 0.001, 0.999, -0.7, 0.9, 0.5, -0.6),
    correlation = rep(structure_names[c(1L, 3L, 2L)], c(4L, 2L, 2L))
  )
  for (i in seq_len(nrow(cases))) {
    case <- as.list(cases[i, ])
    size <- if (!is.na(case$size)) case$size
    sigma <- crm_correlation(900, case$rho1, case$rho2, case$correlation)
    last <- min(crm_max_claims(case$rho1, case$rho2, case$correlation), 900) - 1
    expected <- lognormal_moments(
      log_count_tails(case$mean, size, last), case$sdlog, case$rho1,
      function(lag) sigma[2L, 2L + lag]
    )
    model <- moment_model(
      case$mean, 1, c(sdlog = case$sdlog), "lognormal", case$rho1, case$rho2,
      size = size, correlation = case$correlation, zero_truncated = TRUE
    )
    expect_close(four_moments(model), expected, 1e-8, floor = 1e-6, label = paste("case", i))
  }
})

test_that("covers match dense formulas under both copulas", {
  skip_if_not_installed("mvtnorm")
  layer <- function(amount) 0.8 * pmin(pmax(amount - 500, 0), 5000)
  losses <- list(paid = layer, retained = function(amount) amount - layer(amount))
  check <- function(side, df, correlation, rho2 = 0.3) {
    expected <- grid_moments(
      log_count_tails(0.05, last = 7), function(p) losses[[side]](gamma_amount(p)), 0.4, df,
      c(-7:8, gamma_score(c(500, 5500))), crm_correlation(8, 0.4, rho2, correlation),
      size = 7L
    )
    model <- moment_model(
      0.05, rho2 = rho2, df = df, correlation = correlation, zero_truncated = TRUE
    )
    cover <- crm_cover(500, 5000, share = 0.8, side = side)
    expect_close(four_moments(model, cover = cover), expected, 1e-7, label = paste(side, df))
  }
  check("retained", Inf, "exchangeable")
  check("paid", Inf, "ar1")
  check("retained", 5, "exchangeable", rho2 = 0.16)
  check("paid", 3, "conditional_ar1", rho2 = 0.18)
})

test_that("the mean is right for every family, for small df and next to an infinite mean", {
  skip_if_not_installed("actuar")
  check <- function(family, shapes, df, amount, breaks = seq(-8, 12, 0.5)) {
    expected <- grid_moments(log_count_tails(0.7, last = 160), amount, 0.5, df, breaks, size = 8L)
    model <- moment_model(0.7, 2000, shapes, family, 0.5, df = df, zero_truncated = TRUE)
    expect_close(predict(model), expected[["mean"]], 1e-8, label = paste(family, df))
  }
  for (family in names(amount_examples)) {
    shapes <- amount_examples[[family]]
    # These quantile functions lose the far tail, so the amounts are limited.
    top <- peer_amount(family, "q", 1e-4, 2000, shapes, lower.tail = FALSE)
    amount <- function(log_above) {
      peer_amount(family, "q", pmax(exp(log_above), 1e-4), 2000, shapes, lower.tail = FALSE)
    }
    breaks <- c(-5.5:8.5, stats::qnorm(1e-4, lower.tail = FALSE))
    expected <- grid_moments(log_count_tails(0.7, last = 16), amount, 0.5, 6, breaks, size = 8L)
    model <- moment_model(0.7, 2000, shapes, family, 0.5, df = 6, zero_truncated = TRUE)
    expect_close(
      predict(model, cover = crm_cover(limit = top)), expected[["mean"]], 1e-8, label = family
    )
  }
  check("gamma", c(shape = 0.8), 0.7, gamma_amount, seq(-8, 8, 0.25))
  for (df in c(4, Inf)) {
    check("pareto", c(shape = 1.05), df, function(p) 2000 * expm1(-p / 1.05), seq(-8, 33, 0.5))
  }
})

test_that("independence gives the compound formulas, also next to an infinite variance", {
  shapes <- replace(amount_examples, "pareto", list(c(shape = 2.001)))
  for (family in names(shapes)) {
    model <- single_model(c(size = 1.7, shapes[[family]]), family, mean = 200)
    amount <- vapply(1:2, core_amount_moment, 0, family = core_model(model)$amount, location = 2000)
    spread <- 200 + 200^2 / 1.7
    expected <- c(
      200 * amount[1L], 200 * amount[2L] + (spread - 200) * amount[1L]^2, spread * amount[1L], 0
    )
    expect_close(four_moments(model), expected, 1e-9, label = family)
  }
})

test_that("a hurdle's moments agree with plain simulation", {
  withr::local_seed(1)
  n <- 2e5
  z <- matrix(stats::rnorm(n * 11), n) %*% chol(crm_correlation(10, -0.4, 0.5))
  count <- stats::qpois(exp(-0.6) - expm1(-0.6) * stats::pnorm(z[, 1L]), 0.6)
  count <- count * (stats::runif(n) < 0.3)
  total <- rowSums(exp(0.5 * z[, -1L]) * (col(z[, -1L]) <= count))
  b <- c("hurdle_(Intercept)" = stats::qlogis(0.3), sdlog = 0.5, rho1 = -0.4, rho2 = 0.5)
  moments <- crm_moments(single_model(b, "lognormal", 0.6, 1, hurdle = ~1))
  expect_average(count, moments$mean_count)
  expect_average(total, moments$mean)
  expect_average((total - moments$mean)^2, moments$variance)
  expect_average((total - moments$mean) * (count - moments$mean_count), moments$cov_count_total)
  some <- count > 0
  expect_average(
    (total / count * (count - moments$mean_count / 0.3))[some], moments$cov_count_average
  )
})

test_that("a moment that does not exist is Inf, unless the cover cuts the tail", {
  pareto <- function(shape) moment_model(c(1, 2), shapes = c(shape = shape), family = "pareto")
  expect_warning(moments <- crm_moments(pareto(2)), "variance", class = "copulaCRM_infinite_moment")
  expect_identical(
    vapply(moments, function(x) all(x == Inf), NA), names(moments) == "variance",
    ignore_attr = TRUE
  )
  expect_warning(
    moments <- crm_moments(pareto(1), cover = crm_cover(limit = c(Inf, 1e6))), "mean",
    class = "copulaCRM_infinite_moment"
  )
  expect_identical(unname(rowSums(moments == Inf)), c(4, 0))
  expect_no_warning(kept <- predict(pareto(0.5), cover = crm_cover(1e4, side = "retained")))
  expect_close(kept, predict(pareto(0.5), cover = crm_cover(limit = 1e4)), 1e-9)
  expect_warning(
    predict(pareto(0.5), cover = crm_cover(1e4, share = 0.9, side = "retained")),
    class = "copulaCRM_infinite_moment"
  )
})

test_that("paid and retained add up, and an empty cover pays nothing", {
  withr::local_seed(2)
  model <- moment_model(exp(stats::rnorm(8)), df = 4, size = 2)
  terms <- list(
    c(0, 3000) * stats::runif(8), c(1e4, 1e4, Inf, 0) * stats::runif(8), share = stats::runif(8)
  )
  side <- function(side) predict(model, cover = do.call(crm_cover, c(terms, side = side)))
  expect_close(side("paid") + side("retained"), predict(model), 1e-9)
  for (empty in list(list(limit = 0), list(share = 0), list(1e9), list(side = "retained"))) {
    cover <- do.call(crm_cover, empty)
    expect_identical(unname(four_moments(moment_model(), cover = cover)), numeric(4))
  }
})

test_that("tables give many policies what each gets alone, on any number of threads", {
  withr::local_seed(3)
  n <- 1500
  policies <- data.frame(
    mean = exp(stats::rnorm(n, -1, 2)), location = 2000 * exp(stats::rnorm(n, 0, 0.2))
  )
  rows <- c(1L, vapply(policies, which.min, 0L), vapply(policies, which.max, 0L))
  check <- function(model, cover = NULL, f = predict) {
    all <- as.matrix(f(model, policies, cover = cover))
    for (i in rows) {
      expect_close(all[i, ], unlist(f(model, policies[i, ], cover = cover_rows(cover, i))), 1e-8)
    }
    invisible(all)
  }
  check(moment_model(size = 1), f = crm_moments)
  check(moment_model(rho2 = 0.16), crm_cover(500, 1e4), crm_moments)
  check(moment_model(family = "invgauss", shapes = c(shape = 1500)))
  limit <- replace(exp(stats::rnorm(n, 8)), 1L, 1e-6)
  check(moment_model(), crm_cover(c(0, 500, 1000)[seq_len(n) %% 3L + 1L], limit, share = 0.7))
  cover <- crm_cover(500, limit, share = 0.7, side = "retained")
  two <- check(moment_model(), cover)
  withr::local_options(copulaCRM.threads = 1)
  expect_identical(predict(moment_model(), policies, cover = cover), c(two))
})

test_that("a user's families give what the built-in ones do", {
  amount <- crm_family(
    "own gamma", "amount",
    density = function(x, location, shape, log) {
      stats::dgamma(x, shape, shape / location, log = log)
    },
    cdf = function(q, location, shape, ...) stats::pgamma(q, shape, shape / location, ...),
    parameters = c(shape = 1)
  )
  count <- crm_family(
    "own Poisson", "count",
    density = function(x, location, log) stats::dpois(x, location, log = log),
    cdf = function(q, location, ...) stats::ppois(q, location, ...)
  )
  model <- moment_model(family = amount)
  model$spec$freq_family <- count
  for (cover in list(NULL, crm_cover(500, 5000))) {
    expect_close(
      four_moments(model, cover = cover), four_moments(moment_model(), cover = cover), 1e-8
    )
  }
})

test_that("aggregate terms give a mean and variance, and no covariances", {
  moments <- crm_moments(moment_model(), cover = crm_cover(aggregate_limit = 1e6))
  expect_close(unlist(moments[2:3]), four_moments(moment_model())[1:2], 1e-4)
  expect_all(is.na(moments[4:5]))
})

test_that("rows are kept, and counts beyond the limit are refused", {
  policies <- data.frame(mean = c(1, NA), location = 1, row.names = c("a", "b"))
  moments <- crm_moments(moment_model(), policies)
  expect_identical(rowSums(is.na(moments)), c(a = 0, b = 5))
  expect_identical(dim(crm_moments(moment_model(), policies[0L, ])), c(0L, 5L))
  expect_error(crm_moments(moment_model(1e9)), class = "copulaCRM_too_large")
})
