# What the scripts in this folder share. They need only R and a compiler, and write only to a
# library of their own, so they need no root and leave the user's packages as they are.

# The checkout, from the path of the running script.
checkout <- local({
  script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)[1L])
  normalizePath(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), ".."))
})

# COPULACRM_LIBRARY names another folder.
own_library <- Sys.getenv(
  "COPULACRM_LIBRARY", file.path(checkout, ".rlib", paste0("R-", getRversion()[, 1:2]))
)
dir.create(own_library, recursive = TRUE, showWarnings = FALSE)
.libPaths(c(own_library, .libPaths()))
Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))

cores <- min(parallel::detectCores(), 4L, na.rm = TRUE)
if (!nzchar(Sys.getenv("MAKEFLAGS"))) Sys.setenv(MAKEFLAGS = paste0("-j", cores))

# The packages in these fields of DESCRIPTION, as least versions named by package.
dependencies <- function(fields) {
  entries <- stats::na.omit(read.dcf(file.path(checkout, "DESCRIPTION"), fields)[1L, ])
  entries <- trimws(unlist(strsplit(entries, ",")))
  least <- ifelse(grepl(">=", entries), gsub(".*>=\\s*|\\)", "", entries), "0.0")
  stats::setNames(least, sub("\\s*\\(.*", "", entries))
}

missing_packages <- function(wanted) {
  present <- mapply(function(package, least) {
    nzchar(system.file(package = package)) && utils::packageVersion(package) >= least
  }, names(wanted), wanted)
  unique(names(wanted)[!present])
}

install_from_cran <- function(packages) {
  if (identical(unname(getOption("repos")["CRAN"]), "@CRAN@")) {
    utils::chooseCRANmirror(ind = 1L, local.only = TRUE)
  }
  message("Installing ", toString(packages), " into ", own_library)
  utils::install.packages(packages, own_library, Ncpus = cores, quiet = TRUE)
}

# Installs those of `wanted` that are absent or too old. One that cannot be had stops the script if
# it is `required`, and otherwise only skips its tests.
install_missing <- function(wanted, required = TRUE) {
  absent <- missing_packages(wanted)
  if (length(absent) == 0L) {
    return(invisible())
  }
  install_from_cran(absent)
  absent <- missing_packages(wanted)
  if (length(absent) && required) {
    stop(
      "Could not install ", toString(absent), ". Try install.packages() to see why.", call. = FALSE
    )
  }
  if (length(absent)) message("Could not install ", toString(absent), ": their tests will skip.")
}

run_r <- function(...) {
  if (system2(file.path(R.home("bin"), "R"), shQuote(c(...))) != 0L) {
    stop("R ", paste(c(...), collapse = " "), " failed.", call. = FALSE)
  }
}

source_files <- function() {
  folders <- file.path(checkout, c("R", "src", "inst", "man"))
  files <- list.files(folders, recursive = TRUE, full.names = TRUE)
  c(file.path(checkout, c("DESCRIPTION", "NAMESPACE")), files[!grepl("\\.(o|so|dll)$", files)])
}

# Installs the checkout into `library`, unless it is there already as it now stands. It compiles a
# copy, because make would reuse objects whose headers have changed.
install_checkout <- function(library = own_library, options = character()) {
  install_missing(dependencies(c("Imports", "LinkingTo")))
  files <- source_files()
  sums <- unname(tools::md5sum(files))
  stamp <- file.path(library, "copulaCRM", "sources.md5")
  if (file.exists(stamp) && identical(readLines(stamp), sums)) {
    return(invisible())
  }
  copy <- tempfile("copulaCRM")
  on.exit(unlink(copy, recursive = TRUE))
  targets <- file.path(copy, substring(files, nchar(checkout) + 2L))
  for (folder in unique(dirname(targets))) dir.create(folder, FALSE, recursive = TRUE)
  file.copy(files, targets)
  message("Compiling copulaCRM, which takes a few minutes the first time")
  run_r("CMD", "INSTALL", options, paste0("--library=", library), copy)
  writeLines(sums, stamp)
}

# rmarkdown only builds the vignettes, and is slow to compile.
install_test_packages <- function() {
  suggested <- dependencies("Suggests")
  install_missing(suggested[c("testthat", "withr")])
  install_missing(suggested[names(suggested) != "rmarkdown"], required = FALSE)
}

# Tests the installed package, and ends R with a status that says whether all passed.
run_tests <- function(pattern = NA) {
  Sys.setenv(NOT_CRAN = "true")
  results <- as.data.frame(testthat::test_dir(
    file.path(checkout, "tests", "testthat"),
    filter = if (!is.na(pattern)) pattern, reporter = "summary", package = "copulaCRM",
    load_package = "installed", stop_on_failure = FALSE
  ))
  failed <- results$failed > 0L | results$error
  skipped <- results$skipped & !failed
  cat(
    sprintf(
      "%d passed, %d failed, %d skipped\n", sum(!failed & !skipped), sum(failed), sum(skipped)
    )
  )
  quit(status = as.integer(any(failed)))
}
