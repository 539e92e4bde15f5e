test_that("the Massachusetts vignette analyses the real sample when it is pointed at it", {
  skip_if_not_installed("knitr")
  skip_if_not_installed("mgcv")
  files <- file.path(
    real_data_folder(), paste0("massachusetts-", c("policies", "claims"), ".csv.gz")
  )
  places <- c(test_path("..", "..", "vignettes"), system.file("doc", package = "copulaCRM"))
  source <- Filter(file.exists, file.path(places, "massachusetts.Rmd"))[1]
  skip_if(is.na(source), "the package was installed without its vignettes")
  expected <- reference_table("fits")
  claims <- real_data("massachusetts-claims")
  folder <- withr::local_tempdir()
  file.copy(source, folder)
  withr::local_dir(folder)
  withr::local_options(width = 80, knitr.kable.NA = NULL)
  withr::local_preserve_seed()

  # knitr alone, so that the test does not need pandoc.
  session <- new.env(parent = globalenv())
  session$params <- list(policies = files[1], claims = files[2])
  knitr::opts_chunk$set(error = FALSE)
  withr::defer(knitr::opts_chunk$restore())
  page <- paste(
    readLines(knitr::knit("massachusetts.Rmd", envir = session, quiet = TRUE)), collapse = " "
  )

  expect_match(page, "We fit 33,263 real policies")
  expect_no_match(page, "The data here are synthetic")
  expect_true(session$fit$converged)
  expect_equal(sum(session$training$total) + session$actual, sum(claims$sev))
  # Two thirds of the sample give estimates near the reference's for all of it.
  expected <- expected[expected$fit == "massachusetts" & expected$term != "logLik", ]
  expect_small(abs(coef(session$fit)[expected$term] - expected$estimate) / expected$std_error, 3)
})
