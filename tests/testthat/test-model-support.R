listed <- sample_data(600L)$listed
listed$use <- ifelse(listed$policy %% 2L == 0L, "work", "home")
gappy <- listed[listed$class != "C" | listed$use != "work", ]
rare <- with_values(listed, "class", which(listed$freq == 0L)[1:5], "D")

test_that("every function that prices policies names the unsupported ones, once", {
  fit <- suppressWarnings(copulaCRM(freq ~ class, sev ~ age, rare))
  new <- with_values(rare[rare$freq > 0L, ][1:3, ], "age", 3L, 999)
  new$class[2L] <- "D"
  calls <- alist(
    predict(fit, new), predict(fit, new, se.fit = TRUE), crm_moments(fit, new), crm_risk(fit, new),
    crm_portfolio(fit, new), simulate(fit, newdata = new, seed = 1), crm_spearman(fit, new),
    crm_effect(fit, new), crm_effect(fit, new, by = "class", basis = "total"),
    crm_density(fit, 0, newdata = new), crm_loglik(fit, new), crm_validate(fit, new)
  )
  if (requireNamespace("generics", quietly = TRUE)) {
    calls <- c(calls, quote(generics::augment(fit, newdata = new)))
  }
  for (call in calls) {
    warnings <- grep("do not support", warnings_of(eval(call)), value = TRUE)
    expect_length(warnings, 1L)
    expect_match(warnings, "\"D\" .*row 2 .*`age` is 999, far outside.*row 3 ")
  }
  expect_match(warnings_of(crm_relativities(fit)), "\"D\" \\(the table's row 4\\)")
  expect_no_match(warnings_of(predict(fit, new, type = "severity")), "class")
  expect_no_match(warnings_of(predict(fit, new, type = "frequency")), "age")
  expect_silent(list(fitted(fit), simulate(fit, seed = 1), model.matrix(fit, newdata = new)))
})

test_that("lean fits, rival models and models without a stored support warn too", {
  lean <- crm_control(lean = TRUE)
  side <- freq ~ class * use
  unsupported <- fit_margins(side, gappy)
  unsupported$blueprint[c("settings", "support")] <- NULL
  fits <- list(
    fit_margins(side, gappy, control = lean), unsupported,
    crm_average(side, sev ~ 1, gappy, control = lean),
    crm_average(freq ~ 1, sev ~ class * use, gappy, model = "two_step")
  )
  if (requireNamespace("mgcv", quietly = TRUE)) {
    fits <- c(fits, list(crm_tweedie(sev ~ class * use, gappy, power = 1.5, control = lean)))
  }
  for (fit in fits) {
    expect_silent(predict(fit, gappy))
    expect_match(warnings_of(predict(fit, listed)), "no policies at 1 cell: \"C:work\"")
  }
})

test_that("a row is undetermined just when it lies outside the span of the fit's rows", {
  withr::local_seed(1)
  listed <- transform(listed, born = 2020 - age, region = ifelse(class == "A", "north", "south"))
  new <- listed[1:200, ]
  new$born <- new$born + sample(0:1, 200L, TRUE, c(3, 1))
  new$region[1:50] <- "north"
  for (side in c(~ age + born, ~ class + region, ~ class + region + poly(years, 2) + born + age)) {
    fits <- list(
      freq = fit_margins(update(side, freq ~ .), listed),
      sev = fit_margins(freq ~ 1, listed, severity = update(side, sev ~ .))
    )
    for (part in names(fits)) {
      fit <- fits[[part]]
      own <- model.matrix(fit, part)
      outside <- colSums(abs(qr.resid(qr(t(own)), t(model.matrix(fit, part, new))))) > 1e-6
      design <- model_design(fit, new, quoted = FALSE)$parts[[part]]
      alias <- fit$blueprint$support$aliases[[part]]
      expect_identical(undetermined_rows(design, alias), which(outside))
      expect_match(warnings_of(predict(fit, new)), "coefficient that is NA")
      expect_silent(predict(fit, listed))
    }
  }
})

test_that("values a little outside the range, and cells that are only sparse, pass", {
  listed$year <- 2015 + listed$policy %% 6L
  fit <- fit_margins(freq ~ year + log(age) + pmin(years, 0.9) + offset(log(policy)), listed)
  quote <- function(...) predict(fit, utils::modifyList(listed[1L, ], list(...)))
  expect_silent(quote(year = 2022, age = 100, years = 30, policy = 1e6))
  expect_warning(quote(year = 22), "`year` is 22", class = "copulaCRM_unsupported_quote")
  expect_warning(quote(age = 0.4), "log\\(age\\)")
  expect_silent(quote(year = 22, age = NA))
  expect_warning(predict(fit_margins(freq ~ poly(age, 2), listed), data.frame(age = 150)), "poly")
  expect_silent(predict(fit_margins(freq ~ class + use, gappy), listed))
})

test_that("a model without prototypes takes them from its data", {
  listed$term <- as.difftime(7 * listed$age, units = "days")
  fit <- fit_margins(freq ~ term, listed)
  fit$blueprint$settings <- NULL
  fit$blueprint$prototypes <- list()
  weeks <- data.frame(term = as.difftime(listed$age, units = "weeks"))
  expect_equal(predict(fit, weeks), fitted(fit))
})

test_that("nearly collinear columns raise no alarm beside an aliased one", {
  listed$year <- 2015 + listed$policy %% 8L
  fit <- fit_margins(freq ~ year + I(year^2) + I(year^3) + age + I(2 * age), listed)
  expect_identical(sum(is.na(coef(fit))), 1L)
  expect_silent(predict(fit, data.frame(year = c(2014, 2018.5, 2024), age = 33.33)))
})
