# The optimiser's coordinates. Every point of a box in them is a valid model, and every limit that
# is itself a model (rho2 = rho1^2, infinite size or df) lies on a face of that box.

# `fixed` holds the values of the fixed coefficients, and `claims` is the largest count. Returns the
# box (`lower`, `upper`), `to_working(coefficients)`, and `from_working(w)`, which gives the
# `coefficients`, each one's `slope` in its own coordinate, and `cross`: the slopes of the `joint`
# ones, by row, in each other's coordinates.
working_scale <- function(parameters, fixed, correlation = NULL, claims = NULL) {
  rho <- c(parameters$at$rho1, parameters$at$rho2)
  weights <- parameters$at$weights[is.na(fixed[parameters$at$weights])]
  joint <- c(rho, weights)
  single <- setdiff(parameters$at$others, joint)
  maps <- lapply(parameters$domain, `[[`, "working")
  pair <- if (length(rho)) correlation_scale(correlation, fixed[rho[2L]], claims)
  shares <- weight_scale(1 - sum(fixed[parameters$at$weights], na.rm = TRUE))
  held <- which(!is.na(fixed))
  lower <- replace(rep(-Inf, length(fixed)), rho, pair$lower)
  upper <- replace(rep(Inf, length(fixed)), rho, pair$upper)
  lower[weights] <- -most_log_odds
  upper[weights] <- most_log_odds
  for (j in single) {
    ends <- maps[[j]]$to(parameters$domain[[j]]$box)
    lower[j] <- min(ends)
    upper[j] <- max(ends)
  }
  to_working <- function(coefficients) {
    w <- unname(coefficients)
    for (j in single) w[j] <- maps[[j]]$to(w[j])
    if (length(rho)) w[rho] <- pair$to(w[rho[1L]], w[rho[2L]])
    if (length(weights)) w[weights] <- shares$to(w[weights])
    replace(pmin(pmax(w, lower), upper), held, w[held])
  }
  from_working <- function(w) {
    at <- list(coefficients = w, slope = rep(1, length(w)), cross = diag(0, length(joint)))
    for (j in single) {
      at$coefficients[j] <- maps[[j]]$from(w[j])
      at$slope[j] <- maps[[j]]$slope(at$coefficients[j])
    }
    if (length(rho)) {
      correlations <- pair$from(w[rho[1L]], w[rho[2L]])
      at$coefficients[rho] <- correlations$values
      at$slope[rho] <- correlations$slope
      at$cross[2L, 1L] <- correlations$cross
    }
    if (length(weights)) {
      mixed <- shares$from(w[weights])
      at$coefficients[weights] <- mixed$values
      at$slope[weights] <- mixed$slope
      at$cross[joint %in% weights, joint %in% weights] <- mixed$cross
    }
    at$coefficients[held] <- fixed[held]
    at
  }
  list(
    lower = lower, upper = upper, to_working = to_working, from_working = from_working, rho = rho,
    joint = joint, regression = parameters$at$regression, endless = endless_positions(parameters)
  )
}

# So the first weight is at least 1e-8, and keeps half its digits as 1 less the others.
most_log_odds <- 16

# A mixture's free weights, as log odds against the first component. They share the `room` that the
# fixed ones leave. Where a start leaves the first none, it gets as much as the least.
weight_scale <- function(room) {
  list(
    to = function(weights) {
      log(weights / if (sum(weights) < room) room - sum(weights) else min(weights))
    },
    from = function(w) {
      share <- exp(w) / (1 + sum(exp(w)))
      list(
        values = room * share, slope = room * share * (1 - share),
        cross = room * (diag(share^2, length(w)) - tcrossprod(share))
      )
    }
  )
}

# rho2 is placed between its floor, which depends on rho1, and 1.
correlation_scale <- function(correlation, fixed_rho2, claims) {
  structure <- correlation_structures[[correlation]]
  claims <- max(claims, 2)
  edge <- correlation_edge
  if (!is.na(fixed_rho2)) {
    return(fixed_rho2_scale(fixed_rho2, correlation, claims))
  }
  # The share of the way up from the floor, and its derivative.
  share <- if (structure$closed) {
    list(to = function(x) -log1p(-x), from = function(w) -expm1(-w), slope = function(x) 1 - x)
  } else {
    parameter_domains$unit$wald
  }
  list(
    lower = c(-atanh(edge), share$to(if (structure$closed) 0 else 1 - edge)),
    upper = c(atanh(edge), share$to(edge)),
    to = function(rho1, rho2) {
      floor <- structure$floor(rho1^2, claims)
      c(atanh(rho1), share$to(max((rho2 - floor) / (1 - floor), 0)))
    },
    from = function(w1, w2) {
      rho1 <- tanh(w1)
      floor <- structure$floor(rho1^2, claims)
      x <- share$from(w2)
      list(
        values = c(rho1, floor + (1 - floor) * x),
        slope = c(1 - rho1^2, (1 - floor) * share$slope(x)),
        cross = (1 - x) * structure$slope(rho1^2, claims) * 2 * rho1 * (1 - rho1^2)
      )
    }
  )
}

# With rho2 fixed, rho1 is a share of the most that it can be.
fixed_rho2_scale <- function(rho2, correlation, claims) {
  reach <- greatest_rho1(rho2, correlation, claims)
  list(
    lower = c(-1, 0), upper = c(1, 0),
    to = function(rho1, rho2) c(if (reach > 0) rho1 / reach else 0, 0),
    from = function(w1, w2) list(values = c(reach * w1, rho2), slope = c(reach, 0), cross = 0)
  )
}

# The steps of one-sided and of central differences of the gradient. Each balances rounding against
# curvature: the best steps are near the square and cube roots of the gradient's error, 1e-13.
difference_step <- function(central) if (central) 1e-5 else 1e-6

# The likelihood in working coordinates: `evaluate(w)` gives the `value`, which is -Inf outside the
# model, and the `gradient`. `information(w, free, central)` is minus the Hessian among the `free`
# ones. A gradient that is itself `numerical` has noise that one-sided differences would magnify.
working_objective <- function(likelihood, scale, numerical = FALSE) {
  last <- list()
  joint <- scale$joint
  evaluate <- function(w) {
    if (!identical(w, last$w)) {
      at <- scale$from_working(w)
      result <- likelihood$evaluate(at$coefficients)
      gradient <- ifelse(is.finite(at$slope), result[-1L] * at$slope, 0)
      gradient[joint] <- gradient[joint] + crossprod(at$cross, result[-1L][joint])
      value <- if (all(is.finite(c(result[1L], gradient)))) result[1L] else -Inf
      last <<- list(w = w, value = value, gradient = gradient)
    }
    last
  }
  information <- function(w, free, central) {
    here <- evaluate(w)
    hessian <- matrix(0, length(w), length(w))
    regression <- scale$regression
    hessian[regression, regression] <-
      likelihood$hessian(scale$from_working(w)$coefficients, difference_step(central), central)
    # The counts' parameters come last, so that the others find the block of counts unchanged.
    others <- rev(setdiff(which(free), regression))
    for (j in others) {
      # Near an infinite limit the gradient is a small difference of large terms.
      both <- central || j %in% scale$endless
      ends <- difference_ends(w[j], difference_step(both), scale$lower[j], scale$upper[j], both)
      at <- lapply(ends, function(end) if (end == w[j]) here else evaluate(replace(w, j, end)))
      hessian[, j] <- (at[[2L]]$gradient - at[[1L]]$gradient) / diff(ends)
    }
    hessian[others, others] <- (hessian[others, others] + t(hessian[others, others])) / 2
    hessian[others, regression] <- t(hessian[regression, others])
    last <<- here
    -hessian
  }
  list(
    evaluate = evaluate, information = information, lower = scale$lower, upper = scale$upper,
    scale = scale, numerical = numerical
  )
}

# The two points of a difference at x that stay within the bounds.
difference_ends <- function(x, step, lower, upper, central) {
  ends <- c(if (central || x + step > upper) x - step else x, x + step)
  ifelse(ends < lower | ends > upper, x, ends)
}
