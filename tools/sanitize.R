# Runs the tests with the C++ core under GCC's address and undefined-behaviour sanitizers. It needs
# Linux, and stops at the first finding.
#   Rscript tools/sanitize.R [pattern]

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "setup.R"))
source(file.path(checkout, "tools", "run-tests.R"))
sanitized <- use_library(file.path(own_library, ".sanitized"))
pattern <- c(commandArgs(trailingOnly = TRUE), ".")[1L]

# The second run, with the runtime loaded ahead of R, which is not itself built with the sanitizers.
# It keeps to one process, so that a finding reaches the screen.
if (nzchar(Sys.getenv("COPULACRM_SANITIZED"))) {
  run_tests(pattern, library = sanitized, processes = 1L)
}

install_missing(dependencies(c("Imports", "LinkingTo")))
install_test_packages(all = FALSE)
flags <- "-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
use_makevars(c(
  paste("CXX17FLAGS = -O1 -g1 -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS", flags),
  paste("LDFLAGS +=", flags),
  "DROP_DEBUG ="
))
install_checkout(sanitized, "--no-test-load")

runtime <- vapply(c("libasan.so", "libstdc++.so"), function(name) {
  system2("g++", paste0("-print-file-name=", name), stdout = TRUE)
}, "")
Sys.setenv(
  COPULACRM_SANITIZED = "true", LD_PRELOAD = paste(runtime, collapse = " "),
  # R does not free its own memory at exit.
  ASAN_OPTIONS = "detect_leaks=0:allocator_may_return_null=1", UBSAN_OPTIONS = "print_stacktrace=1"
)
quit(status = system2(file.path(R.home("bin"), "Rscript"), shQuote(c(script, pattern))))
