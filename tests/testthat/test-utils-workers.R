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

test_that("the tasks that an error cuts short leave no trace in the next call", {
  skip_if_not_installed("future")
  fail_first <- function(i) if (i == 1L) stop("halt") else c(warning("stale"), Sys.sleep(0.5))
  environment(fail_first) <- baseenv()
  old <- future::plan()
  withr::defer(future::plan(old))
  for (plan in c("multisession", if (future::supportsMulticore()) "multicore")) {
    future::plan(plan, workers = 2L)
    expect_error(map_tasks(1:4, fail_first), "halt")
    expect_no_warning(expect_identical(map_tasks(1:4, sqrt), lapply(1:4, sqrt)))
    expect_no_warning(future::plan(future::sequential))
  }
})
