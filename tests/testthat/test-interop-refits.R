policies <- diagnostic_policies(500)

test_that("terms are dropped from the data that the fit saw", {
  table <- policies
  table$age[5] <- NA
  family <- "lognormal"
  fit <- copulaCRM(
    freq ~ zone * x + age, sev ~ zone + x, table,
    sev_family = family, exposure = years, fixed = c(sev_x = -0.5), copula = "independence"
  )
  changes <- list(. ~ . - age, . ~ . - zone, . ~ 1, sev ~ . - zone)
  right <- lapply(changes, function(change) update(fit, change, data = table[-5, ]))
  family <- "gamma"
  rm(table)
  for (i in seq_along(changes)) {
    found <- changed_fit(fit, changes[[i]], environment())
    expect_equal(coef(found), coef(right[[i]]), tolerance = 1e-6)
    expect_equal(logLik(found), logLik(right[[i]]))
  }
})

test_that("other changes need the table as it was", {
  for (lean in c(FALSE, TRUE)) {
    table <- policies
    fit <- copulaCRM(freq ~ x, sev ~ 1, table, control = crm_control(lean = lean))
    change <- if (lean) . ~ 1 else . ~ . + zone
    expect_equal(coef(changed_fit(fit, change, environment())), coef(update(fit, change)))
    table$x <- rev(table$band)
    expect_error(changed_fit(fit, change, environment()), class = "copulaCRM_changed_data")
    rm(table)
    expect_error(changed_fit(fit, change, environment()), class = "copulaCRM_changed_data")
  }
})

test_that("stepwise selection is refused", {
  fit <- copulaCRM(freq ~ x, sev ~ x, policies)
  expect_error(drop1(fit), class = "copulaCRM_unsupported")
  expect_error(add1(fit, ~ . + zone), class = "copulaCRM_unsupported")
  expect_error(step(fit), class = "copulaCRM_unsupported")
})

test_that("a term with a fixed coefficient cannot be dropped", {
  fit <- copulaCRM(freq ~ zone, sev ~ 1, policies, fixed = c(freq_zonewest = 0.1))
  expect_error(changed_fit(fit, . ~ 1, environment()), class = "copulaCRM_error")
})

test_that("a Tweedie fit is changed only while its table is as it was", {
  skip_if_not_installed("lmtest")
  skip_if_not_installed("sandwich")
  skip_if_not_installed("mgcv")
  # lmtest looks for the table in the workspace, and sandwich for its own objects too.
  withr::local_package("sandwich")
  withr::local_environment(list(crm_tweedie = crm_tweedie), name = "tables", warn.conflicts = FALSE)
  tables <- as.environment("tables")
  tables$totals <- transform(policies, total = vapply(sev, sum, 0))
  fit <- evalq(crm_tweedie(total ~ x, totals), globalenv())
  smaller <- crm_tweedie(total ~ 1, tables$totals)
  expect_equal(lmtest::lrtest(fit, "x")$Chisq, lmtest::lrtest(fit, smaller)$Chisq)
  expect_identical(rownames(sandwich::vcovBS(fit, R = 2)), names(coef(fit)))
  expect_error(sandwich::vcovBS(update(fit, subset = age > 30)), class = "copulaCRM_unsupported")
  tables$totals$total <- 1.05 * tables$totals$total
  expect_error(lmtest::lrtest(fit, "x"), class = "copulaCRM_changed_data")
  expect_error(lmtest::lrtest(fit), class = "copulaCRM_changed_data")
  expect_error(sandwich::vcovBS(fit), class = "copulaCRM_changed_data")
})
