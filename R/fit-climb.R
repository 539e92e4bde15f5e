# One round of the optimiser: a Newton step, and then BFGS with an active set.
#
# Of the methods of optim(), only L-BFGS-B takes bounds. But it keeps static state, so R crashes if
# one run of it starts inside another, as a fit would inside a user's own search. BFGS keeps none.

# Shapes and correlations are on scales where a step of 1 is a long way. Newton's step is cut to
# that, and BFGS, which has seen more of the surface, may go further.
longest_step <- c(newton = 1, bfgs = 3)

# A Newton step that gains nothing is cut to a third, until it is lost in rounding.
step_cut <- 3
most_cuts <- 30L

# After this many evaluations by BFGS, measuring the information again is the cheaper way on.
round_evaluations <- 30L

# Moves the `state`, which holds the point `at` and the `evaluations` so far. It has `settled` if it
# ends where no slope in whitened coordinates exceeds `slope`.
climb <- function(objective, state, information, free, maxit, slope) {
  step <- newton_step(objective, state$at, information, free)$step
  state <- newton_search(objective, state, step, maxit)
  limit <- min(state$evaluations + round_evaluations, maxit)
  # Each run holds the coordinates that press against the box, and ends if another meets it.
  active <- NULL
  state$settled <- state$blocked <- FALSE
  while (state$evaluations < limit) {
    before <- active
    active <- newton_step(objective, state$at, information, free)$active
    if (identical(active, before) && !state$blocked) break
    spent <- state$evaluations
    state <- run_bfgs(objective, state, information, active, limit, slope)
    if (state$evaluations == spent || !(state$settled || state$blocked)) break
  }
  state
}

# The largest move of a shape or correlation in a step.
step_length <- function(objective, step) max(abs(step[is.finite(objective$lower)]), 0)

newton_search <- function(objective, state, step, maxit) {
  step <- step * min(1, longest_step[["newton"]] / step_length(objective, step))
  for (i in seq_len(min(most_cuts, maxit - state$evaluations))) {
    trial <- objective$evaluate(inside_box(objective, state$at$w + step))
    state$evaluations <- state$evaluations + 1L
    if (trial$value > state$at$value) {
      state$at <- trial
      break
    }
    step <- step / step_cut
  }
  state
}

# The first point on the way from `from` to `to` that is on the box, or else `to`.
first_contact <- function(objective, from, to) {
  bounds <- inside_box(objective, to)
  outside <- which(bounds != to)
  if (length(outside) == 0L) {
    return(to)
  }
  shares <- ((bounds - from) / (to - from))[outside]
  first <- outside[which.min(shares)]
  replace(inside_box(objective, from + min(shares) * (to - from)), first, bounds[first])
}

# BFGS in u, where the `active` coordinates are w + basis u and u has the identity for its
# information. It runs until it has `settled`, is `blocked` by the box, can gain no more, or has
# brought the evaluations to `limit`. optim() has none of these rules, so the callbacks leave it.
run_bfgs <- function(objective, state, information, active, limit, slope) {
  state$settled <- !any(active)
  state$blocked <- FALSE
  if (state$settled) {
    return(state)
  }
  root <- positive_root(information[active, active, drop = FALSE])
  origin <- trial <- state$at
  callCC(function(leave) {
    loss <- function(u) {
      if (all(u == 0)) {
        return(0)
      }
      to <- replace(origin$w, active, origin$w[active] + backsolve(root, u))
      step <- to - state$at$w
      promise <- sum(step * state$at$gradient)
      if (state$evaluations >= limit || !isTRUE(promise > noise_of(origin$value))) leave(NULL)
      w <- first_contact(objective, state$at$w, to)
      if (step_length(objective, w - state$at$w) > longest_step[["bfgs"]]) {
        return(Inf) # The line search then tries a shorter step.
      }
      state$evaluations <<- state$evaluations + !identical(w, trial$w)
      trial <<- objective$evaluate(w)
      if (!identical(w, to) && trial$value >= state$at$value - noise_of(origin$value)) {
        state[c("at", "blocked")] <<- list(trial, TRUE)
        leave(NULL)
      }
      origin$value - trial$value
    }
    # optim() asks for this just after the loss of a point that it accepts.
    gradient <- function(u) {
      state$at <<- trial
      slopes <- backsolve(root, trial$gradient[active], transpose = TRUE)
      state$settled <<- all(abs(slopes) < slope)
      if (state$settled) leave(NULL)
      -slopes
    }
    stats::optim(numeric(sum(active)), loss, gradient, method = "BFGS", control = list(reltol = 0))
  })
  state
}
