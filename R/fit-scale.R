# The optimiser's coordinates. Every point of a box in them is a valid model, and every limit that
# is itself a model (rho2 = rho1^2, infinite size or df) lies on a face of that box.

# `fixed` holds the values of the fixed coefficients, and `claims` is the largest count. Returns the
# box (`lower`, `upper`), `to_working(coefficients)`, and `from_working(w)`, which gives the
# `coefficients`, each one's `slope` in its own coordinate, and `cross`, that of rho2 in rho1's.
working_scale <- function(spec, names, fixed, claims) {
  domains <- spec_domains(spec)
  single <- setdiff(names(domains), c("rho1", "rho2"))
  pair <- if (spec$copula != "independence") correlation_scale(spec$correlation, fixed, claims)
  lower <- stats::setNames(rep(-Inf, length(names)), names)
  upper <- -lower
  for (name in single) {
    ends <- domains[[name]]$working$to(domains[[name]]$box)
    lower[[name]] <- min(ends)
    upper[[name]] <- max(ends)
  }
  # Near an infinite limit the gradient is a small difference of large terms, and needs a wider
  # step.
  noisy <- names %in% names(endless_domains(spec))
  rho <- match(c("rho1", "rho2"), names)
  if (!is.null(pair)) {
    lower[rho] <- pair$lower
    upper[rho] <- pair$upper
  }
  to_working <- function(coefficients) {
    w <- coefficients
    for (name in single) w[[name]] <- domains[[name]]$working$to(coefficients[[name]])
    if (!is.null(pair)) w[rho] <- pair$to(coefficients[[rho[1L]]], coefficients[[rho[2L]]])
    movable <- !names %in% names(fixed)
    w[movable] <- pmin(pmax(w, lower), upper)[movable]
    w
  }
  from_working <- function(w) {
    at <- list(coefficients = w, slope = rep(1, length(w)), cross = 0)
    for (name in single) {
      at$coefficients[[name]] <- domains[[name]]$working$from(w[[name]])
      at$slope[names == name] <- domains[[name]]$working$slope(at$coefficients[[name]])
    }
    if (!is.null(pair)) {
      correlations <- pair$from(w[[rho[1L]]], w[[rho[2L]]])
      at$coefficients[rho] <- correlations$values
      at$slope[rho] <- correlations$slope
      at$cross <- correlations$cross
    }
    at$coefficients[names(fixed)] <- fixed
    at
  }
  list(
    lower = lower, upper = upper, noisy = noisy, to_working = to_working,
    from_working = from_working, rho = rho
  )
}

# rho2 is placed between its floor, which depends on rho1, and 1.
correlation_scale <- function(correlation, fixed, claims) {
  structure <- correlation_structures[[correlation]]
  claims <- max(claims, 2)
  edge <- correlation_edge
  if ("rho2" %in% names(fixed)) {
    return(fixed_rho2_scale(fixed[["rho2"]], correlation, claims))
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

# The likelihood in working coordinates: `evaluate(w)` as in new_likelihood(), with value -Inf
# outside the model, and `information(w, free, central)`, minus the Hessian among the `free` ones.
working_objective <- function(likelihood, scale) {
  last <- list()
  evaluate <- function(w) {
    if (identical(w, last$w)) {
      return(last)
    }
    at <- scale$from_working(w)
    result <- likelihood$evaluate(at$coefficients)
    by_rho2 <- result$gradient[scale$rho[2L]]
    result$gradient <- ifelse(is.finite(at$slope), result$gradient * at$slope, 0)
    if (!anyNA(scale$rho)) {
      result$gradient[scale$rho[1L]] <- result$gradient[scale$rho[1L]] + by_rho2 * at$cross
    }
    if (!all(is.finite(c(result$value, result$gradient)))) result$value <- -Inf
    last <<- c(result, list(w = w))
    last
  }
  information <- function(w, free, central) {
    step <- function(central) if (central) 1e-5 else 1e-6
    here <- evaluate(w)
    hessian <- matrix(0, length(w), length(w))
    regression <- seq_len(likelihood$size)
    # The counts' parameters come last, so that the others find the cells unchanged.
    others <- rev(setdiff(which(free), regression))
    for (j in others) {
      both <- central || scale$noisy[[j]]
      ends <- difference_ends(w[[j]], step(both), scale$lower[[j]], scale$upper[[j]], both)
      at <- lapply(ends, function(end) if (end == w[[j]]) here else evaluate(replace(w, j, end)))
      hessian[, j] <- (at[[2L]]$gradient - at[[1L]]$gradient) / diff(ends)
    }
    hessian[others, others] <- (hessian[others, others] + t(hessian[others, others])) / 2
    hessian[others, regression] <- t(hessian[regression, others])
    hessian[regression, regression] <-
      likelihood$hessian(scale$from_working(w)$coefficients, step(central), central)
    last <<- here
    -hessian
  }
  list(evaluate = evaluate, information = information, lower = scale$lower, upper = scale$upper)
}

# The two points of a difference at x that stay within the bounds.
difference_ends <- function(x, step, lower, upper, central) {
  ends <- c(if (central || x + step > upper) x - step else x, x + step)
  ifelse(ends < lower | ends > upper, x, ends)
}
