# Seeded properties: each seed draws a book and a model, and the fit must not depend on how the
# book is written down.
for (seed in 1:6) {
  book <- sample_book(300L, seed)
  policies <- book$policies
  claims <- book$claims
  model <- list(
    freq_family = c("poisson", "negbin")[seed %% 2L + 1L],
    sev_family = c("gamma", "lognormal")[seed %/% 4L + 1L],
    correlation = c("exchangeable", "ar1", "conditional_ar1")[seed %% 3L + 1L],
    exposure = quote(years)
  )
  fit_book <- function(...) suppressMessages(do.call(fit_tables, c(list(...), model)))
  expected <- fit_book(policies, claims)

  test_that(paste("row order and layout do not matter, seed", seed), {
    withr::local_seed(seed)
    shuffle <- function(table) table[sample.int(nrow(table)), ]
    by_date <- quote(date)
    expect_same_fit(fit_book(shuffle(policies), shuffle(claims), claim_order = by_date), expected)
    expect_same_fit(fit_book(shuffle(book$joined), NULL, claim_order = by_date), expected)
    expect_same_fit(fit_book(shuffle(book$listed), NULL, by = NULL), expected)
    expect_same_fit(fit_book(shuffle(book$padded), NULL, by = NULL), expected)
  })

  test_that(paste("units move only the matching coefficients, seed", seed), {
    money <- c(100, 1e-6, 1e9)[seed %% 3L + 1L]
    stretch <- c(1e-6, 1e7)[seed %% 2L + 1L]
    fit <- fit_book(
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
    listed <- cbind(book$listed, w = sample(0:3, nrow(policies), TRUE))
    repeated <- listed[rep(seq_len(nrow(listed)), listed$w), ]
    expect_same_fit(
      fit_book(listed, NULL, by = NULL, weights = quote(w)), fit_book(repeated, NULL, by = NULL)
    )
  })
}

test_that("the number of threads does not change a single bit", {
  listed <- sample_book(8000L)$listed
  fits <- lapply(1:2, function(threads) {
    copulaCRM(freq ~ class + age, sev ~ class, listed, control = crm_control(threads = threads))
  })
  expect_identical(coef(fits[[1L]]), coef(fits[[2L]]))
  expect_identical(vcov(fits[[1L]]), vcov(fits[[2L]]))
})
