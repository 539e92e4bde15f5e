# A mixture fitted to the residuals of the log amounts alone, with the claims taken as independent.
# That is quick enough to try many starts and many mixtures.
#
# Points are a list of `exact` residuals and of `bounds`, with a `weight` for each, in that order. A
# bound is a cap, or with a negative weight a truncation point. The first `observed` points are the
# amounts. The residuals of a `balanced` fit are from the mean cost, so the mixture must have a
# mean, and with `unit_mean` that is held at 1. It is not held where there are bounds: the fit then
# holds the mean of what is recorded, and its ground-up mean moves with the mixture.

# What the residuals are taken from: a log amount for each row of the amounts' design. For a
# balanced fit it is the gamma GLM, which under caps or truncation is solved for lognormal amounts.
mixture_regression <- function(problem) {
  fit <- log_amount_fit(problem)
  if (!is_balanced(problem$spec)) {
    return(fit$fitted)
  }
  summary <- residual_summary(fit$residual, fit$weight, 1)
  problem <- with_amount_family(problem, "lognormal", summary$sd)
  problem$balances <- problem$balances["sev"]
  counts <- initial_counts(problem$data, problem$spec, problem$regressions)
  regression <- problem$regressions$sev$regress(fit$fitted + summary$log_mean)
  x <- unname(c(counts$regression, regression, counts$parameters, summary$sd))
  root <- balance_root(problem, balance_equations(problem, independent_spec(problem$spec)), x)
  design_predictor(problem$designs$sev, (root$x %||% x)[problem$parameters$at$sev])
}

# A restricted problem with another family of amounts, whose parameters are free from this `start`.
with_amount_family <- function(problem, family, start) {
  before <- problem$parameters
  problem$spec$sev_family <- family
  problem$parameters <- data_parameters(problem$data, problem$spec)
  kept <- c("fixed", "start", "status")
  problem[kept] <- lapply(problem[kept], carry_over, before, problem$parameters)
  problem$start[problem$parameters$at$amount] <- start
  problem$status[problem$parameters$at$amount] <- "free"
  problem
}

residual_points <- function(problem, fitted) {
  balanced <- is_balanced(problem$spec)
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
    observed = length(residual), balanced = balanced,
    unit_mean = balanced && !any(capped) && length(truncated) == 0L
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
  points[c("exact", "bounds", "weight", "observed")] <-
    list(x[ranks][kind[ranks] == 1L], x[ranks][kind[ranks] > 1L], weight[ranks], sum(kind < 3L))
  points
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
  domains <- c(location = "scale", amount_domains(mixture, points$balanced))
  parameters <- new_parameter_table(list(), list(amount = domains))
  fixed <- c(if (points$unit_mean) 1 else NA, given)
  likelihood <- list(
    evaluate = function(x) {
      total <- points_loglik(mixture, x, points, slopes = TRUE)
      index <- if (points$balanced) core_tail_index(core_family(mixture, x[-1L])) else Inf
      if (index < least_balanced_tail - 1e-9) NaN * total else total
    },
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
