# Random streams, progress, and work shared among the processes of a future plan.

# Evaluates `code` after set.seed(seed), and then puts the caller's stream back. A NULL seed uses
# the caller's stream and advances it.
with_seed <- function(seed, code, ...) {
  if (is.null(seed)) {
    return(code)
  }
  check_number(seed, -.Machine$integer.max, .Machine$integer.max, whole = TRUE, arg = "seed")
  keeping_stream({
    set.seed(seed, ...)
    code
  })
}

keeping_stream <- function(code) {
  saved <- globalenv()$.Random.seed
  kinds <- RNGkind()
  on.exit({
    if (!is.null(saved)) {
      assign(".Random.seed", saved, envir = globalenv()) # nolint: object_name_linter.
    } else if (!is.null(globalenv()$.Random.seed)) {
      suppressWarnings(do.call(RNGkind, as.list(kinds)))
      rm(".Random.seed", envir = globalenv())
    }
  })
  code
}

# Every process draws a task's numbers with the same generator, whatever its own default is.
with_task_seed <- function(seed, code) {
  with_seed(seed, code, "Mersenne-Twister", normal.kind = "Inversion", sample.kind = "Rejection")
}

# A function that shows the share of the work that is done, until the frame `env` ends. cli stays
# silent for the first two seconds. A task has no bar of its own, nor has a knitted page.
progress_bar <- function(label, env = parent.frame()) {
  if (isTRUE(getOption("copulaCRM.in_task")) || isTRUE(getOption("knitr.in.progress"))) {
    return(function(done) NULL)
  }
  steps <- 1000L
  # An interrupt that lands while cli is drawing would come out as an error from its clean-up.
  id <- suspendInterrupts(
    cli::cli_progress_bar(label, total = steps, current = FALSE, .envir = env)
  )
  function(done) {
    reached <- min(floor(done * steps), steps - 1L)
    suspendInterrupts(cli::cli_progress_update(set = reached, id = id, .envir = env))
  }
}

# The number of other processes that the user's future plan offers: 0 if there is no such plan.
plan_workers <- function() {
  if (!isNamespaceLoaded("future") || isTRUE(getOption("copulaCRM.in_task")) ||
        inherits(future::plan(), "sequential")) {
    return(0L)
  }
  as.integer(min(future::nbrOfWorkers(), 256L))
}

# lapply(tasks, fun, ...) on the user's future plan, with progress. Each task has its own random
# stream, set by one draw from the caller's, so the results do not depend on the plan. The first
# error of a task is raised again here. `fun` and `...` are copied to the workers, so they should
# not hold more than they need.
map_tasks <- function(tasks, fun, ..., label = "Working") {
  root <- sample.int(.Machine$integer.max, 1L)
  seeds <- with_task_seed(root, sample.int(.Machine$integer.max, length(tasks)))
  work <- list(tasks = as.list(tasks), seeds = seeds, fun = fun, arguments = list(...))
  workers <- if (length(tasks) > 1L) plan_workers() else 0L
  progress <- progress_bar(label)
  results <- if (workers == 0L) {
    run_tasks(work, progress)
  } else {
    keeping_stream(run_on_workers(work, workers, progress))
  }
  stats::setNames(results, names(tasks))
}

run_tasks <- function(work, progress = function(done) NULL) {
  old <- options(c(list(copulaCRM.in_task = TRUE), work$options))
  on.exit(options(old))
  lapply(seq_along(work$tasks), function(i) {
    call_fun <- function(...) work$fun(work$tasks[[i]], ...)
    result <- with_task_seed(work$seeds[i], do.call(call_fun, work$arguments, quote = TRUE))
    progress(i / length(work$tasks))
    result
  })
}

# Several batches a worker even out their times, and give the progress bar something to show.
batches_per_worker <- 4L

run_on_workers <- function(work, workers, progress) {
  work$options <- list(copulaCRM.threads = getOption("copulaCRM.worker_threads", 1L))
  n <- length(work$tasks)
  batches <- unname(split(seq_len(n), even_groups(n, batches_per_worker * workers)))
  waiting <- seq_along(batches)
  running <- list()
  results <- vector("list", n)
  done <- 0L
  on.exit(cancel_futures(running))
  while (done < n) {
    if (length(waiting) && length(running) < workers) {
      running[[as.character(waiting[1L])]] <- on_worker(start_batch(work, batches[[waiting[1L]]]))
      waiting <- waiting[-1L]
      next
    }
    ready <- names(Filter(function(future) on_worker(future::resolved(future)), running))
    for (name in ready) {
      batch <- batches[[as.integer(name)]]
      results[batch] <- on_worker(future::value(running[[name]]))
      running[[name]] <- NULL
      done <- done + length(batch)
    }
    if (length(ready) == 0L) Sys.sleep(0.005)
    progress(done / n)
  }
  results
}

# The group of each of `n` things that are cut, in order, into at most `groups` nearly equal groups.
even_groups <- function(n, groups) {
  as.integer(ceiling(seq_len(n) * as.double(min(groups, n)) / n))
}

start_batch <- function(work, batch) {
  work$tasks <- work$tasks[batch]
  work$seeds <- work$seeds[batch]
  work$run <- run_tasks
  future::future(
    quote(work$run(work)),
    substitute = FALSE, envir = baseenv(), globals = list(work = work), seed = NULL,
    packages = "copulaCRM"
  )
}

# Tells a worker's own failure apart from an error in a task.
on_worker <- function(code) {
  tryCatch(code, FutureError = function(e) {
    stop_crm(
      "worker_failed",
      "A worker of the future plan failed: {conditionMessage(e)}",
      "It may have run out of memory. Call {.code future::plan()} again to start fresh workers."
    )
  })
}

# Older versions of future cannot cancel: their workers finish the batch in hand.
cancel_futures <- function(futures) {
  if (length(futures) && "cancel" %in% getNamespaceExports("future")) {
    try(getExportedValue("future", "cancel")(futures), silent = TRUE)
  }
}

default_threads <- function() {
  usable_threads(getOption("copulaCRM.threads", 2), "options(copulaCRM.threads)")
}

usable_threads <- function(threads, arg) {
  check_number(threads, 1, whole = TRUE, arg = arg)
  as.integer(min(threads, max(core_hardware_threads(), 1L)))
}
