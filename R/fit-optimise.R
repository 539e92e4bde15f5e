# The rounds of the optimiser, and when they end. vignette("algorithms") describes the method.

# By aim: the `gain` in log-likelihood below which climbing ends, and the `slope` in whitened
# coordinates, which is a distance in standard errors, at which a round ends. A start need only lie
# within half a standard error.
aims <- list(
  estimates = list(gain = 1e-6, slope = 1e-4),
  value = list(gain = 1e-6, slope = 1e-4),
  start = list(gain = 0.1, slope = 0.2)
)

# A value that is this near its maximum moves no test or profile interval.
value_accuracy <- 1e-4

# The fit ends after this many rounds in a row that neither raise the log-likelihood by
# `least_progress` nor halve what is left to gain.
most_stalls <- 2L
least_progress <- 1e-7

# Maximises a working_objective() over the `free` coordinates of `w`.
#
# A round measures the information and climbs in coordinates where that is the identity. Most fits
# need one round. Rounds end when a Newton step would gain less than the tolerance, when they stall,
# or after `control$maxit` evaluations. The `aim` may be less than "estimates": for the "value"
# alone no final information is measured, and for a "start" the rounds also end sooner.
#
# Returns `w`, `value`, `converged`, the `gain` that is left, `evaluations`, `information`, and
# `active`: the free coordinates that are not pressed against the box.
maximise <- function(objective, w, free, control, aim = "estimates") {
  rough <- aim != "estimates"
  near <- max(aims[[aim]]$gain, control$tolerance)
  objective$evaluate <- with_fit_progress(objective$evaluate)
  state <- list(at = objective$evaluate(w), evaluations = 0L)
  enough <- function() max(control$tolerance, noise_of(state$at$value), rough * value_accuracy)
  last <- list(value = -Inf, gain = Inf, stalls = 0L)
  central <- objective$numerical
  repeat {
    information <- objective$information(state$at$w, free, central)
    newton <- newton_step(objective, state$at, information, free)
    trace_fit(control, state, newton$gain)
    last <- count_stalls(last, state$at$value, newton$gain)
    stopped <- any(state$evaluations >= control$maxit, last$stalls >= most_stalls)
    climbs <- !any(stopped, newton$gain < near)
    if (climbs) {
      state <- climb(objective, state, information, free, control$maxit, aims[[aim]]$slope)
    } else if (!any(rough, central) && !is_well_conditioned(information, newton$active)) {
      central <- TRUE
      information <- objective$information(state$at$w, free, central)
    }
    if (newton$gain < near) state <- polish(objective, state, information, free, control)
    newton <- newton_step(objective, state$at, information, free)
    done <- if (climbs) all(rough, state$settled) else any(stopped, rough, newton$gain < enough())
    if (done) break
  }
  # What rounding keeps from the optimiser is no failure, if it is too little to matter.
  stalled_near <- last$stalls >= most_stalls && newton$gain < near
  list(
    w = state$at$w, value = state$at$value, evaluations = state$evaluations,
    information = information, active = newton$active, gain = newton$gain,
    converged = newton$gain < enough() || stalled_near
  )
}

count_stalls <- function(last, value, gain) {
  moved <- value > last$value + max(least_progress, noise_of(value)) || gain < last$gain / 2
  list(value = value, gain = min(gain, last$gain), stalls = if (moved) 0L else last$stalls + 1L)
}

# How far rounding can move a log-likelihood of this size: some fifty units in its last place.
noise_of <- function(value) 1e-14 * abs(value)

# The seconds after which a fit at the console shows that it is moving.
progress_delay <- 2

# `evaluate`, which then also shows the best value so far, until the frame `env` ends.
with_fit_progress <- function(evaluate, env = parent.frame(), shown = interactive()) {
  force(evaluate)
  force(env)
  began <- proc.time()[["elapsed"]]
  best <- -Inf
  id <- NULL
  function(w) {
    at <- evaluate(w)
    best <<- max(best, at$value)
    if (shown && proc.time()[["elapsed"]] - began >= progress_delay) {
      suspendInterrupts({
        id <<- id %||% cli::cli_progress_bar(
          format = "Fitting: {cli::pb_status} [{cli::pb_elapsed}]", current = FALSE, .envir = env
        )
        status <- sprintf("log-likelihood %.4f", best)
        cli::cli_progress_update(status = status, id = id, force = TRUE, .envir = env)
      })
    }
    at
  }
}

trace_fit <- function(control, state, gain) {
  if (control$trace) {
    inform_crm("trace", paste(
      "After {state$evaluations} gradient{?s}: log-likelihood",
      "{format(state$at$value, nsmall = 4)}, about {signif(gain, 3)} to gain."
    ))
  }
}

# Further Newton steps on one information. Where five do not suffice, as when a coefficient heads
# for infinity, the information has changed and the next round measures it again.
polish_steps <- 5L

# So near the maximum, gains drown in the rounding of the value, but the gradient still shows the
# way. So a step is refused only if it loses far more than rounding or a quadrature's error could.
# The first is taken unless it would move the estimates by under a hundredth of their tolerance.
polish <- function(objective, state, information, free, control) {
  for (i in seq_len(min(polish_steps, control$maxit - state$evaluations))) {
    newton <- newton_step(objective, state$at, information, free)
    if (newton$gain < control$tolerance * if (i == 1L) 0.01^2 else 1) break
    trial <- objective$evaluate(inside_box(objective, state$at$w + newton$step))
    state$evaluations <- state$evaluations + 1L
    if (trial$value < state$at$value - least_progress - 100 * noise_of(state$at$value)) break
    state$at <- trial
  }
  state
}
