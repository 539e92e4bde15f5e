test_that("the script reproduces the stored results of the Massachusetts sample", {
  skip_if_not_installed("mgcv")
  skip_if_not_installed("callr")
  folder <- withr::local_tempdir()
  script <- system.file("examples", "real-results.R", package = "copulaCRM")
  callr::rscript(script, c(real_data_folder(), folder, "massachusetts"), show = FALSE)
  for (name in c("real-fits.csv", "real-margins.csv", "real-holdout.csv")) {
    stored <- utils::read.csv(system.file("extdata", name, package = "copulaCRM"))
    stored <- stored[stored$portfolio == "massachusetts", ]
    made <- utils::read.csv(file.path(folder, name))
    # Numerical errors vary with the platform, and an empty column has no type.
    columns <- grep("var_error|at_limit", names(stored), invert = TRUE, value = TRUE)
    expect_equal(made[columns], stored[columns], tolerance = 1e-3)
  }
})
