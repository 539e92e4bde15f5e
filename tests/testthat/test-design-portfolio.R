made <- sample_data()
policies <- made$policies
claims <- made$claims

test_that("empty data and faulty arguments are refused", {
  expect_refusal(fit_tables(policies[0L, ], claims), "no_rows", "no rows")
  expect_refusal(fit_tables(policies, claims, subset = age > 200), "no_rows", "subset")
  expect_refusal(fit_tables(transform(policies, age = NA), claims), "no_rows", "`age`")
  expect_refusal(fit_tables(transform(policies, freq = 0), claims[0L, ]), "no_claims", "claim")
  expect_refusal(fit_tables(as.matrix(policies), claims), "bad_argument", "data frame")
  expect_refusal(fit_tables(policies, claims, mismatch = "kept"), "bad_argument", "Did you mean")
  expect_refusal(fit_tables(policies, claims, exposur3 = 1), "bad_argument", "exposure")
  expect_refusal(fit_tables(policies, claims, fixed = c(shape = -1)), "error", "shape")
})

test_that("a table of claimants only points to zero_truncated, which needs one", {
  expect_warning(fit_tables(policies, claims, subset = freq > 0), "zero_truncated")
  expect_silent(fit_tables(policies, claims, subset = freq > 0, zero_truncated = TRUE))
  expect_refusal(fit_tables(policies, claims, zero_truncated = TRUE), "zero_count", "subset")
})

# Seeded properties: each seed draws a portfolio and a model, and the fit must not depend on how
# the portfolio is written down.
for (seed in 1:6) {
  made <- sample_data(300L, seed)
  policies <- made$policies
  claims <- made$claims
  model <- list(
    freq_family = c("poisson", "negbin")[seed %% 2L + 1L],
    sev_family = c("gamma", "lognormal")[seed %/% 4L + 1L],
    correlation = c("exchangeable", "ar1", "conditional_ar1")[seed %% 3L + 1L],
    exposure = quote(years)
  )
  fit_case <- function(...) suppressMessages(do.call(fit_tables, c(list(...), model)))
  expected <- fit_case(policies, claims)

  test_that(paste("row order and layout do not matter, seed", seed), {
    withr::local_seed(seed)
    shuffle <- function(table) table[sample.int(nrow(table)), ]
    by_date <- quote(date)
    expect_same_fit(fit_case(shuffle(policies), shuffle(claims), claim_order = by_date), expected)
    expect_same_fit(fit_case(shuffle(made$joined), NULL, claim_order = by_date), expected)
    expect_same_fit(fit_case(shuffle(made$listed), NULL, by = NULL), expected)
    expect_same_fit(fit_case(shuffle(made$padded), NULL, by = NULL), expected)
  })

  test_that(paste("units move only the matching coefficients, seed", seed), {
    money <- c(100, 1e-6, 1e9)[seed %% 3L + 1L]
    stretch <- c(1e-6, 1e7)[seed %% 2L + 1L]
    fit <- fit_case(
      transform(policies, age = age * stretch, years = years * 365),
      transform(claims, sev = sev * money)
    )
    back <- coef(fit)
    back["freq_age"] <- back["freq_age"] * stretch
    back["freq_(Intercept)"] <- back["freq_(Intercept)"] + log(365)
    back["sev_(Intercept)"] <- back["sev_(Intercept)"] - log(money)
    expect_equal(back, coef(expected), tolerance = 1e-5)
    expect_equal(c(logLik(fit)) + nrow(claims) * log(money), c(logLik(expected)), tolerance = 1e-9)
  })

  test_that(paste("a weight counts repeated policies, seed", seed), {
    withr::local_seed(seed)
    listed <- cbind(made$listed, w = sample(0:3, nrow(policies), TRUE))
    repeated <- listed[rep(seq_len(nrow(listed)), listed$w), ]
    expect_same_fit(
      fit_case(listed, NULL, by = NULL, weights = quote(w)), fit_case(repeated, NULL, by = NULL)
    )
  })
}

test_that("the number of threads does not change a single bit", {
  listed <- sample_data(8000L)$listed
  fits <- lapply(1:2, function(threads) {
    copulaCRM(freq ~ class + age, sev ~ class, listed, control = crm_control(threads = threads))
  })
  expect_identical(coef(fits[[1L]]), coef(fits[[2L]]))
  expect_identical(vcov(fits[[1L]]), vcov(fits[[2L]]))
})
