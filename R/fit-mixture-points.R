# A mixture fitted to the residuals of the log amounts alone, with the claims taken as independent.
# That is quick enough to try many starts and many mixtures.
#
# Points are a list of `exact` residuals and of `bounds`, with a `weight` for each, in that order. A
# bound is a cap, or with a negative weight a truncation point. The first `observed` points are the
# amounts. With `unit_mean`, the residuals are those of a model of the mean, so the mixture's mean
# is held at 1.

# `fitted` is the logarithm of the location, or of the mean, for each row of the amounts' design.
residual_points <- function(problem, fitted, unit_mean = FALSE) {
  amounts <- problem$data$amounts
  fitted <- fitted[amounts$row]
  residual <- amounts$log_amount - fitted
  weight <- amounts$weight %||% rep(1, length(fitted))
  capped <- amounts$capped %||% logical(length(fitted))
  point <- problem$portfolio$truncated_at[amounts$owners[amounts$member]]
  truncated <- which(point > 0)
  list(
    exact = residual[!capped],
    bounds = c(residual[capped], log(point[truncated] %||% 1) - fitted[truncated]),
    weight = c(weight[!capped], weight[capped], -weight[truncated]),
    observed = length(residual), unit_mean = unit_mean
  )
}

# Replacing residuals by the mean of a bin this wide takes under 2% from any component's variance.
bin_width <- 0.02

binned_points <- function(points) {
  x <- c(points$exact, points$bounds)
  kind <- 1L + (seq_along(x) > length(points$exact)) + (seq_along(x) > points$observed)
  bins <- group_rows(list(kind, floor(x / bin_width)), length(x))
  weight <- core_group_sums(points$weight, bins$index, length(bins$first))
  x <- core_group_sums(points$weight * x, bins$index, length(weight)) / weight
  kind <- kind[bins$first]
  ranks <- order(kind, x)
  list(
    exact = x[ranks][kind[ranks] == 1L], bounds = x[ranks][kind[ranks] > 1L],
    weight = weight[ranks], observed = sum(kind < 3L), unit_mean = points$unit_mean
  )
}

# `x` holds the location and then the mixture's parameters. Returns the `location`, which
# `unit_mean` overrules, and the `terms`: a column for each point, with its slopes in `x` if wanted.
point_terms <- function(mixture, x, points, slopes = FALSE) {
  family <- core_family(mixture, x[-1L])
  log_mean <- if (points$unit_mean) core_mixture_log_mean(family)
  log_location <- if (points$unit_mean) -log_mean[1L] else log(x[1L])
  list(
    terms = core_amount_terms(family, points$exact, points$bounds, log_location, slopes),
    location = exp(log_location), log_mean = log_mean
  )
}

# The log-likelihood of the points, followed by its gradient in `x` if wanted.
points_loglik <- function(mixture, x, points, slopes = FALSE) {
  at <- point_terms(mixture, x, points, slopes)
  total <- drop(at$terms %*% points$weight)
  if (slopes && points$unit_mean) {
    total[-1L] <- total[-1L] - total[2L] * at$log_mean[-1L]
  } else if (slopes) {
    total[2L] <- total[2L] / x[1L]
  }
  total
}

# Every start is first climbed for a few evaluations, and only the best is climbed on. A mixture
# with a spare component can creep along a ridge for ever, so that climb is bounded too.
trial_evaluations <- 15L
final_evaluations <- 150L

# The best maximum from the `starts`, which are values of `x`: that `x` and its `value`. The
# parameters that are `given` are held.
fit_points <- function(mixture, points, starts, given = rep(NA, length(mixture$parameters))) {
  domains <- c(location = "scale", mixture$parameters)
  parameters <- new_parameter_table(list(), list(amount = domains))
  fixed <- c(if (points$unit_mean) 1 else NA, given)
  likelihood <- list(
    evaluate = function(x) points_loglik(mixture, x, points, slopes = TRUE),
    hessian = function(...) numeric()
  )
  objective <- working_objective(likelihood, working_scale(parameters, fixed))
  climb_from <- function(w, maxit) {
    value <- objective$evaluate(w)$value
    if (value == -Inf || !anyNA(fixed)) {
      return(list(w = w, value = value))
    }
    maximise(objective, w, is.na(fixed), crm_control(1L, maxit), "start")
  }
  trials <- lapply(starts, function(x) {
    climb_from(objective$scale$to_working(na_as(fixed, x)), trial_evaluations)
  })
  best <- climb_from(trials[[which.max(vapply(trials, `[[`, 0, "value"))]]$w, final_evaluations)
  x <- objective$scale$from_working(best$w)$coefficients
  list(x = replace(x, 1L, point_terms(mixture, x, points)$location), value = best$value)
}
