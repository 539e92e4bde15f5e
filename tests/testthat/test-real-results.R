expect_reproduces <- function(script, tables) {
  skip_if_not_installed("callr")
  folder <- withr::local_tempdir()
  script <- system.file("examples", script, package = "copulaCRM")
  callr::rscript(script, c(real_data_folder(), folder, "massachusetts"), show = FALSE)
  for (name in paste0("real-", tables, ".csv")) {
    stored <- utils::read.csv(system.file("extdata", name, package = "copulaCRM"))
    stored <- stored[stored$portfolio == "massachusetts", ]
    made <- utils::read.csv(file.path(folder, name))
    # Numerical errors vary with the platform, and an empty column has no type.
    columns <- grep("var_error|at_limit", names(stored), invert = TRUE, value = TRUE)
    expect_equal(made[columns], stored[columns], tolerance = 1e-3)
  }
}

test_that("the scripts reproduce the stored results of the Massachusetts sample", {
  skip_if_not_installed("mgcv")
  expect_reproduces("real-results.R", c("fits", "margins", "holdout"))
  expect_reproduces("real-pricing.R", c("mixtures", "layers", "exceedance", "scores"))
})
