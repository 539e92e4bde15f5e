# Installs what is missing, then runs the tests, or those whose file names match a pattern.
#   Rscript tools/test.R [pattern]

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "setup.R"))
install_test_packages()
install_checkout()
run_tests(commandArgs(trailingOnly = TRUE)[1L])
