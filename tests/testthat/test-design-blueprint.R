made <- sample_data(120L)
listed <- made$listed
listed$zone <- rep(1:4, 30L)

design_of <- function(frames, blueprint) {
  model.matrix(blueprint$terms$freq, frames$freq, contrasts.arg = blueprint$contrasts$freq)
}

test_that("terms give model.matrix()'s columns, and the same values for a single row", {
  knots <- c(30, 50)
  settings <- list(breaks = c(0, 40, 100), unrelated = 1)
  older <- function(x) x > knots[1L]
  sides <- c(
    ~ poly(age, 3), ~ poly(age, years, degree = 2), ~ splines::ns(age, knots = knots),
    ~ splines::bs(age, df = 5), ~ scale(age), ~ scale(age, TRUE, FALSE)[, 1], ~ I(scale(age)^2),
    ~ cut(age, 4), ~ cut(age, settings$breaks), ~ cut(age, quantile(age), include.lowest = TRUE),
    ~ I((age - mean(age)) / sd(age)), ~ class * log(age) - 1, ~ factor(zone):age, ~ older(age),
    ~ relevel(factor(zone), "3"), ~ C(factor(class), helmert), ~ ordered(zone),
    ~ factor(zone, labels = c("n", "e", "s", "w"), levels = 1:4), ~ reorder(class, age),
    ~ interaction(class, zone > 2), ~ sapply(age, function(x) min(x, 60)), ~ I(class == "A")
  )
  for (side in sides) {
    portfolio <- read_data(listed, frequency = side)
    blueprint <- portfolio$blueprint
    expected <- model.matrix(side, listed)
    expect_equal(design_of(portfolio$frames, blueprint), expected, ignore_attr = "contrasts")
    expect_equal(read_newdata(blueprint, portfolio$table)$frames, portfolio$frames)
    alone <- design_of(read_newdata(blueprint, listed[7L, ])$frames, blueprint)
    expect_equal(alone[1L, ], expected[7L, ])
    blank <- listed[7L, ]
    blank[c("age", "zone", "class")] <- NA
    expect_identical(read_newdata(blueprint, blank)$missing, 1L)
  }
})

test_that("poly() learns from the rows that it can use", {
  portfolio <- read_data(with_values(listed, "age", 3L, NA), frequency = freq ~ poly(age, 2))
  expect_equal(portfolio$frames$freq[[1L]], poly(listed$age[-3L], 2), ignore_attr = TRUE)
})

test_that("the dot leaves out responses, keys and the arguments' columns", {
  labels <- function(portfolio) attr(portfolio$blueprint$terms$freq, "term.labels")
  joined <- cbind(made$joined, w = 2, cap = 1e6)
  portfolio <- read_data(
    joined, by = "policy", frequency = freq ~ ., exposure = years, weights = w, censored_at = cap,
    claim_order = date
  )
  expect_identical(labels(portfolio), c("class", "age"))
  without <- read_data(with_values(listed, "zone", 1L, NA), frequency = ~ . - zone - policy)
  expect_identical(labels(without), c("class", "age", "years"))
  expect_null(without$rows)
})

test_that("contrasts are fixed when the data are read", {
  summed <- list(contrasts = c("contr.sum", "contr.poly"))
  portfolio <- withr::with_options(summed, read_data(listed))
  expect_identical(portfolio$blueprint$contrasts$freq, list(class = "contr.sum"))
  listed$class <- factor(listed$class, c("A", "B", "C", "unused"))
  contrasts(listed$class) <- contr.helmert(4L)
  expect_warning(portfolio <- read_data(listed), class = "copulaCRM_contrasts_dropped")
  expect_identical(portfolio$blueprint$xlevels$freq, list(class = c("A", "B", "C")))
})

test_that("variables from the workspace become columns, and newdata must then hold them", {
  time <- listed$years
  score <- listed$age
  portfolio <- read_data(listed, frequency = freq ~ log(score), exposure = time, subset = zone > 1)
  again <- read_newdata(portfolio$blueprint, portfolio$table)
  expect_identical(again[c("frames", "exposure")], unclass(portfolio)[c("frames", "exposure")])
  expect_error(read_newdata(portfolio$blueprint, listed), "`score`")
  bare <- read_data(NULL, frequency = listed$freq ~ listed$class, severity = listed[["sev"]] ~ 1)
  expect_identical(claims_in(bare), claims_in(read_data(listed)))
  expect_named(bare$table, c("class", "freq"))
})

test_that("a column may share its name with a function", {
  zone <- function(x) x > 2
  expect_identical(
    read_data(listed, frequency = ~ zone(zone))$frames$freq[[1L]], factor(listed$zone > 2)
  )
  expect_error(read_data(listed[-2L]), "no column `class`", class = "copulaCRM_missing_column")
})

test_that("a blueprint is small, and works in a fresh process", {
  make <- function() {
    large <- as.list(seq_len(1e5) + 0.5)
    limits <- list(age = 40, large = large)
    threshold <- 40
    above <- function(x, steps = 1) if (steps > 0) above(x, steps - 1) else x > threshold
    band <- function(x) {
      large <- above(x)
      ifelse(large, "old", "young")
    }
    curve <- approxfun(c(0, 100), c(1, 2))
    ns <- splines::ns
    data <- listed[rep(1:120, 200L), ]
    side <- freq ~ band(age) + ns(age, 2) + curve(age) + pmin(age, limits$age)
    do.call(read_data, list(data, frequency = side, exposure = data$years, weights = data$zone + 1))
  }
  portfolio <- make()
  blueprint <- portfolio$blueprint
  expect_lt(length(serialize(blueprint, NULL)), 1e5)
  skip_if_not_installed("callr")
  fresh <- callr::r(
    function(...) asNamespace("copulaCRM")$read_newdata(...), list(blueprint, listed)
  )
  expect_equal(fresh$frames, subset_portfolio(portfolio, 1:120)$frames, ignore_attr = "terms")
  expect_identical(fresh$exposure, listed$years)
})

test_that("a model from coefficients keeps declared levels and needs no response", {
  cap <- 500
  data <- data.frame(class = factor("B", c("A", "B")), young = TRUE)
  made <- new_blueprint(
    list(freq = n ~ class + young, sev = ~1), data, list(censored_at = quote(cap))
  )
  expect_identical(
    made$blueprint$xlevels$freq, list(class = c("A", "B"), young = c("FALSE", "TRUE"))
  )
  expect_identical(response_names(made$blueprint), c(freq = "n", sev = "sev"))
  expect_identical(read_newdata(made$blueprint, data, limits = TRUE)$censored_at, 500)
})

test_that("faulty formulas and covariates are explained", {
  expect_snapshot({
    said(read_data(listed, frequency = freq ~ clas))
    said(read_data(listed, frequency = freq ~ log(zone - 1)))
    said(read_data(with_values(listed, "years", 2L, 0), frequency = freq ~ offset(log(years))))
    said(read_data(listed, subset = class == "A"))
    said(read_data(listed, frequency = freq ~ class | age))
    said(read_data(listed, severity = sev ~ freq))
    said(read_data(listed, exposure = "years"))
    said(read_data(listed, frequency = "freq ~ class"))
  })
  expect_error(
    suppressWarnings(read_data(listed, frequency = ~ log(zone - 2.5))), "undefined",
    class = "copulaCRM_bad_covariate"
  )
  expect_error(read_data(listed, frequency = ~ log(class)), "holds text")
  expect_error(read_data(listed, frequency = ~ offset(class)), class = "copulaCRM_bad_formula")
  expect_error(read_data(cbind(listed, class = 1)), class = "copulaCRM_repeated_column")
  many <- cbind(listed[rep(1:120, 50L), ], id = paste0("P", 1:6000))
  expect_error(read_data(many, frequency = ~id), class = "copulaCRM_too_large")
})
