# What the simulations share: their limits of size, and the job that the C++ core runs.

# The help page of simulate() states these.
simulation_limits <- list(
  draws = 1e8, # numbers held at once: draws of one policy, or draws times segments
  claims = 1e12, # expected claims in all
  automatic_claims = 5e9, # the same, when the user has not asked for a simulation
  portfolios = 1e6, # data frames from simulate()
  rows = 5e8, # their rows in all
  kept_claims = 5e8 # their expected claims in all
)

check_simulation_size <- function(size, limit, what, advice) {
  if (size > limit) {
    stop_crm(
      "too_large",
      "This asks for {format_count(ceiling(size))} {what}, and the limit is {format_count(limit)}.",
      "{advice}"
    )
  }
}

check_drawn_claims <- function(claims, automatic) {
  advice <- "Lower `nsim`, or give fewer policies."
  check_simulation_size(claims, simulation_limits$claims, "claims", advice)
  if (automatic && claims > simulation_limits$automatic_claims) {
    stop_crm(
      "too_large",
      "This needs a simulation of {format_count(round(claims))} claims, which would take long.",
      "Check the exposures and covariates, or give fewer policies at a time.",
      "Where there is a choice, lower {.arg nsim}, or give method = \"simulation\" to go ahead."
    )
  }
}

check_nsim <- function(nsim, limit = simulation_limits$draws) {
  nsim <- check_number(nsim, 1, whole = TRUE)
  check_simulation_size(nsim, limit, "draws", "Lower `nsim`.")
  as.integer(nsim)
}

# The columns of policy_parameters() that set a policy's distribution. A missing policy has no
# claims.
policy_laws <- function(parameters) {
  laws <- parameters[c("probability", "count_mean", "location")]
  if (anyNA(laws$probability)) laws$probability[is.na(laws$probability)] <- 0
  check_simulation_size(
    max(0, laws$count_mean, na.rm = TRUE), max_claims_per_policy, "claims of one policy",
    "Check its covariates and its exposure."
  )
  laws
}

# `laws` holds vectors with an entry for each distinct policy. The key names the random streams, and
# is all that the core takes from R's generator.
simulation_job <- function(object, parameters, laws, ...) {
  list(
    model = core_model(object), laws = laws, count_limit = count_limit(object, parameters),
    key = as.double(sample.int(.Machine$integer.max, 2L, replace = TRUE)), ...
  )
}

# Runs `core` over `size` units of work, on the user's future plan if there is one, and returns its
# results in order. The work is cut at multiples of `slice`, and `narrow` gives the part of the job
# that a span needs. The results depend on the job alone.
run_simulation <- function(core, job, size, slice, label, narrow = NULL) {
  slices <- ceiling(size / slice)
  parts <- min(slices, plan_workers() * batches_per_worker)
  if (parts <= 1L) {
    return(list(run_span(list(span = c(0, size)), core, job, progress_bar(label))))
  }
  ends <- pmin(ceiling(seq_len(parts) * slices / parts) * slice, size)
  tasks <- Map(function(first, end) {
    list(span = c(first, end - first), job = if (!is.null(narrow)) narrow(job, (first + 1):end))
  }, c(0, ends[-parts]), ends)
  keeping_stream(map_tasks(tasks, run_span, core, if (is.null(narrow)) job, label = label))
}

run_span <- function(task, core, job, progress = function(done) NULL) {
  tryCatch(
    core(task$job %||% job, task$span, default_threads(), progress),
    "std::length_error" = function(e) {
      stop_crm("too_large", "The simulation stopped: {conditionMessage(e)}.")
    },
    "std::domain_error" = function(e) {
      stop_crm("bad_family", "The simulation stopped: {conditionMessage(e)}.")
    }
  )
}
