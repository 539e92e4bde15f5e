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

test_that("only a task counts as one, however the last tasks ended", {
  expect_identical(map_tasks(1, function(i) in_task()), list(TRUE))
  expect_error(map_tasks(1, function(i) stop("halt")), "halt")
  expect_false(in_task())
})

test_that("an interrupt waits while cli opens, draws or closes a bar", {
  skip_on_os("windows")
  skip_if_not_installed("callr")
  moments <- c("status", "status_update", "status_clear")
  outcomes <- callr::r(args = list(moments), env = c(CLI_TICK_TIME = "10"), function(moments) {
    options(cli.progress_show_after = 0, cli.dynamic = TRUE)
    # R looks for an interrupt once in about a thousand steps.
    let_r_look <- function() for (i in seq_len(1e4)) identity(i)
    work <- function() {
      progress <- asNamespace("copulaCRM")$progress_bar("Working")
      for (done in c(0.2, 0.4)) {
        while (!cli::`__cli_update_due`) Sys.sleep(0.01)
        progress(done)
      }
    }
    lapply(moments, function(moment) {
      held <- FALSE
      interrupt_cli <- function(message) {
        if (message$type != moment) return()
        tools::pskill(Sys.getpid(), tools::SIGINT)
        let_r_look()
        held <<- TRUE
      }
      tryCatch(
        c(withCallingHandlers(work(), cli_message = interrupt_cli), let_r_look()),
        interrupt = function(i) c(held = held, closed = cli::cli_progress_num() == 0L)
      )
    })
  }, timeout = 60)
  expect_identical(outcomes, rep(list(c(held = TRUE, closed = TRUE)), 3L))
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
