fit_book <- function(book, copula = "independence", ...) {
  eval(substitute(
    copulaCRM(freq ~ 1, sev ~ 1, book, sev_family = "lognormal", copula = copula, ...)
  ))
}

# The standard error of a standard deviation from n draws is 1 / sqrt(2 n) of it.
expect_errors_near <- function(boot, covariance) {
  ratio <- sqrt(diag(vcov(boot)) / diag(covariance))
  expect_small(log(ratio), 4 / sqrt(2 * nrow(boot$replicates)))
}

test_that("each kind of bootstrap agrees with its analytic counterpart", {
  book <- bootstrap_book(500, 1)
  fit <- fit_book(book)
  expect_errors_near(crm_bootstrap(fit, 100, seed = 1), vcov(fit, "sandwich"))
  expect_errors_near(crm_bootstrap(fit, 100, "parametric", seed = 1), vcov(fit))
  # Four copies of each policy hold no more information than one.
  repeated <- fit_book(book[rep(1:500, 4), ])
  boot <- crm_bootstrap(repeated, 100, cluster = ~policy, seed = 1)
  expect_errors_near(boot, vcov(fit, "sandwich"))
  expect_output(print(boot), "Bootstrap of 500 clusters: 100 replicates, 0 failed")
})

test_that("weights count repeated policies", {
  book <- bootstrap_book(300, 2)
  book$times <- rep(c(1, 9), 150)
  fit <- fit_book(book, weights = times)
  expect_errors_near(crm_bootstrap(fit, 80, seed = 1), vcov(fit, "sandwich"))
  boot <- crm_bootstrap(fit, 80, "parametric", statistic = nobs, seed = 1)
  expect_identical(unique(boot$replicates[, "statistic_1"]), 1500)
  boot$replicates <- boot$replicates[, 1:3]
  expect_errors_near(boot, vcov(fit))
  book$times <- book$times + 0.5
  expect_error(
    crm_bootstrap(fit_book(book, weights = times), 2, "parametric"), class = "copulaCRM_bad_weights"
  )
})

test_that("parametric replicates are recorded as the data were", {
  book <- bootstrap_book(600, 3, truncated_at = 400, censored_at = 3000)
  fit <- fit_book(book, "gaussian", truncated_at = 400, censored_at = 3000)
  ends <- function(fit) range(fit$portfolio$amounts)
  boot <- crm_bootstrap(fit, 8, "parametric", statistic = ends, seed = 1)
  expect_all(boot$replicates[, "statistic_1"] > 400)
  expect_all(boot$replicates[, "statistic_2"] == 3000)
  gap <- summary(boot)$bias[1:5] / sqrt(diag(vcov(fit)) / 8)
  expect_small(gap, 4.5)
  expect_identical(nrow(crm_bootstrap(fit, 2, seed = 1)$failures), 0L)

  book <- bootstrap_book(1000, 4)
  book$sev[1:750] <- list(numeric())
  fit <- suppressMessages(fit_book(book, mismatch = "keep"))
  expect_errors_near(crm_bootstrap(fit, 80, "parametric", seed = 1), vcov(fit))
})

test_that("failed replicates are counted, explained and left out", {
  book <- bootstrap_book(300, 5)
  book$rare <- seq_len(300) == which(book$freq > 0)[1L]
  fit <- copulaCRM(freq ~ 1, sev ~ rare, book, copula = "independence")
  expect_warning(boot <- crm_bootstrap(fit, 20, seed = 1), class = "copulaCRM_failed_replicates")
  expect_match(boot$failures$reason, "sev_rareTRUE")
  expect_identical(which(is.na(boot$replicates[, 1L])), boot$failures$replicate)
  expect_equal(vcov(boot), stats::cov(boot$replicates, use = "complete.obs"))
  expect_output(print(boot), "do not determine sev_rareTRUE")
  only_original <- function(fit) if (is.null(fit$portfolio$weights)) 1 else stop("halt")
  expect_error(
    crm_bootstrap(fit_book(book), 3, statistic = only_original), "halt",
    class = "copulaCRM_bootstrap_failed"
  )
})

test_that("intervals are percentiles, and fixed or infinite coefficients are marked", {
  fit <- fit_book(bootstrap_book(300, 6), freq_family = "negbin", fixed = c(sdlog = 1))
  boot <- crm_bootstrap(fit, 19, seed = 1)
  expect_equal(
    confint(boot, 1, level = 0.9),
    matrix(range(boot$replicates[, 1L]), 1L, dimnames = list("freq_(Intercept)", c("5 %", "95 %")))
  )
  expect_identical(summary(boot)[c("size", "sdlog"), "std_error"], c(Inf, NA))
  expect_all(is.na(confint(boot, "sdlog")))
  expect_output(print(boot), "size .*Inf")
  expect_error(confint(boot, "sdlg"), "sdlog", class = "copulaCRM_bad_argument")
})

test_that("one seed gives the same bootstrap and comparison on two workers", {
  fit <- fit_book(bootstrap_book(300, 7), "gaussian")
  one <- data.frame(policy = 1)
  run <- function() {
    list(
      crm_bootstrap(fit, 4, statistic = function(fit) predict(fit, one), seed = 1),
      crm_bootstrap(fit, 4, "parametric", seed = 1),
      crm_compare(fit, sev_family = c("gamma", "lognormal"))$table
    )
  }
  expected <- run()
  local_two_workers()
  expect_identical(run(), expected)
})

test_that("bad requests are refused", {
  book <- bootstrap_book(100, 8)
  fit <- fit_book(book)
  bad <- list(
    list(1), list(1e7), list(type = "cluster"), list(type = "policy", cluster = ~policy),
    list(type = "wild"), list(statistic = "mean"), list(statistic = class), list(R = 10)
  )
  for (arguments in bad) {
    expect_error(do.call(crm_bootstrap, c(list(fit), arguments)), class = "copulaCRM_bad_argument")
  }
  expect_error(crm_bootstrap(massachusetts_model()), class = "copulaCRM_not_a_fit")
  lean <- fit_book(book, control = crm_control(lean = TRUE))
  expect_error(crm_bootstrap(lean), class = "copulaCRM_lean_model")
})
