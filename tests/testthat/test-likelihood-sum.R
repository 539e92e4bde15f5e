example_portfolio <- function(n, formulas = list()) {
  policies <- dense_portfolio(n, c(shape = 0.8, rho1 = 0.2, rho2 = 0.4), rate = 1.5)
  policies$sev[[which(policies$freq > 2)[1]]][2] <- NA
  policies$repeats <- sample(3, n, TRUE)
  read_portfolio(
    c(list(freq = freq ~ x), formulas, list(sev = sev ~ x)), policies,
    columns = list(exposure = quote(years), weights = quote(repeats)), mismatch = "keep"
  )
}

regression <- c("freq_(Intercept)" = 0.1, freq_x = 0.2, "sev_(Intercept)" = 7, sev_x = 0.3)

test_that("gradients are exact for every family, copula and structure", {
  withr::local_seed(4)
  portfolio <- example_portfolio(25)
  cases <- expand.grid(
    count = names(count_examples), amount = names(amount_examples),
    copula = names(copula_domains), correlation = structure_names, stringsAsFactors = FALSE
  )
  for (i in seq_len(nrow(cases))) {
    spec <- do.call(new_spec, unname(cases[i, ]))
    b <- c(
      regression, count_examples[[spec$freq_family]], amount_examples[[spec$sev_family]],
      rho1 = -0.25, rho2 = 0.4, df = 4.5
    )
    expect_exact_gradient(portfolio, spec, b[c(names(regression), further_names(spec))])
  }
})

test_that("gradients are exact for every link and treatment of zero", {
  withr::local_seed(5)
  for (zeros in c("hurdle", "inflation")) {
    portfolio <- example_portfolio(25, stats::setNames(list(~x), zeros))
    for (i in 1:4) {
      link <- c(freq = names(mean_links)[i], sev = rev(names(mean_links))[i])
      link[[zeros]] <- names(probability_links)[i %% 3 + 1]
      line <- function(part, mean) mean_links[[link[[part]]]]$to(mean) * c(0.85, 0.1)
      b <- c(line("freq", 1.5), -0.5, 0.3, line("sev", 2), 1.7, 1.2, -0.25, 0.4, 4.5)
      spec <- new_spec("negbin", "lognormal", "t", zeros = zeros, link = link)
      expect_exact_gradient(portfolio, spec, b)
    }
  }
})

test_that("gradients are exact at scores that overflow, and counts in the hundreds", {
  policies <- data.frame(x = 1:3 / 10, freq = c(2, 263, 1))
  policies$sev <- list(c(4e6, 1e-6), seq(100, 9000, length.out = 263), 3e6)
  portfolio <- read_portfolio(list(freq = freq ~ x, sev = sev ~ x), policies)
  b <- c(regression, shape = 0.8, rho1 = 0.3, rho2 = 0.4)
  expect_exact_gradient(portfolio, new_spec(), b)
  expect_exact_gradient(portfolio, new_spec(copula = "t"), c(b, df = 1.5))
})

test_that("the tables of a large portfolio give the values of single policies", {
  withr::local_seed(6)
  policies <- dense_portfolio(3000, c(shape = 0.8, rho1 = 0.2, rho2 = 0.4), rate = 1.5)
  for (family in names(amount_examples)) {
    for (df in list(NULL, c(df = 3.5))) {
      model <- single_model(c(amount_examples[[family]], rho1 = 0.3, rho2 = 0.4, df), family)
      terms <- function(rows) {
        policy_terms(model, score_portfolio(model$blueprint, policies[rows, ]), slopes = TRUE)
      }
      expect_close(terms(1:3000)[1:60, ], terms(1:60), 1e-10, floor = 1, label = family)
    }
  }
})

test_that("the result does not depend on the number of threads", {
  withr::local_seed(7)
  portfolio <- example_portfolio(4000)
  spec <- new_spec("negbin", copula = "t")
  b <- c(regression, size = 2, shape = 0.8, rho1 = 0.3, rho2 = 0.4, df = 6)
  results <- lapply(c(1L, 2L, 7L), function(threads) {
    likelihood <- core_likelihood(likelihood_data(portfolio, spec, NULL, threads), spec, threads)
    list(likelihood$evaluate(b), likelihood$hessian(b, 1e-5, TRUE))
  })
  expect_identical(results[[2]], results[[1]])
  expect_identical(results[[3]], results[[1]])
})

test_that("a block computed in R adds to the sum, and is not evaluated again in vain", {
  calls <- 0
  penalty <- list(
    reads = 2L, hessian = function(...) diag(c(0, -2)),
    evaluate = function(x) {
      calls <<- calls + 1
      c(-x[2]^2, 0, -2 * x[2])
    }
  )
  line <- list(reads = 1:2, evaluate = function(x) c(sum(x), 1, 1), hessian = function(...) 0)
  likelihood <- new_likelihood(list(line, penalty))
  expect_equal(likelihood$evaluate(c(1, 3)), c(4 - 9, 1, 1 - 6))
  expect_equal(likelihood$evaluate(c(2, 3))[1], 5 - 9)
  expect_equal(calls, 1)
  expect_equal(likelihood$hessian(c(2, 3), 1e-5, TRUE), diag(c(0, -2)))
})
