test_that("crm_model() takes coefficients in any order, and names what is wrong with them", {
  b <- c("freq_(Intercept)" = 0.1, "sev_(Intercept)" = 7, shape = 0.8, rho1 = 0.1, rho2 = 0.01)
  model <- function(coef, ...) crm_model(freq ~ 1, sev ~ 1, data.frame(a = 1), coef, ...)
  expect_identical(coef(model(rev(b))), b)
  expect_output(print(model(b)), "Poisson counts, gamma amounts, Gaussian copula")
  expect_error(model(b[-3]), "lacks shape", class = "copulaCRM_bad_argument")
  expect_error(model(unname(b)), "distinct names", class = "copulaCRM_bad_argument")
  expect_error(model(replace(b, 5, 0.009)), "rho1^2 <= rho2", fixed = TRUE)
  expect_error(model(replace(b, 3, NA)), "shape", class = "copulaCRM_outside_domain")
  expect_error(model(b, copla = "t"), "Did you mean `copula`", class = "copulaCRM_bad_argument")
  expect_error(logLik(model(b)), class = "copulaCRM_not_a_fit")
  ar1 <- model(replace(b, 4:5, c(0.5, 0)), correlation = "ar1")
  expect_output(print(ar1), "holds for up to 3 claims")
})

test_that("the Massachusetts model does not depend on the session's contrasts", {
  expected <- predict(massachusetts_model())
  withr::local_options(contrasts = c("contr.sum", "contr.poly"))
  expect_identical(predict(massachusetts_model()), expected)
  groups <- reference_table("massachusetts-groups")
  expect_equal(massachusetts_model()$data$share, groups$share_percent / sum(groups$share_percent))
})

# Fitted in a frame that also holds 8 MB that the model has no use for.
fit_beside_clutter <- function(n, ...) {
  objects <- list(clutter = stats::runif(1e6), knots = c(1.3, 1.6), squash = function(x) sqrt(x))
  list2env(objects, environment())
  policies <- dense_portfolio(n, c(shape = 0.8, rho1 = 0.3, rho2 = 0.4))
  do.call(copulaCRM, list(
    freq ~ group + splines::ns(x, knots = knots), sev ~ squash(x), policies,
    exposure = quote(years), ...
  ))
}

holds_pointer <- function(x) {
  typeof(x) %in% c("externalptr", "weakref") || (is.list(x) && any(vapply(x, holds_pointer, NA)))
}

test_that("a saved fit works in a fresh process, and brings nothing unrelated", {
  skip_if_not_installed("callr")
  withr::local_seed(70)
  use <- function(fit, newdata) {
    library(copulaCRM)
    list(
      predict(fit, newdata, se.fit = TRUE), simulate(fit, seed = 1, newdata = newdata),
      coef(summary(fit)), utils::capture.output(summary(fit)), crm_risk(fit, newdata)
    )
  }
  environment(use) <- globalenv()
  newdata <- data.frame(group = c("a", "c"), x = c(1.1, 1.9), years = 1)
  fits <- list(fit_beside_clutter(500), fit_beside_clutter(5000, control = list(lean = TRUE)))
  sizes <- lengths(lapply(fits, serialize, NULL))
  expect_lt(sizes[1], 2e5)
  expect_lt(sizes[2], 5e4)
  expect_false(holds_pointer(fits))
  file <- withr::local_tempfile()
  saveRDS(fits, file)
  fresh <- callr::r(function(file, use, newdata) {
    options(useFancyQuotes = FALSE)
    lapply(readRDS(file), use, newdata)
  }, list(file, use, newdata))
  expect_equal(fresh, lapply(fits, use, newdata))
})

test_that("a lean fit says what it cannot do", {
  withr::local_seed(71)
  fit <- fit_beside_clutter(300, control = crm_control(lean = TRUE))
  for (needs_data in list(predict, residuals, crm_loglik, crm_test_dependence, anova)) {
    expect_error(needs_data(fit), class = "copulaCRM_lean_model")
  }
  expect_equal(nobs(fit), 300)
})

test_that("models saved in every format open whole", {
  skip_if_not_installed("mgcv")
  source(test_path("fixtures", "use-models.R"), local = TRUE)
  for (format in seq_len(model_format)) {
    saved <- readRDS(test_path("fixtures", paste0("format-", format, ".rds")))
    expect_equal(use_models(saved$models), saved$results, tolerance = 1e-4)
    expect_output(suppressMessages(lapply(saved$models, function(x) print(summary(x)))), "rho1")
  }
})

test_that("a newer format is refused", {
  model <- massachusetts_model()
  model$format_version <- model_format + 1L
  for (use in list(predict, simulate, summary, print, coef, crm_risk, crm_portfolio, crm_moments)) {
    expect_error(use(model), "Update copulaCRM", class = "copulaCRM_newer_format")
  }
})
