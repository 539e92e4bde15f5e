# Starting values of a mixture, whose likelihood has many local maxima. Components are as
# to_components() gives them, and points as R/fit-mixture-points.R describes.

# The `shift` of the regression and the parameters, as family_start() gives them. The parameters
# that are `given` are held. If they place every component, as in a refit, there is no search.
mixture_start <- function(mixture, points, given) {
  points <- binned_points(points)
  starts <- split_starts(mixture$components, points)
  if (anyNA(given[mixture$parameters == "scale"])) {
    # A Pareto component is always wide, and wide ones are best placed first.
    growth <- order(mixture$components != "pareto")
    found <- grow_mixtures(mixture$components[growth], points)[[length(growth)]]
    starts <- c(list(arrange_components(found, mixture$components)), if (!all(is.na(given))) starts)
  } else {
    starts <- lapply(starts, centre_start, mixture, points, given)
  }
  x <- fit_points(mixture, points, starts, given)$x
  level <- x[1L]
  if (points$balanced) level <- core_amount_moment(core_family(mixture, x[-1L]), 1L, level)
  c(shift = if (is.finite(level)) log(level) else 0, x[-1L])
}

# The start `x` with the `given` values, at the location that matches the median of the residuals.
centre_start <- function(x, mixture, points, given) {
  values <- na_as(given, x[-1L])
  median <- core_amount_log_quantile(core_family(mixture, values), 0, 0)
  c(na_as(exp(points_quantile(points, 0.5) - median), x[1L]), values)
}

# The best fit of the first of `components`, of the first two, and so on. Each starts from splits of
# the residuals, and from the one before with a component added. A fit is a list of its `families`
# and their `parts`.
grow_mixtures <- function(components, points, progress = function(size) NULL) {
  fits <- list()
  for (size in seq_along(components)) {
    families <- components[seq_len(size)]
    starts <- split_starts(families, points)
    if (size > 1L) starts <- c(starts, added_starts(fits[[size - 1L]], families[size], points))
    mixture <- new_mixture(families)
    x <- fit_points(mixture, points, starts)$x
    fits[[size]] <- list(families = families, parts = to_components(mixture, x[1L], x[-1L]))
    progress(size)
  }
  fits
}

# A fit's `x` with its families in the order of `components`, and each family's by falling weight.
arrange_components <- function(fit, components) {
  heaviest_first <- order(-vapply(fit$parts, `[`, 0, 1L))
  places <- match(make.unique(components), make.unique(fit$families[heaviest_first]))
  from_components(fit$parts[heaviest_first][places])
}

# A component whose log amounts have about this mean and standard deviation. The family's own start
# sees the summary of normal residuals, of which the largest is three standard deviations out.
new_component <- function(family, weight, centre, spread) {
  spread <- max(spread, least_spread)
  summary <- list(sd = spread, max = 3 * spread, log_mean = spread^2 / 2, least_tail = 2)
  start <- family_start(family, summary)
  unname(c(weight, exp(centre + start[[1L]]), start[-1L]))
}

observed_points <- function(points) {
  observed <- seq_len(points$observed)
  list(x = c(points$exact, points$bounds)[observed], weight = points$weight[observed])
}

points_quantile <- function(points, probability) {
  seen <- observed_points(points)
  ranks <- order(seen$x)
  share <- cumsum(seen$weight[ranks]) / sum(seen$weight)
  seen$x[ranks][findInterval(probability, share, left.open = TRUE) + 1L]
}

# Two splits of the residuals into equal shares: from the largest down, and from the outermost in.
split_starts <- function(families, points) {
  seen <- observed_points(points)
  size <- length(families)
  keys <- list(-seen$x, -abs(seen$x - points_quantile(points, 0.5)))
  lapply(keys[seq_len(min(size, 2L))], function(key) {
    x <- seen$x[order(key)]
    ends <- c(0, cumsum(seen$weight[order(key)])) / sum(seen$weight) * size
    from_components(lapply(seq_len(size), function(k) {
      share <- diff(pmin(pmax(ends, k - 1L), k)) # A bin may straddle two shares.
      centre <- sum(share * x)
      new_component(families[k], 1 / size, centre, sqrt(sum(share * (x - centre)^2)))
    }))
  })
}

# A new component is tried at these quantiles of the residuals, with each of these standard
# deviations and weights: from a flat settlement to a broad class, and from rare to common.
added_places <- c(0.001, 0.005, 0.01, seq(0.025, 0.975, by = 0.025), 0.99, 0.995, 0.999, 0.9999)
added_spreads <- c(0.06, 0.3, 1.2)
added_weights <- c(0.002, 0.02, 0.2)

# For each spread, the `fit` with a component of that `family` added where it gains most.
added_starts <- function(fit, family, points) {
  x <- from_components(fit$parts)
  current <- point_terms(new_mixture(fit$families), x, points)$terms[1L, ]
  centres <- unique(points_quantile(points, added_places))
  lapply(added_spreads, function(spread) {
    log_term <- rbind(
      outer(points$exact, centres, stats::dnorm, spread, log = TRUE) - points$exact,
      outer(points$bounds, centres, stats::pnorm, spread, lower.tail = FALSE, log.p = TRUE)
    )
    ratio <- exp(pmin(log_term - current, 700)) # Short of overflow.
    gain_at <- function(weight) crossprod(log1p(weight * (ratio - 1)), points$weight)
    gains <- do.call(cbind, lapply(added_weights, gain_at))
    best <- arrayInd(which.max(na_as(gains, -Inf)), dim(gains))
    weight <- added_weights[best[2L]]
    kept <- lapply(fit$parts, function(part) replace(part, 1L, part[1L] * (1 - weight)))
    from_components(c(kept, list(new_component(family, weight, centres[best[1L]], spread))))
  })
}
