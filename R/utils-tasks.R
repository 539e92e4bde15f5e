# Random streams, progress, and tasks that each have their own stream.

# Evaluates `code` after set.seed(seed), and then puts the caller's stream back. A NULL seed uses
# the caller's stream and advances it.
with_seed <- function(seed, code, ...) {
  if (is.null(seed)) {
    return(code)
  }
  seed <- check_number(seed, -.Machine$integer.max, .Machine$integer.max, whole = TRUE)
  keeping_stream({
    set.seed(seed, ...)
    code
  })
}

keeping_stream <- function(code) {
  saved <- globalenv()$.Random.seed
  kinds <- RNGkind()
  on.exit(suspendInterrupts({
    if (!is.null(saved)) {
      assign(".Random.seed", saved, envir = globalenv()) # nolint: object_name_linter.
    } else if (!is.null(globalenv()$.Random.seed)) {
      suppressWarnings(do.call(RNGkind, as.list(kinds)))
      rm(".Random.seed", envir = globalenv())
    }
  }))
  code
}

# Every process draws a task's numbers with the same generator, whatever its own default is.
with_task_seed <- function(seed, code) {
  with_seed(seed, code, "Mersenne-Twister", normal.kind = "Inversion", sample.kind = "Rejection")
}

# A function that shows the share of the work that is done, until the frame `env` ends. cli stays
# silent for the first two seconds. A task has no bar of its own, nor has a knitted page.
#
# Interrupts wait while cli opens, draws or closes the bar. One that landed there would leave cli's
# state half changed, and a later bar or message would then fail.
progress_bar <- function(label, env = parent.frame()) {
  if (in_task() || isTRUE(getOption("knitr.in.progress"))) {
    return(function(done) NULL)
  }
  steps <- 1000L
  suspendInterrupts({
    id <- cli::cli_progress_bar(
      label, total = steps, current = FALSE, .auto_close = FALSE, .envir = env
    )
    close <- bquote(suspendInterrupts(cli::cli_progress_done(.(id), .(env), result = "auto")))
    do.call(on.exit, list(close, add = TRUE, after = FALSE), envir = env)
  })
  function(done) {
    reached <- min(floor(done * steps), steps - 1L)
    suspendInterrupts(cli::cli_progress_update(set = reached, id = id, .envir = env))
  }
}

# This reads the call stack, because an interrupt could keep a flag from being cleared.
in_task <- function() {
  any(vapply(seq_len(sys.nframe()), function(i) identical(sys.function(i), run_tasks), NA))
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
  lapply(seq_along(work$tasks), function(i) {
    call_fun <- function(...) work$fun(work$tasks[[i]], ...)
    result <- with_task_seed(work$seeds[i], do.call(call_fun, work$arguments, quote = TRUE))
    progress(i / length(work$tasks))
    result
  })
}

# The group of each of `n` things that are cut, in order, into at most `groups` nearly equal groups.
even_groups <- function(n, groups) {
  as.integer(ceiling(seq_len(n) * as.double(min(groups, n)) / n))
}

default_threads <- function() {
  usable_threads(getOption("copulaCRM.threads", 2), "options(copulaCRM.threads)")
}

usable_threads <- function(threads, arg) {
  threads <- check_number(threads, 1, whole = TRUE, arg = arg)
  as.integer(min(threads, max(core_hardware_threads(), 1L)))
}
