# A user's family as the functions that the C++ core calls (src/bindings-user-family.h).

# The family at given parameters: plain functions of points and their locations.
user_margin <- function(family, parameters) {
  run <- function(name, x, location, ...) {
    arguments <- c(list(x, location), named_arguments(family, parameters), list(...))
    # The optimiser may try values at which the function warns and returns NaN.
    value <- tryCatch(
      suppressWarnings(do.call(family$functions[[name]], arguments)),
      error = function(e) stop_family(family, paste0("`", name, "` failed: ", conditionMessage(e)))
    )
    if (!is.numeric(value) || length(value) != length(x)) {
      stop_family(family, paste0("`", name, "` must return one number for each point."))
    }
    as.double(value)
  }
  margin <- list(
    log_density = function(x, location) run("density", x, location, log = TRUE),
    log_cdf = function(x, location, lower) run("cdf", x, location, lower.tail = lower, log.p = TRUE)
  )
  margin$score <- function(x, location) {
    tails <- list(margin$log_cdf(x, location, TRUE), margin$log_cdf(x, location, FALSE))
    if (family$kind == "count") tails <- zero_truncated_tails(tails, margin, location)
    smaller <- core_normal_quantile_of_log(pmin(tails[[1L]], tails[[2L]]))
    ifelse(tails[[1L]] <= tails[[2L]], smaller, -smaller)
  }
  margin$log_quantile <- function(z, location) {
    if (is.null(family$functions$quantile)) {
      return(bisect_quantile(margin$score, z, location))
    }
    log_tail <- stats::pnorm(-abs(z), log.p = TRUE)
    for (rows in split(seq_along(z), z <= 0)) {
      lower <- z[rows[1L]] <= 0
      z[rows] <- log(
        run("quantile", log_tail[rows], location[rows], lower.tail = lower, log.p = TRUE)
      )
    }
    z
  }
  margin
}

named_arguments <- function(family, parameters) {
  stats::setNames(as.list(parameters), names(family$parameters))
}

# The lower tail is a difference, taken on the side where it does not cancel.
zero_truncated_tails <- function(tails, margin, location) {
  zero <- numeric(length(location))
  log_zero <- margin$log_cdf(zero, location, TRUE)
  log_positive <- margin$log_cdf(zero, location, FALSE)
  upper <- pmin(tails[[2L]] - log_positive, 0)
  from_below <- tails[[1L]] + log(-expm1(pmin(log_zero - tails[[1L]], 0))) - log_positive
  list(ifelse(log_zero < log(0.5), from_below, log(-expm1(upper))), upper)
}

# Halves the whole range of a double's logarithm down to its last digit.
bisect_quantile <- function(score, z, location) {
  lower <- rep(-700, length(z))
  for (width in 1400 / 2^(1:56)) {
    lower <- lower + width * (score(exp(lower + width), location) < z)
  }
  ifelse(is.finite(z), lower, z)
}

# Points are counts or log amounts. The slopes are central differences, in the log location and then
# in each parameter, over a step that balances their rounding against their curvature.
user_callbacks <- function(family, parameters) {
  step <- 2e-5
  margin <- user_margin(family, parameters)
  with_slopes <- function(measure) {
    function(point, log_location, slopes) {
      x <- if (family$kind == "count") point else exp(point)
      location <- exp(log_location)
      value <- measure(margin, x, location)
      if (!slopes) {
        return(value)
      }
      by_location <- measure(margin, x, location * exp(step)) -
        measure(margin, x, location * exp(-step))
      by_parameter <- lapply(seq_along(parameters), function(j) {
        ends <- wald_shift(family$parameters[[j]], parameters[[j]], c(-step, step))
        at <- function(end) measure(user_margin(family, replace(parameters, j, end)), x, location)
        (at(ends[2L]) - at(ends[1L])) / diff(ends)
      })
      result <- do.call(rbind, c(list(value, by_location / (2 * step)), by_parameter))
      result[-1L, is.infinite(value)] <- 0
      result
    }
  }
  tail_index <- function() user_tail_index(family, parameters, margin)
  list(
    log_density = with_slopes(function(margin, x, location) margin$log_density(x, location)),
    score = with_slopes(function(margin, x, location) margin$score(x, location)),
    log_above = with_slopes(function(margin, x, location) margin$log_cdf(x, location, FALSE)),
    log_quantile = function(z, log_location, slopes) margin$log_quantile(z, exp(log_location)),
    moment = function(order, location) {
      if (order < tail_index()) user_moment(margin, order, location) else Inf
    },
    tail_index = tail_index
  )
}

# A density that falls as y^-(a + 1) has moments below order a. One whose slope is still steepening
# by a tenth between amounts of exp(40) and exp(80), as the lognormal's is, has them all.
user_tail_index <- function(family, parameters, margin) {
  if (!is.null(family$functions$tail_index)) {
    return(as.double(do.call(family$functions$tail_index, named_arguments(family, parameters))))
  }
  slopes <- -diff(margin$log_density(exp(c(40, 60, 80)), rep(1, 3L))) / 20 - 1
  if (all(is.finite(slopes)) && slopes[2L] < 1.1 * slopes[1L]) signif(slopes[2L], 9L) else Inf
}

# By quadrature over the log amount, split at quantiles so that no piece misses the mass. Beyond the
# last piece the integrand is taken to fall exponentially, as it does under a power tail. The
# pieces end where powers of the amount are still within the range of a double.
user_moment <- function(margin, order, location) {
  log_integrand <- function(x) {
    (order + 1) * x + margin$log_density(exp(x), rep(location, length(x))) - order * log(location)
  }
  scores <- c(-9, -4, -2, 0, 2, 4, 6, 9, 14)
  ends <- margin$log_quantile(scores, rep(location, length(scores)))
  ends <- pmin(pmax(ends, log(location) - 200), log(location) + 60)
  pieces <- mapply(function(lower, upper) {
    stats::integrate(
      function(x) exp(log_integrand(x)), lower, upper, rel.tol = 1e-10, stop.on.error = FALSE
    )$value
  }, ends[-length(ends)], ends[-1L])
  far <- log_integrand(ends[length(ends)] - c(1e-3, 0))
  rest <- exp(far[2L]) * 1e-3 / (far[1L] - far[2L])
  location^order * (sum(pieces) + if (isTRUE(rest > 0)) rest else 0)
}
