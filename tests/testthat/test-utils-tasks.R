test_that("with_seed() restores the stream, or its absence, also after an error", {
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(with_seed(2, stats::runif(2L)), withr::with_seed(2, stats::runif(2L)))
  expect_error(with_seed(2, stop("halt")), "halt")
  expect_identical(.Random.seed, before)
  rm(".Random.seed", envir = globalenv())
  with_seed(2, stats::runif(1L))
  expect_false(exists(".Random.seed", globalenv()))
})

test_that("map_tasks() is lapply() with a stream for each task", {
  expect_identical(map_tasks(list(), identity), list())
  expect_identical(
    map_tasks(list(a = 1, b = NULL), function(x, y) list(x, y), quote(y)),
    list(a = list(1, quote(y)), b = list(NULL, quote(y)))
  )
  draw <- function(sizes) with_seed(1, map_tasks(sizes, stats::runif))
  expect_identical(draw(c(1, 2))[[2L]], draw(c(50, 2, 3))[[2L]])
  expect_equal(anyDuplicated(unlist(draw(rep(3, 50)))), 0)
})

test_that("one seed gives the same draws on any threads and workers", {
  expected <- every_simulation(1)
  expect_identical(every_simulation(2), expected)
  local_two_workers()
  processes <- unlist(map_tasks(1:8, function(i) Sys.getpid()))
  expect_length(setdiff(processes, Sys.getpid()), 2L)
  expect_identical(unique(unlist(map_tasks(1:2, function(i) default_threads()))), 1L)
  expect_identical(every_simulation(2), expected)
})

test_that("forked workers give the same draws after threads were used", {
  skip_on_os("windows")
  skip_if_not_installed("future")
  skip_if_not(future::supportsMulticore())
  expected <- every_simulation(2)
  old <- future::plan(future::multicore, workers = 2L)
  withr::defer(future::plan(old))
  withr::local_options(copulaCRM.worker_threads = 2L)
  expect_identical(every_simulation(2), expected)
})

test_that("an error keeps its class, and a dead worker leaves R usable", {
  local_two_workers()
  fail <- function(i) if (i == 2L) stop_crm("example", "Task {i} failed.") else i
  expect_error(map_tasks(1:4, fail), "Task 2", class = "copulaCRM_example")
  expect_identical(map_tasks(1:4, sqrt), lapply(1:4, sqrt))
  expect_error(
    map_tasks(1:2, function(i) if (i == 2L) quit("no")), class = "copulaCRM_worker_failed"
  )
  future::plan(future::sequential)
  expect_identical(map_tasks(1:4, sqrt), lapply(1:4, sqrt))
})

test_that("a long simulation reports its progress and can be interrupted", {
  skip_on_os("windows")
  skip_if_not_installed("callr")
  home <- getNamespaceInfo("copulaCRM", "path")
  skip_if_not(file.exists(file.path(home, "Meta")), "the package under test is not installed")
  child <- callr::r_bg(libpath = c(dirname(home), .libPaths()), function() {
    options(cli.progress_show_after = 0, cli.dynamic = FALSE)
    model <- copulaCRM::massachusetts_model()
    totals <- function(nsim) {
      copulaCRM::crm_portfolio(model, method = "simulation", nsim = nsim, weights = 1e5)$totals
    }
    list(tryCatch(totals(1e6), interrupt = function(e) "stopped"), length(totals(2)))
  })
  withr::defer(child$kill())
  child$poll_io(60000L)
  expect_match(child$read_error(), "Simulating")
  child$interrupt()
  child$wait(60000L)
  expect_identical(child$get_result(), list("stopped", 2L))
})
