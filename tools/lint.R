# Checks the order of the stages, runs lintr, clang-format and clang-tidy on everything that is not
# generated, and compiles the package's C++ with warnings as errors.
#   Rscript tools/lint.R

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "setup.R"))
install_missing(c(lintr = "3.0.0", testthat = "3.1.6"))
# lintr looks up the package's own functions in its installed namespace.
install_checkout()
setwd(checkout)
source(file.path("tools", "stages.R"))

written <- function(folders, pattern) {
  grep(
    "RcppExports", list.files(folders, pattern, recursive = TRUE, full.names = TRUE), value = TRUE,
    invert = TRUE
  )
}

# Scripts and tests get functions from their helper files, which lintr does not follow.
declare_helpers <- function(files) {
  assignments <- Filter(
    function(x) is.call(x) && identical(x[[1L]], quote(`<-`)), do.call(c, lapply(files, parse))
  )
  names <- as.character(lapply(assignments, `[[`, 2L))
  attach(sapply(names, function(name) function(...) NULL), name = "helpers", warn.conflicts = FALSE)
}

# Whether `check` holds for every file.
each_file <- function(title, files, check, ...) {
  message(title, ": ", length(files), " files")
  all(holds_for_each(files, check, ...))
}

succeeds <- function(command, arguments) system2(command, shQuote(arguments)) == 0L

flags <- c("-std=c++17", "-DNDEBUG", "-Isrc", library_includes())
scripts <- written(c("R", "tests", "inst", "tools", "vignettes"), "\\.(R|Rmd)$")
declare_helpers(written(c("inst", "tests"), "^(helper|use-models).*\\.R$"))
suppressMessages(library(testthat))
attach(as.list(asNamespace("copulaCRM")), name = "internals", warn.conflicts = FALSE)
warnings <- c("-Wall", "-Wextra", "-pedantic", "-Werror")
# clang-tidy spends most of its time in templates of Eigen, Boost and Rcpp that nothing uses. With
# delayed parsing it reads only the templates that are used.
tidy_flags <- c("-fdelayed-template-parsing", "-fno-caret-diagnostics")
cpp_folders <- c("src", file.path("tests", "cpp"))
formatted <- written(c(cpp_folders, "inst"), "\\.(cpp|h)$")
backward <- backward_references()
writeLines(backward)

passed <- c(
  "the order of the stages" = length(backward) == 0L,
  lintr = each_file("lintr", scripts, function(file) {
    lints <- lintr::lint(file)
    if (length(lints)) print(lints)
    length(lints) == 0L
  }),
  "clang-format" = each_file("clang-format", formatted, function(file) {
    succeeds("clang-format", c("--dry-run", "--Werror", file))
  }),
  compiler = each_file("Compiler warnings", written("src", "\\.cpp$"), function(file) {
    succeeds("g++", c(flags, "-fsyntax-only", warnings, file))
  }),
  "clang-tidy" = each_file("clang-tidy", written(cpp_folders, "\\.cpp$"), function(file) {
    succeeds("clang-tidy", c("--quiet", file, "--", flags, tidy_flags))
  }, mc.preschedule = FALSE)
)
if (!all(passed)) stop("Failed: ", toString(names(passed)[!passed]), call. = FALSE)
message("The linters found nothing.")
