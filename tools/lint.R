# Runs lintr, clang-format and clang-tidy on everything that is not generated, and compiles the C++
# with warnings as errors.
#   Rscript tools/lint.R

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "setup.R"))
install_missing(c(lintr = "3.0.0", testthat = "3.1.6"))
# lintr looks up the package's own functions in its installed namespace.
install_checkout()
setwd(checkout)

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
each_file <- function(title, files, check) {
  message(title, ": ", length(files), " files")
  workers <- if (.Platform$OS.type == "unix") cores else 1L
  all(vapply(parallel::mclapply(files, check, mc.cores = workers), isTRUE, NA))
}

succeeds <- function(command, arguments) system2(command, shQuote(arguments)) == 0L

includes <- c(R.home("include"), vapply(names(dependencies("LinkingTo")), function(package) {
  system.file("include", package = package)
}, ""))
flags <- c("-std=c++17", "-DNDEBUG", "-Isrc", rbind("-isystem", includes[nzchar(includes)]))
scripts <- written(c("R", "tests", "inst", "tools", "vignettes"), "\\.(R|Rmd)$")
declare_helpers(written(c("inst", "tests"), "^(helper|use-models).*\\.R$"))
suppressMessages(library(testthat))
attach(as.list(asNamespace("copulaCRM")), name = "internals", warn.conflicts = FALSE)
# Eigen's vector types carry attributes that any template argument drops.
warnings <- c("-Wall", "-Wextra", "-pedantic", "-Werror", "-Wno-ignored-attributes")
sources <- written("src", "\\.cpp$")

passed <- c(
  lintr = each_file("lintr", scripts, function(file) {
    lints <- lintr::lint(file)
    if (length(lints)) print(lints)
    length(lints) == 0L
  }),
  "clang-format" = each_file("clang-format", written("src", "\\.(cpp|h)$"), function(file) {
    succeeds("clang-format", c("--dry-run", "--Werror", file))
  }),
  compiler = each_file("Compiler warnings", sources, function(file) {
    succeeds("g++", c(flags, "-fsyntax-only", warnings, file))
  }),
  "clang-tidy" = each_file("clang-tidy", sources, function(file) {
    succeeds("clang-tidy", c("--quiet", file, "--", flags, "-fno-caret-diagnostics"))
  })
)
if (!all(passed)) stop("Failed: ", toString(names(passed)[!passed]), call. = FALSE)
message("The linters found nothing.")
