book <- sample_book(120L)
fitted <- read_book(
  book$policies, book$claims, frequency = freq ~ class + I(age > 40), exposure = years,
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
  listed <- transform(book$listed, class = factor(class), sum = 100000L * (1L + policy %% 2L))
  coded <- read_book(listed, frequency = ~ as.integer(class) + factor(sum))$blueprint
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
  banded <- read_book(book$listed, frequency = ~ cut(age, 3))$blueprint
  expect_warning(
    read <- read_newdata(banded, data.frame(age = c(50, 120, NA))), "row 2 of",
    class = "copulaCRM_undefined_covariate"
  )
  expect_identical(read$missing, 2:3)
})

test_that("hold-out data may come in any layout", {
  scored <- list(
    score_portfolio(blueprint, book$policies, book$claims), score_portfolio(blueprint, book$joined),
    score_portfolio(blueprint, book$listed),
    score_portfolio(blueprint, book$padded, columns = list(claim_order = NULL))
  )
  for (portfolio in scored) {
    expect_identical(claims_in(portfolio), claims_in(fitted))
    expect_identical(portfolio$frames, fitted$frames)
    expect_null(portfolio$weights)
  }
})

test_that("scoring accounts for every policy, and needs no claim", {
  quiet <- book$policies[book$policies$freq == 0L, ][1:4, ]
  quiet <- with_values(with_values(quiet, "age", 1L, NA), "years", 3L, 0)
  scored <- expect_silent(score_portfolio(blueprint, quiet, book$claims[0L, ]))
  expect_identical(
    unclass(scored)[c("n_policies", "rows", "zero_exposure_rows", "amounts")],
    list(n_policies = 4L, rows = c(2L, 4L), zero_exposure_rows = 3L, amounts = double())
  )
  months <- 12
  other <- score_portfolio(blueprint, book$listed, columns = list(exposure = quote(years * months)))
  expect_identical(other$exposure, 12 * book$policies$years)
})

test_that("simulated data are read under the formulas that they came from", {
  tiny <- tiny_book()
  wide <- cbind(tiny$policies[-5L], a = tiny$padded$sev[, 1L], b = tiny$padded$sev[, 2L])
  portfolio <- read_book(wide, frequency = ~class, severity = cbind(a, b) ~ 1)
  simulated <- portfolio$table
  simulated[response_names(portfolio$blueprint)] <- list(tiny$listed$freq, tiny$listed$sev)
  expected <- claims_in(read_book(tiny$listed))
  expect_identical(claims_in(score_portfolio(portfolio$blueprint, simulated)), expected)
  refitted <- read_book(simulated, frequency = ~class, severity = cbind(a, b) ~ 1)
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
