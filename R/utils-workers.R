# The tasks of map_tasks(), shared among the processes of the user's future plan.

# The number of other processes that the plan offers: 0 if there is no such plan.
plan_workers <- function() {
  if (!isNamespaceLoaded("future") || in_task() || inherits(future::plan(), "sequential")) {
    return(0L)
  }
  # Some plans offer infinitely many.
  as.integer(min(future::nbrOfWorkers(), 256L))
}

# Several batches a worker even out their times, and give the progress bar something to show.
batches_per_worker <- 4L

# The pause between two looks at busy workers.
polling_seconds <- 0.005

run_on_workers <- function(work, workers, progress) {
  session <- session_for_workers(work$arguments)
  n <- length(work$tasks)
  batches <- unname(split(seq_len(n), even_groups(n, batches_per_worker * workers)))
  waiting <- seq_along(batches)
  running <- list()
  results <- vector("list", n)
  done <- 0L
  on.exit(suspendInterrupts(cancel_futures(running)))
  while (done < n) {
    if (length(waiting) && length(running) < workers) {
      name <- as.character(waiting[1L])
      on_worker(running[[name]] <- start_batch(work, batches[[waiting[1L]]], session))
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
    if (length(ready) == 0L) Sys.sleep(polling_seconds)
    progress(done / n)
  }
  results
}

start_batch <- function(work, batch, session) {
  work$tasks <- work$tasks[batch]
  work$seeds <- work$seeds[batch]
  work$session <- session
  work$run <- run_batch
  future::future(
    quote(work$run(work)),
    substitute = FALSE, envir = baseenv(), globals = list(work = work), seed = NULL,
    packages = "copulaCRM"
  )
}

# A forked worker would otherwise inherit on_worker()'s hold on interrupts.
run_batch <- function(work) allowInterrupts(with_session(work$session, run_tasks(work)))

# Evaluates a call of future, and tells a worker's own failure apart from an error in a task.
# Interrupts wait, so that future does not lose track of a worker.
on_worker <- function(code) {
  tryCatch(suspendInterrupts(code), FutureError = function(e) {
    stop_crm(
      "worker_failed",
      "A worker of the future plan failed: {conditionMessage(e)}",
      "It may have run out of memory, or been interrupted while it was being sent work.",
      "Call {.code future::plan()} again to start fresh workers."
    )
  })
}

# How long to wait for cancelled workers. Those that their plan can stop end well within this.
cancelling_seconds <- 1

# future warns of a cancelled future when it next needs that worker, unless its end was collected.
# Workers that cannot be stopped, as in older versions of future, finish the batch in hand.
cancel_futures <- function(futures) {
  if (length(futures) == 0L || !"cancel" %in% getNamespaceExports("future")) {
    return(invisible())
  }
  try_quietly(getExportedValue("future", "cancel")(futures))
  deadline <- Sys.time() + cancelling_seconds
  repeat {
    busy <- vapply(futures, function(future) isFALSE(try_quietly(future::resolved(future))), NA)
    for (future in futures[!busy]) try_quietly(future::result(future))
    futures <- futures[busy]
    if (length(futures) == 0L || Sys.time() > deadline) break
    Sys.sleep(polling_seconds)
  }
}
