# The real portfolios are not part of the package. They are read from the folder that the variable
# COPULACRM_DATA names, or from shared/data beside the checkout.

real_data_folder <- function() {
  folders <- c(Sys.getenv("COPULACRM_DATA"), test_path("..", "..", "..", "shared", "data"))
  folders <- folders[dir.exists(folders)]
  skip_if(length(folders) == 0L, "the folder of real portfolios is absent")
  normalizePath(folders[1L])
}

# A table such as "wisconsin-policies", read once.
real_data <- local({
  tables <- list()
  function(name) {
    if (is.null(tables[[name]])) {
      table <- utils::read.csv(file.path(real_data_folder(), paste0(name, ".csv.gz")))
      if (!is.null(table$territory)) table$territory <- factor(table$territory)
      tables[[name]] <<- table
    }
    tables[[name]]
  }
})

reference_table <- function(name, ...) {
  utils::read.csv(test_path("reference", paste0(name, ".csv")), ...)
}

# The numbers of a reference cell such as "800 NA 5000".
reference_numbers <- function(cell) {
  scan(text = as.character(cell), quiet = TRUE)
}
