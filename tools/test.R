# Installs what is missing, then runs the tests, or those whose file names match a pattern. Tests
# that need an optional package skip without it. --all installs every one, and allows no such skip.
#   Rscript tools/test.R [--all] [pattern]

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "setup.R"))
source(file.path(checkout, "tools", "run-tests.R"))
arguments <- commandArgs(trailingOnly = TRUE)
all_packages <- "--all" %in% arguments
install_test_packages(all_packages)
install_checkout()
run_tests(c(setdiff(arguments, "--all"), ".")[1L], all_packages)
