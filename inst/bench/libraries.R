# The two pieces of the package that a library could replace, beside that library: the ziggurats of
# the simulations, and the sharing of tasks among workers. It needs a checkout and future.apply.
#   Rscript inst/bench/libraries.R

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(script), "helpers.R"))
internal <- asNamespace("copulaCRM")

sources <- normalizePath(file.path(dirname(script), "..", "..", "src"))
Sys.setenv(PKG_CPPFLAGS = paste0("-I", shQuote(sources)))
compiled <- new.env()
Rcpp::sourceCpp(file.path(dirname(script), "libraries.cpp"), env = compiled)

drawing <- function(kind) {
  time <- function(ours) seconds(function() compiled[[paste0("sum_", kind)]](5e7, ours))
  result(paste("Draw 50,000,000", kind, "variables"), "Boost.Random", time(TRUE), time(FALSE))
}

# future_lapply() gets as many batches as ours, one thread a worker, and no search for globals.
peer_tasks <- function(tasks, fun, ...) {
  future.apply::future_lapply(
    tasks, fun, ...,
    future.seed = TRUE, future.globals = FALSE, future.packages = "copulaCRM",
    future.scheduling = internal$batches_per_worker
  )
}

# Each call has fresh workers, because those of a call that failed may still be busy.
sharing <- function(title, ...) {
  arguments <- list(...)
  time <- function(map) {
    stats::median(replicate(3L, {
      future::plan(future::multisession, workers = 2L)
      internal$map_tasks(1:2, identity)
      taken <- seconds(function() tryCatch(do.call(map, arguments), expected = identity), 1L)
      future::plan(future::sequential)
      taken
    }))
  }
  result(title, "future_lapply()", time(internal$map_tasks), time(peer_tasks))
}

refit <- function(i, policies) {
  rows <- sample.int(nrow(policies), replace = TRUE)
  control <- copulaCRM::crm_control(threads = 1)
  stats::coef(copulaCRM::copulaCRM(freq ~ class, sev ~ 1, policies[rows, ], control = control))
}
fail_early <- function(i) {
  if (i == 1L) stop(errorCondition("failed", class = "expected")) else Sys.sleep(0.5)
}

report(list(
  drawing("normal"),
  drawing("exponential"),
  sharing("Share 1,000 empty tasks", 1:1000, identity),
  sharing(
    "Share 80 fits of 20,000 synthetic policies", 1:80, refit,
    massachusetts_portfolio(2e4, seed = 1)
  ),
  sharing("Report an error in the first of 8 tasks of 0.5 s", 1:8, fail_early)
), "libraries")
