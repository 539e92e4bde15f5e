# Installs what is missing, then runs the tests, or those whose file names match a pattern.
#   Rscript tools/test.R [pattern]

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "setup.R"))
suggested <- dependencies("Suggests")
install_missing(suggested[c("testthat", "withr")])
install_missing(suggested, required = FALSE)
install_checkout()
run_tests(commandArgs(trailingOnly = TRUE)[1L])
