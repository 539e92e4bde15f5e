# Runs the tests of tests/cpp and tests/testthat, for test.R and sanitize.R.

# `all` adds the optional packages, but for rmarkdown, which only builds the vignettes.
install_test_packages <- function(all) {
  suggested <- dependencies("Suggests")
  wanted <- if (all) setdiff(names(suggested), "rmarkdown") else c("testthat", "withr")
  install_missing(suggested[wanted])
}

# The names that `pattern` is matched against: "cpp-normal" for tests/cpp/test-normal.cpp, and
# "risk-exact" for tests/testthat/test-risk-exact.R.
matching_tests <- function(folder, pattern, prefix = "") {
  files <- list.files(file.path(checkout, "tests", folder), "^test-", full.names = TRUE)
  names <- paste0(prefix, sub("^test-", "", tools::file_path_sans_ext(basename(files))))
  files[grepl(pattern, names)]
}

# Compiles the test `files` as R compiled the package in `build`, links them to the objects of the
# core's first stages, and runs them. Returns the numbers of tests that passed and failed.
run_core_tests <- function(files, build) {
  if (length(files) == 0L) {
    return(c(passed = 0L, failed = 0L))
  }
  message("Compiling the C++ tests")
  setting <- function(name) {
    system2(file.path(R.home("bin"), "R"), c("CMD", "config", name), stdout = TRUE)
  }
  compiler <- paste(setting("CXX17"), setting("CXX17STD"), setting("CXX17FLAGS"), "-pthread")
  compile <- function(...) system(paste(compiler, paste(shQuote(c(...)), collapse = " "))) == 0L
  sources <- c(file.path(checkout, "tests", "cpp", "main.cpp"), files)
  objects <- file.path(tempdir(), sub("cpp$", "o", basename(sources)))
  includes <- c("-I", file.path(build, "src"), library_includes())
  # The code under test is already optimised, and Boost compiles much faster without.
  compiled <- holds_for_each(seq_along(sources), mc.preschedule = FALSE, function(i) {
    compile("-O0", "-U_FORTIFY_SOURCE", includes, "-c", sources[i], "-o", objects[i])
  })
  core <- Sys.glob(file.path(build, "src", "core", c("numeric", "margins", "copula"), "*.o"))
  program <- file.path(tempdir(), "tests.exe")
  if (!all(compiled) || !compile(objects, core, "-o", program)) {
    stop("The C++ tests did not compile.", call. = FALSE)
  }
  lines <- suppressWarnings(system2(program, stdout = TRUE))
  passed <- startsWith(lines, "passed")
  writeLines(c(lines[!passed], paste("cpp:", strrep(".", sum(passed)))))
  # A crash prints no line, but ends with a status.
  c(passed = sum(passed), failed = max(sum(!passed), length(attr(lines, "status"))))
}

# Returns the numbers of tests that `passed` and `failed`, and the reason for each of the `skips`.
run_r_tests <- function(pattern, processes) {
  if (length(matching_tests("testthat", pattern)) == 0L) {
    return(list(passed = 0L, failed = 0L, skips = character()))
  }
  Sys.setenv(
    NOT_CRAN = "true", TESTTHAT_PARALLEL = processes > 1L, TESTTHAT_CPUS = processes,
    # Without this, processx would keep parallel from hearing that its forked workers have ended.
    PROCESSX_NOTIFY_OLD_SIGCHLD = "true"
  )
  reporter <- testthat::SummaryReporter$new(show_praise = FALSE, max_reports = 50L)
  results <- as.data.frame(testthat::test_dir(
    file.path(checkout, "tests", "testthat"),
    filter = pattern, reporter = reporter, package = "copulaCRM", load_package = "installed",
    stop_on_failure = FALSE
  ))
  failed <- results$failed > 0L | results$error
  # Only the reporter hears of a skip that stands outside a test and skips its whole file.
  skips <- vapply(reporter$skips$as_list(), conditionMessage, "")
  list(passed = sum(!failed & !results$skipped), failed = sum(failed), skips = skips)
}

# Tests the package in `library`, and ends R with a status that says whether all passed. With
# `all`, only the tests on real portfolios may skip, because no script can install those.
run_tests <- function(pattern, all = FALSE, library = own_library, processes = cores) {
  cpp <- run_core_tests(matching_tests("cpp", pattern, "cpp-"), build_folder(library))
  r <- run_r_tests(pattern, processes)
  passed <- cpp[["passed"]] + r$passed
  failed <- cpp[["failed"]] + r$failed
  if (passed + failed + length(r$skips) == 0L) stop("No test matches ", pattern, call. = FALSE)

  words <- unlist(strsplit(r$skips, "[^[:alnum:].]+"))
  absent <- intersect(missing_packages(dependencies("Suggests")), words)
  if (length(absent)) {
    cat(sprintf("Skipped the tests that need %s. Add --all to install them.\n", toString(absent)))
  }
  forbidden <- if (all) grep("real portfolios is absent", r$skips, value = TRUE, invert = TRUE)
  if (length(forbidden)) writeLines(c("With --all, these skips are failures:", unique(forbidden)))
  failed <- failed + length(forbidden)
  skipped <- length(r$skips) - length(forbidden)
  cat(sprintf("%d passed, %d failed, %d skipped\n", passed, failed, skipped))
  quit(status = as.integer(failed > 0L))
}
