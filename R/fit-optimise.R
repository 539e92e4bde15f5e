# Maximises a working_objective() over the `free` coordinates of `w`.
#
# A round measures the information, takes one Newton step, and hands over to optim() in coordinates
# where that information is the identity. Most fits need one round. Rounds end when a Newton step
# would gain less than the tolerance. The `aim` may be less than "estimates": for the "value" alone
# no final information is measured, and for a "start" the rounds also end sooner.
#
# Returns `w`, `value`, `converged`, `evaluations`, `information`, and `active`: the free
# coordinates that are not pressed against the box.
maximise <- function(objective, w, free, control, aim = "estimates") {
  rough <- aim != "estimates"
  # The gain, and the slope in whitened coordinates, at which to stop.
  near <- max(if (aim == "start") 0.1 else 1e-6, control$tolerance)
  flat <- if (aim == "start") 0.2 else 1e-4
  state <- list(at = objective$evaluate(w), evaluations = 0L)
  stalls <- 0L
  central <- objective$numerical
  repeat {
    information <- objective$information(state$at$w, free, central)
    newton <- newton_step(objective, state$at, information, free)
    trace_fit(control, state, newton$gain)
    if (any(newton$gain < near, state$evaluations >= control$maxit, stalls >= 2L)) {
      if (any(rough, central) || is_well_conditioned(information, newton$active)) break
      central <- TRUE
      next
    }
    before <- state$at$value
    state <- climb(objective, state, information, newton, free, control$maxit, flat)
    stalls <- (stalls + 1L) * (state$at$value <= before + 1e-9)
    if (rough && state$settled) break
  }
  if (newton$gain < near) {
    state$at <- polish(objective, state$at, information, free, control$tolerance)
  }
  newton <- newton_step(objective, state$at, information, free)
  list(
    w = state$at$w, value = state$at$value, evaluations = state$evaluations,
    information = information, active = newton$active, gain = newton$gain,
    converged = newton$gain < max(control$tolerance, noise_of(state$at$value), rough * 1e-4)
  )
}

# One-sided differences give the information to about 1e-6, and inverting it magnifies that by at
# most the largest variance inflation factor. Where that is large, central differences are taken.
is_well_conditioned <- function(information, active) {
  information <- information[active, active, drop = FALSE]
  root <- cholesky(information)
  !is.null(root) && max(diag(chol2inv(root)) * diag(information)) < 300
}

# How far rounding can move a log-likelihood of this size.
noise_of <- function(value) 1e-14 * abs(value)

trace_fit <- function(control, state, gain) {
  if (control$trace) {
    inform_crm("trace", paste(
      "After {state$evaluations} gradient{?s}: log-likelihood",
      "{format(state$at$value, nsmall = 4)}, about {signif(gain, 3)} to gain."
    ))
  }
}

# The Newton `step` from `at`, with the `gain` that it promises, among the `active` coordinates.
newton_step <- function(objective, at, information, free) {
  pressed <- function(direction) {
    (at$w <= objective$lower & direction < 0) | (at$w >= objective$upper & direction > 0)
  }
  active <- free & !pressed(at$gradient)
  repeat {
    step <- numeric(length(free))
    step[active] <- solve_positive(information[active, active, drop = FALSE], at$gradient[active])
    if (!any(pressed(step))) break
    active <- active & !pressed(step)
  }
  list(step = step, gain = sum(step * at$gradient) / 2, active = active)
}

# The Cholesky factor of `x`, or far from the maximum of a positive definite matrix like it.
positive_root <- function(x) {
  x[!is.finite(x)] <- 0
  root <- cholesky(x)
  if (!is.null(root)) {
    return(root)
  }
  size <- sqrt(abs(diag(x)))
  size[size == 0] <- 1
  parts <- eigen(x / outer(size, size), symmetric = TRUE)
  values <- pmax(abs(parts$values), 1e-8 * max(abs(parts$values), 1))
  chol(parts$vectors %*% (values * t(parts$vectors))) * rep(size, each = length(size))
}

solve_positive <- function(x, right) {
  if (length(right) == 0L) {
    return(right)
  }
  root <- positive_root(x)
  backsolve(root, backsolve(root, right, transpose = TRUE))
}

cholesky <- function(x) tryCatch(chol(x), error = function(e) NULL)

inside_box <- function(objective, w) pmin(pmax(w, objective$lower), objective$upper)

# So near the maximum, gains drown in the rounding of the value, but the gradient still shows the
# way.
polish <- function(objective, at, information, free, tolerance) {
  newton <- newton_step(objective, at, information, free)
  for (i in 1:5) {
    if (newton$gain < tolerance / 1e4) break
    trial <- objective$evaluate(inside_box(objective, at$w + newton$step))
    if (trial$value < at$value - 1e-7 - 100 * noise_of(at$value)) break
    at <- trial
    newton <- newton_step(objective, at, information, free)
    if (newton$gain < tolerance) break
  }
  at
}

# One round, which has `settled` if it ends where the slope in whitened coordinates is about `flat`.
climb <- function(objective, state, information, newton, free, maxit, flat) {
  # Shapes and correlations are on scales where a step of 1 is a long way.
  bounded <- is.finite(objective$lower)
  length <- min(1, 1 / max(abs(newton$step[bounded]), 0))
  for (i in 1:30) {
    trial <- objective$evaluate(inside_box(objective, state$at$w + length * newton$step))
    state$evaluations <- state$evaluations + 1L
    if (trial$value > state$at$value) {
      state$at <- trial
      break
    }
    length <- length / 3
  }
  budget <- min(30L, max(maxit - state$evaluations, 0L))
  coordinates <- whitened_coordinates(objective, state$at$w, information, free, newton$step)
  result <- run_optim(objective, state$at, coordinates, budget, flat)
  result$evaluations <- result$evaluations + state$evaluations
  result
}

# w = origin + basis u, where u has about the identity for its information. A coordinate that may
# meet its bound keeps an axis of its own, so that the bound remains a bound on one element of u.
whitened_coordinates <- function(objective, w, information, free, step) {
  index <- which(free)
  root <- positive_root(information[index, index, drop = FALSE])
  reach <- 4 * sqrt(diag(chol2inv(root))) + 2 * abs(step[index])
  boxed <- pmin(w - objective$lower, objective$upper - w)[index] < reach
  index <- c(index[!boxed], index[boxed])
  inner <- seq_len(sum(!boxed))
  edge <- setdiff(seq_along(index), inner)
  if (length(edge)) {
    root <- positive_root(information[index, index, drop = FALSE])
    size <- sqrt(colSums(root[edge, edge, drop = FALSE]^2))
    root[edge, edge] <- diag(size, length(edge))
  }
  lower <- rep(-Inf, length(index))
  upper <- -lower
  lower[edge] <- (objective$lower - w)[index[edge]] * diag(root)[edge]
  upper[edge] <- (objective$upper - w)[index[edge]] * diag(root)[edge]
  list(
    index = index, basis = backsolve(root, diag(length(index))), lower = lower, upper = upper
  )
}

run_optim <- function(objective, start, coordinates, budget, slope_tolerance) {
  index <- coordinates$index
  best <- list(at = start, u = numeric(length(index)), slope = Inf)
  last <- list()
  evaluations <- 0L
  visit <- function(u) {
    if (identical(u, last$u)) {
      return(last)
    }
    w <- start$w
    w[index] <- w[index] + drop(coordinates$basis %*% u)
    w[index[u <= coordinates$lower]] <- objective$lower[index[u <= coordinates$lower]]
    w[index[u >= coordinates$upper]] <- objective$upper[index[u >= coordinates$upper]]
    at <- if (all(w[index] == inside_box(objective, w)[index])) objective$evaluate(w)
    evaluations <<- evaluations + any(u != 0)
    last <<- list(u = u, at = at, loss = start$value - (at$value %||% -Inf))
    cliff <- 100 + 10 * (best$at$value - start$value)
    if (last$loss < 1e4 * cliff) {
      last$slope <<- -drop(crossprod(coordinates$basis, at$gradient[index]))
      if (at$value >= best$at$value) best <<- last
    } else {
      # L-BFGS-B needs finite values. A bowl around the best point sends its line search back.
      last$loss <<- cliff
      last$slope <<- 2 * cliff * (u - best$u) / sum((u - best$u)^2)
    }
    last
  }
  result <- if (budget > 0L) {
    stats::optim(
      best$u, function(u) visit(u)$loss, function(u) visit(u)$slope,
      method = "L-BFGS-B", lower = coordinates$lower, upper = coordinates$upper,
      control = list(maxit = budget, pgtol = slope_tolerance, factr = 100, lmm = 30)
    )
  }
  open <- best$u > coordinates$lower & best$u < coordinates$upper
  settled <- !is.null(result) && all(abs(best$slope[open]) < 20 * slope_tolerance)
  list(at = best$at, evaluations = evaluations, settled = settled)
}
