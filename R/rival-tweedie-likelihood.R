# The Tweedie likelihood. With exposure e, the total divided by e is Tweedie with mean mu,
# dispersion phi / e and power q. Its log density is
#
#   log a(total, e, phi, q) - e mu^(2 - q) / (phi (2 - q)) - total mu^(1 - q) / (phi (q - 1)),
#
# where the series a is 1 for a total of zero and does not involve mu. So the last two terms need
# only each design row's sums, and mgcv evaluates the series only for policies with claims.
#
# Totals are taken in units of their mean, in which phi and q are nearly unrelated whatever the
# currency.

# mgcv's series has about as many terms as a policy's total implies claims.
max_tweedie_claims <- 1e6

fit_tweedie <- function(portfolio, power, control) {
  domains <- list(dispersion = c(dispersion = "positive"), power = c(power = "power"))
  problem <- regression_problem(portfolio, NULL, domains, c(NA, power %||% NA), control)
  problem$parameters$name <- make.unique(problem$parameters$label)
  constant <- constant_coefficients(problem)
  data <- tweedie_data(portfolio, problem$designs$sev)
  kernel <- function(eta, further) {
    terms <- tweedie_kernel(data$exposures, data$totals, eta - data$log_unit, further)
    replace(terms, c("value", "gradient"), list(sum(terms$value), colSums(terms$gradient)))
  }
  # The regression is fitted first without the series, which is slow and does not involve it.
  rough <- regression_objective(problem, kernel)
  start <- tweedie_start(data, problem, power %||% 1.5)
  free <- replace(problem$status == "free", problem$parameters$at$others, FALSE)
  w <- maximise(rough, rough$scale$to_working(start), free, control, "value")$w
  objective <- regression_objective(problem, kernel, list(
    reads = problem$parameters$at$others, hessian = function(...) 0,
    evaluate = function(x) tweedie_series(data, x, problem$parameters$at)
  ))
  if (objective$evaluate(w)$value == -Inf) stop_no_tweedie_density()
  fit <- fit_regression(problem, objective, rough$scale$from_working(w)$coefficients, function(x) {
    tweedie_equations(problem, portfolio, data, x)
  })
  c(in_money(fit, problem$parameters$at, data$log_unit), list(constant = constant))
}

# The fit with its dispersion in the totals' own units.
in_money <- function(fit, at, log_unit) {
  factor <- exp((2 - fit$coefficients[[at$power]]) * log_unit)
  dispersion <- fit$coefficients[at$dispersion] <- factor * fit$coefficients[[at$dispersion]]
  by_power <- -dispersion * log_unit
  convert <- function(x) {
    x[at$dispersion, ] <- factor * x[at$dispersion, ] + by_power * na_as(x[at$power, ], 0)
    x
  }
  converted <- function(covariance) {
    form <- conditioned_covariance(covariance)
    known <- !is.na(diag(covariance))
    replace_covariance(form, known, convert(t(convert(form$covariance)))[known, known])
  }
  fit$vcov <- converted(fit$vcov)
  fit$robust <- list(vcov = converted(fit$robust$vcov))
  fit
}

# The coefficients of the uncentred design that give every policy a linear predictor of 1.
constant_coefficients <- function(problem) {
  if (!is_in_span(problem, 1)) {
    stop_crm(
      "bad_formula", "{.arg formula} needs an intercept, or columns that add up to one.",
      "The dispersion shifts the mean count and the mean amount of every policy."
    )
  }
  regression <- problem$regressions$sev
  recentre(problem, round(regression$regress(1 + regression$offset), 10L), -1)
}

# By design row, the weighted sums `exposures` and `totals`. By distinct policy with claims,
# `total`, `exposure` and `weight`, with the `index` there of each policy with claims.
tweedie_data <- function(portfolio, design) {
  owner <- portfolio$owner
  weight <- portfolio$weights[owner] %||% rep(1, length(owner))
  unit <- stats::weighted.mean(portfolio$amounts, weight)
  total <- portfolio$amounts / unit
  exposures <- (portfolio$weights %||% 1) * (portfolio$exposure %||% 1)
  exposure <- portfolio$exposure[owner]
  alike <- group_rows(list(total, exposure), length(owner))
  list(
    exposures = core_group_sums(exposures, design$index, design$rows),
    totals = core_group_sums(weight * total, design$index[owner], design$rows),
    total = total[alike$first], exposure = exposure[alike$first] %||% 1,
    weight = core_group_sums(weight, alike$index, length(alike$first)), index = alike$index,
    log_unit = log(unit), zero_share = 1 - length(owner) / length(design$index)
  )
}

# One rate for all, and the dispersion at which that explains the share of zeros.
tweedie_start <- function(data, problem, power) {
  regression <- problem$regressions$sev
  offset <- regression$offset - max(regression$offset)
  rate <- sum(data$totals) / sum(data$exposures * exp(offset))
  policies <- sum(data$weight) / (1 - data$zero_share)
  claims <- policies * -log(max(data$zero_share, 0.05)) # Three a policy, where hardly any has none.
  volume <- sum(data$exposures * (rate * exp(offset))^(2 - power))
  c(regression$regress(log(rate) + data$log_unit + offset), volume / (claims * (2 - power)), power)
}

# The two terms that involve the mean. Each is -volume exp(k eta) / (phi |k|), with k = 2 - q or
# 1 - q. For each element: their `value`, their `gradient` in phi and q as a row of a matrix, and
# their `slope` and `curvature` in eta.
tweedie_kernel <- function(exposures, totals, eta, further) {
  term <- function(volume, k) {
    value <- -volume * exp(k * eta) / (further[[1L]] * abs(k))
    list(
      value = value, gradient = cbind(-value / further[[1L]], value * (1 / k - eta)),
      slope = k * value, curvature = k^2 * value
    )
  }
  Map(`+`, term(exposures, 2 - further[[2L]]), term(totals, 1 - further[[2L]]))
}

# log a and its derivatives in phi and q, as a row for each distinct policy with claims: the log
# density at mu = total / e, less its other terms. It is NULL if the series would be too long.
tweedie_series_terms <- function(data, further) {
  power <- further[[2L]]
  rate <- data$total / data$exposure
  phi <- further[[1L]] / data$exposure
  if (!isTRUE(max(rate^(2 - power) / (phi * (2 - power))) < max_tweedie_claims)) {
    return(NULL)
  }
  # Its columns are the log density, and the derivatives in phi, phi twice, q, q twice, and both.
  density <- mgcv::ldTweedie(rate, rate, p = power, phi = phi)
  own <- tweedie_kernel(data$exposure, data$total, log(rate), further)
  cbind(
    density[, 1L] - log(data$exposure) - data$log_unit - own$value,
    cbind(density[, 2L] / data$exposure, density[, 4L]) - own$gradient
  )
}

# The sum of log a, and its gradient.
tweedie_series <- function(data, coefficients, at) {
  terms <- tweedie_series_terms(data, coefficients[at$others])
  if (is.null(terms)) {
    return(-Inf)
  }
  sums <- colSums(data$weight * terms)
  c(sums[1L], numeric(length(at$regression)), sums[-1L])
}

# An observation is a policy with claims, or all those of one design row and exposure without.
tweedie_equations <- function(problem, portfolio, data, coefficients) {
  at <- problem$parameters$at
  design <- problem$designs$sev
  further <- coefficients[at$others]
  eta <- design_predictor(design, coefficients[at$regression]) - data$log_unit
  weights <- rep_len(portfolio$weights %||% 1, length(design$index))
  alike <- group_rows(list(design$index, portfolio$exposure), length(weights))
  free_of_claims <- core_group_sums(
    replace(weights, portfolio$owner, 0), alike$index, length(alike$first)
  )
  policies <- c(alike$first, portfolio$owner)
  totals <- c(0 * free_of_claims, data$total[data$index])
  rows <- design$index[policies]
  kernel <- tweedie_kernel(portfolio$exposure[policies] %||% 1, totals, eta[rows], further)
  series <- tweedie_series_terms(data, further)[data$index, -1L, drop = FALSE]
  kernel$gradient[totals > 0, ] <- kernel$gradient[totals > 0, ] + series
  regression_equations(
    problem, c(free_of_claims, weights[portfolio$owner]), rows, as.double(totals > 0),
    cbind(kernel$slope, kernel$gradient),
    -tweedie_kernel(data$exposures, data$totals, eta, further)$curvature
  )
}

stop_no_tweedie_density <- function() {
  stop_crm(
    "bad_start", "The Tweedie density of these totals cannot be evaluated.",
    "Check the exposures and offsets, and whether a few totals are in another unit than the rest."
  )
}
