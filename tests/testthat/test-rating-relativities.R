fit <- rated_fit()
policies <- rated_policies()

test_that("with log links, frequency and severity are exp(coef) with Wald intervals", {
  table <- crm_relativities(fit, level = 0.9, base = list(x = 1), at = list(x = 2))
  expect_identical(table$level, c("a", "b", "c", "1", "2"))
  expect_identical(table$base, c(TRUE, FALSE, FALSE, TRUE, FALSE))
  for (part in c("frequency", "severity")) {
    names <- paste0(c(frequency = "freq", severity = "sev")[[part]], c("_groupb", "_groupc", "_x"))
    expected <- exp(c(coef(fit)[names], stats::confint.default(fit, names, 0.9)))
    expect_close(
      unlist(table[!table$base, paste0(part, c("", "_lower", "_upper"))]), expected, 1e-6
    )
  }
  expect_equal(
    table$exposure,
    c(rowsum(policies$years, policies$group), rowsum(policies$years, policies$x > 1.5))
  )
})

test_that("the premium's includes the dependence, a hurdle, interactions and the cover", {
  model <- rated_fit(freq ~ group * x, sev ~ poly(x, 2), hurdle = ~group, link = c(sev = "sqrt"))
  cover <- crm_cover(200, 8000)
  table <- crm_relativities(model, base = list(group = "b", x = 1.2, years = 2), cover = cover)
  compared <- data.frame(group = c("b", "a", "c"), x = 1.2, years = 2)
  log_ratio <- function(model) {
    premium <- predict(model, compared, cover = cover)
    log(premium[-1L] / premium[1L])
  }
  rows <- table[c(1L, 3L), ]
  expect_close(rows$premium, exp(log_ratio(model)), 1e-8)
  expect_close(
    log(rows$premium_upper / rows$premium), stats::qnorm(0.975) * dense_errors(model, log_ratio),
    1e-4
  )
  expect_output(print(table), "years = 2.*interactions")
})

test_that("contrasts do not matter, beyond naming the base", {
  stats::contrasts(policies$group) <- "contr.sum"
  expect_equal(
    crm_relativities(rated_fit(data = policies)), crm_relativities(fit), tolerance = 1e-4
  )
  stats::contrasts(policies$group) <- stats::contr.treatment(3, base = 2)
  expect_identical(which.max(crm_relativities(rated_fit(data = policies))$base), 2L)
})

test_that("numbers get quantiles, bands get levels and offsets get nothing", {
  table <- crm_relativities(fit)
  numbers <- table[table$variable == "x", ]
  expect_close(as.numeric(numbers$level), c(1.05, 1.25, 1.5, 1.75, 1.95), 0.03)
  expect_equal(sum(numbers$exposure), sum(policies$years))

  policies$flag <- seq_len(2000) %% 2L == 0L
  policies$zone <- rep(c(10, 20, 30, 40), each = 500)
  banded <- copulaCRM(
    freq ~ cut(x, c(1, 1.3, 2)) + flag + offset(log(years)), sev ~ factor(zone), policies
  )
  table <- crm_relativities(banded, base = list(x = 1.9, zone = 20))
  expect_identical(table$level, c("(1,1.3]", "(1.3,2]", "FALSE", "TRUE", "10", "20", "30", "40"))
  expect_identical(which(table$base), c(2L, 3L, 6L))
  expect_close(table$frequency[c(1L, 4L)], exp(c(-1, 1) * coef(banded)[2:3]), 1e-10)
})

test_that("a level without claims has no interval for its severity", {
  none <- policies$group == "c"
  policies$freq[none] <- 0L
  policies$sev[none] <- list(numeric())
  fit <- suppressWarnings(rated_fit(data = policies))
  expect_warning(table <- crm_relativities(fit), class = "copulaCRM_unsupported_quote")
  expect_identical(which(is.na(table$severity_lower)), 3L)
  expect_lt(table$frequency[3L], 1e-4)
  withr::local_pdf(NULL)
  expect_no_condition(plot(table))
})

test_that("given coefficients have no intervals, and an infinite mean no premium", {
  model <- massachusetts_model()
  table <- crm_relativities(model, model$data[1:2, ])
  expect_identical(table$exposure, c(1, 1, 0, 0, 0, 2, 0, 0, 0, 0, 0))
  expect_equal(table$frequency[3L], exp(1.029))
  expect_all(is.na(table$premium_lower))

  heavy <- poor_fit(rated_fit(sev_family = "pareto", fixed = c(shape = 0.9)))
  expect_warning(table <- crm_relativities(heavy), class = "copulaCRM_infinite_moment")
  expect_equal(table$severity[2L], exp(coef(heavy)[["sev_groupb"]]))
  expect_all(is.na(table$premium))
})

test_that("it prints and plots, and refuses what it cannot rate", {
  table <- crm_relativities(fit)
  expect_output(print(table), "Base policy: group = a, x = 1.[45]")
  expect_output(print(table[1:2]), "variable level")
  withr::local_pdf(NULL)
  expect_identical(expect_invisible(plot(table, "group", ylim = c(0.5, 2)))$level, c("a", "b", "c"))
  expect_error(plot(table, "grop"), "group", class = "copulaCRM_bad_argument")
  expect_error(crm_relativities(fit, base = list(group = "z")), class = "copulaCRM_unseen_level")
  expect_error(crm_relativities(fit, base = list(x = "1")), class = "copulaCRM_changed_type")
  expect_error(crm_relativities(fit, base = list(y = 1)), class = "copulaCRM_bad_argument")
  expect_error(crm_relativities(fit, base = list(x = 1:2)), class = "copulaCRM_bad_argument")
  expect_error(crm_relativities(fit, at = list(group = "a")), class = "copulaCRM_bad_argument")
  expect_error(crm_relativities(moment_model()), class = "copulaCRM_no_covariates")
})
