made <- sample_data(120L)
policies <- made$policies
claims <- made$claims
fitted <- read_data(
  made$policies, made$claims, frequency = freq ~ class + I(age > 40), exposure = years,
  claim_order = date, weights = 2
)
blueprint <- fitted$blueprint
new <- data.frame(class = c("C", "A"), age = c(30, 50), years = c(1, 0))

test_that("new rows get the model's levels, whatever their own", {
  new$class <- factor(new$class, c("unused", "C", "A"))
  read <- read_newdata(blueprint, new)
  expect_identical(read$frames$freq$class, factor(c("C", "A"), c("A", "B", "C")))
  expect_identical(read$exposure, c(1, 0))
  expect_identical(read_newdata(blueprint, new[0L, ])$n, 0L)
  expect_identical(read_newdata(blueprint, with_values(new, "years", 2L, NA))$missing, 2L)
})

test_that("a factor inside a computation keeps its codes", {
  listed <- transform(made$listed, class = factor(class), sum = 100000L * (1L + policy %% 2L))
  coded <- read_data(listed, frequency = ~ as.integer(class) + factor(sum))$blueprint
  frame <- read_newdata(coded, data.frame(class = factor("C"), sum = 2e5))$frames$freq
  expect_identical(lapply(unname(frame), as.integer), list(3L, 2L))
})

test_that("newdata that would be mispriced is refused", {
  years <- 1
  expect_snapshot({
    said(read_newdata(blueprint, with_values(new, "class", 2L, "Z")))
    said(read_newdata(blueprint, new[1:2]))
    said(read_newdata(blueprint, transform(new, class = 1:2)))
    said(read_newdata(blueprint, transform(new, age = c("30", "5"))))
    said(read_newdata(blueprint, transform(new, years = -1)))
  })
})

test_that("a value outside a term's range is NA, with a warning", {
  banded <- read_data(made$listed, frequency = ~ cut(age, 3))$blueprint
  expect_warning(
    read <- read_newdata(banded, data.frame(age = c(50, 120, NA))), "row 2 of",
    class = "copulaCRM_undefined_covariate"
  )
  expect_identical(read$missing, 2:3)
})

test_that("hold-out data may come in any layout", {
  scored <- list(
    score_portfolio(blueprint, made$policies, made$claims), score_portfolio(blueprint, made$joined),
    score_portfolio(blueprint, made$listed),
    score_portfolio(blueprint, made$padded, columns = list(claim_order = NULL))
  )
  for (portfolio in scored) {
    expect_identical(claims_in(portfolio), claims_in(fitted))
    expect_identical(portfolio$frames, fitted$frames)
    expect_null(portfolio$weights)
  }
})

test_that("scoring accounts for every policy, and needs no claim", {
  quiet <- made$policies[made$policies$freq == 0L, ][1:4, ]
  quiet <- with_values(with_values(quiet, "age", 1L, NA), "years", 3L, 0)
  scored <- expect_silent(score_portfolio(blueprint, quiet, made$claims[0L, ]))
  expect_identical(
    unclass(scored)[c("n_policies", "rows", "zero_exposure_rows", "amounts")],
    list(n_policies = 4L, rows = c(2L, 4L), zero_exposure_rows = 3L, amounts = double())
  )
  months <- 12
  other <- score_portfolio(blueprint, made$listed, columns = list(exposure = quote(years * months)))
  expect_identical(other$exposure, 12 * made$policies$years)
})

test_that("simulated data are read under the formulas that they came from", {
  tiny <- tiny_data()
  wide <- cbind(tiny$policies[-5L], a = tiny$padded$sev[, 1L], b = tiny$padded$sev[, 2L])
  portfolio <- read_data(wide, frequency = ~class, severity = cbind(a, b) ~ 1)
  simulated <- portfolio$table
  simulated[response_names(portfolio$blueprint)] <- list(tiny$listed$freq, tiny$listed$sev)
  expected <- claims_in(read_data(tiny$listed))
  expect_identical(claims_in(score_portfolio(portfolio$blueprint, simulated)), expected)
  refitted <- read_data(simulated, frequency = ~class, severity = cbind(a, b) ~ 1)
  expect_identical(claims_in(refitted), expected)
})

test_that("a number names the level that is written so, never a position", {
  zones <- data.frame(zone = factor(c(3, 1, 100000L), c(3, 1, 100000L)))
  b <- c(0, 1, 2, 0, 1)
  names(b) <- c(paste0("freq_", colnames(model.matrix(~zone, zones))), "sev_(Intercept)", "shape")
  model <- crm_model(freq ~ zone, sev ~ 1, zones, b, copula = "independence")
  expect_equal(predict(model, data.frame(zone = c(1, NA, 1e5, 3))), exp(c(1, NA, 2, 0)))
  expect_error(predict(model, data.frame(zone = 2L)), class = "copulaCRM_unseen_level")
})

test_that("newdata is never priced as something that it is not", {
  fit <- fit_tables(policies, claims, exposure = years)
  years <- 1
  expect_refusal(predict(fit, with_values(policies, "class", 2L, "Z")), "unseen_level", "\"Z\"")
  expect_refusal(predict(fit, policies[c("class", "age")]), "missing_column", "years")
  expect_refusal(crm_loglik(fit, transform(made$listed, class = "Z")), "unseen_level", "\"Z\"")
})
