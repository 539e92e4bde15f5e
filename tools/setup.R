# What the scripts in this folder share. They need only R and a compiler, and write only to a
# library of their own, so they need no root and leave the user's packages as they are.

# The checkout, from the path of the running script.
checkout <- local({
  script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)[1L])
  normalizePath(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), ".."))
})

# Makes `folder` the first library of this process and of those that it starts.
use_library <- function(folder) {
  dir.create(folder, recursive = TRUE, showWarnings = FALSE)
  .libPaths(c(folder, .libPaths()))
  Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  normalizePath(folder)
}

# COPULACRM_LIBRARY names another folder.
own_library <- use_library(Sys.getenv(
  "COPULACRM_LIBRARY", file.path(checkout, ".rlib", paste0("R-", getRversion()[, 1:2]))
))

cores <- min(parallel::detectCores(), 4L, na.rm = TRUE)
if (!nzchar(Sys.getenv("MAKEFLAGS"))) Sys.setenv(MAKEFLAGS = paste0("-j", cores))

# Compiles with these lines in place of the user's Makevars.
use_makevars <- function(lines) {
  file <- tempfile("Makevars")
  writeLines(lines, file)
  Sys.setenv(R_MAKEVARS_USER = file)
}

# Debugging information slows the compiler. A user who has a Makevars keeps its flags.
if (length(tools::makevars_user()) == 0L) {
  use_makevars(paste0(c("C", "CXX", "CXX11", "CXX14", "CXX17"), "FLAGS += -g0"))
}

# Stops with `problem`, after showing the end of each log.
stop_with_logs <- function(problem, logs) {
  for (log in logs) {
    writeLines(c(utils::tail(readLines(log), 40L), paste("The whole log is", log)), stderr())
  }
  stop(problem, call. = FALSE)
}

# Runs R with these arguments. With a `log`, the output goes there and shows only on failure.
run_r <- function(..., log = "") {
  if (system2(file.path(R.home("bin"), "R"), shQuote(c(...)), stdout = log, stderr = log) != 0L) {
    stop_with_logs(paste("R", paste(c(...), collapse = " "), "failed."), log[nzchar(log)])
  }
}

# Whether `check` holds for each of `things`, found on every core where R can fork.
holds_for_each <- function(things, check, ...) {
  workers <- if (.Platform$OS.type == "unix") cores else 1L
  vapply(parallel::mclapply(things, check, mc.cores = workers, ...), isTRUE, NA)
}

# The packages in these fields of DESCRIPTION, as least versions named by package.
dependencies <- function(fields) {
  entries <- stats::na.omit(read.dcf(file.path(checkout, "DESCRIPTION"), fields)[1L, ])
  entries <- trimws(unlist(strsplit(entries, ",")))
  least <- ifelse(grepl(">=", entries), gsub(".*>=\\s*|\\)", "", entries), "0.0")
  stats::setNames(least, sub("\\s*\\(.*", "", entries))
}

# The compiler's flags for the headers of R and of the packages that we link to. Debian's BH has
# none of its own.
library_includes <- function() {
  folders <- vapply(names(dependencies("LinkingTo")), function(package) {
    system.file("include", package = package)
  }, "")
  c(rbind("-isystem", c(R.home("include"), folders[nzchar(folders)])))
}

missing_packages <- function(wanted) {
  present <- mapply(function(package, least) {
    nzchar(system.file(package = package)) && utils::packageVersion(package) >= least
  }, names(wanted), wanted)
  unique(names(wanted)[!present])
}

# Returns the logs of the packages that failed, which may be ones that `packages` need.
install_from_cran <- function(packages, library = own_library) {
  if (identical(unname(getOption("repos")["CRAN"]), "@CRAN@")) {
    utils::chooseCRANmirror(ind = 1L, local.only = TRUE)
  }
  # testthat needs fs, which otherwise stops where the system lacks libuv's headers. Its own copy
  # of libuv is built with cmake.
  if (nzchar(Sys.which("cmake"))) Sys.setenv(USE_BUNDLED_LIBUV = "1")
  folder <- file.path(library, ".logs")
  unlink(folder, recursive = TRUE)
  message("Installing ", toString(packages), " from CRAN, with logs in ", folder)
  utils::install.packages(packages, library, Ncpus = cores, quiet = TRUE, keep_outputs = folder)
  logs <- list.files(folder, full.names = TRUE)
  invisible(logs[!dir.exists(file.path(library, sub("\\.out$", "", basename(logs))))])
}

# Installs those of `wanted` that are absent or too old.
install_missing <- function(wanted) {
  absent <- missing_packages(wanted)
  if (length(absent)) {
    logs <- install_from_cran(absent)
    absent <- missing_packages(wanted)
    if (length(absent)) stop_with_logs(paste0("Could not install ", toString(absent), "."), logs)
  }
}

# The files of the checkout in these folders, without what a compiler has left there.
source_files <- function(folders) {
  files <- unlist(lapply(folders, function(folder) {
    file.path(folder, list.files(file.path(checkout, folder), recursive = TRUE))
  }))
  files[!grepl("\\.(o|so|dll)$", files)]
}

fingerprint <- function(files) paste(tools::md5sum(file.path(checkout, files)), files)

has_lines <- function(file, lines) file.exists(file) && identical(readLines(file), lines)

# Where install_checkout() compiles. The C++ tests link the objects that it leaves there.
build_folder <- function(library) file.path(library, ".build")

# Installs the checkout into `library`, unless it is there already as it now stands. Any change to
# the C++ discards every object, because make would reuse those whose headers have changed.
install_checkout <- function(library = own_library, options = character()) {
  install_missing(dependencies(c("Imports", "LinkingTo")))
  build <- build_folder(library)
  compiled <- source_files("src")
  others <- c("DESCRIPTION", "NAMESPACE", source_files(c("R", "inst", "man")))
  installed_stamp <- file.path(library, "copulaCRM", "sources.md5")
  compiled_stamp <- file.path(build, "sources.md5")
  sources <- fingerprint(c(compiled, others))
  # New headers of a library need new objects too.
  versions <- lapply(names(dependencies("LinkingTo")), utils::packageVersion)
  objects <- c(fingerprint(compiled), vapply(versions, format, ""))
  reuse <- has_lines(compiled_stamp, objects)
  if (reuse && has_lines(installed_stamp, sources)) {
    return(invisible())
  }
  unlink(if (reuse) file.path(build, c("R", "inst", "man")) else build, recursive = TRUE)
  files <- c(others, if (!reuse) compiled)
  for (folder in unique(dirname(file.path(build, files)))) dir.create(folder, FALSE, TRUE)
  file.copy(file.path(checkout, files), file.path(build, files), overwrite = TRUE)
  log <- file.path(library, "copulaCRM.log")
  message(
    if (reuse) "Installing copulaCRM" else "Compiling copulaCRM, which takes a few minutes",
    ", with its log in ", log
  )
  run_r("CMD", "INSTALL", options, paste0("--library=", library), build, log = log)
  writeLines(objects, compiled_stamp)
  writeLines(sources, installed_stamp)
}
