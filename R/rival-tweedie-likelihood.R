# The Tweedie likelihood. With exposure e, the total divided by e is Tweedie with mean mu,
# dispersion phi / e and power q. Its log density is
#
#   log a(total, e, phi, q) - e mu^(2 - q) / (phi (2 - q)) - total mu^(1 - q) / (phi (q - 1)),
#
# where the series a is 1 for a total of zero and does not involve mu. So the last two terms need
# only each design row's sums, and mgcv evaluates the series only for policies with claims.
#
# The further working parameters are log(phi) and q. Totals are taken in units of their mean, in
# which those two are nearly unrelated whatever the currency.

tweedie_powers <- c(1.01, 1.99)

# mgcv's series has about as many terms as a policy's total implies claims.
max_tweedie_claims <- 1e6

fit_tweedie <- function(portfolio, power, control) {
  design <- regression_design(portfolio, "sev", NULL, control$threads)
  design$constant <- constant_coefficients(design)
  data <- tweedie_data(portfolio, design)
  objective_of <- function(series) {
    regression_objective(
      design, function(eta, further) tweedie_terms(data, eta, further, series(further)),
      c(-500, tweedie_powers[1L]), c(500, tweedie_powers[2L]), control$threads
    )
  }
  w <- tweedie_start(data, design, power %||% 1.5)
  further <- length(w) - 1:0
  free <- c(!design$aliased, FALSE, FALSE)
  if (any(free)) {
    kernel <- objective_of(function(further) list(value = 0, gradient = 0, hessian = 0))
    w <- newton_ascent(kernel, w, free, silent(control))$w
  }
  free[further] <- c(TRUE, is.null(power))
  objective <- objective_of(remember_last(function(further) tweedie_series(data, further)))
  if (objective$evaluate(w)$value == -Inf) stop_no_tweedie_density()
  optimum <- newton_ascent(objective, w, free, control)

  power <- optimum$w[[further[2L]]]
  dispersion <- exp(optimum$w[[further[1L]]] + (2 - power) * data$log_unit)
  fit <- regression_estimates(
    design, optimum, free, c(dispersion = dispersion, power = power),
    jacobian = rbind(dispersion * c(1, -data$log_unit), c(0, 1))
  )
  c(fit, list(loglik = optimum$value, constant = design$constant))
}

# The coefficients of the uncentred design that give every policy a linear predictor of 1.
constant_coefficients <- function(design) {
  design$offset <- NULL
  constant <- regress_on(design, 1)
  if (length(constant) == 0L || max(abs(design_predictor(design, constant) - 1)) > 1e-6) {
    stop_crm(
      "bad_formula", "{.arg formula} needs an intercept, or columns that add up to one.",
      "The dispersion shifts the mean count and the mean amount of every policy."
    )
  }
  round(constant, 10L)
}

# By design row, the weighted sums `exposures` and `totals`. By distinct policy with claims,
# `total`, `exposure` and `weight`.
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
    weight = core_group_sums(weight, alike$index, length(alike$first)),
    log_unit = log(unit), zero_share = 1 - length(owner) / length(design$index)
  )
}

# One rate for all, and the dispersion at which that explains the share of zeros.
tweedie_start <- function(data, design, power) {
  offset <- (design$offset %||% 0) - max(design$offset %||% 0)
  rate <- sum(data$totals) / sum(data$exposures * exp(offset))
  beta <- regress_on(design, log(rate) + data$log_unit - max(design$offset %||% 0))
  policies <- sum(data$weight) / (1 - data$zero_share)
  claims <- policies * -log(max(data$zero_share, 0.05))
  volume <- sum(data$exposures * (rate * exp(offset))^(2 - power))
  c(beta, log(volume / (claims * (2 - power))), power)
}

# The terms of regression_objective().
tweedie_terms <- function(data, eta, further, series) {
  kernel <- tweedie_kernel(data$exposures, data$totals, eta - data$log_unit, further)
  for (name in c("value", "gradient", "hessian")) kernel[[name]] <- kernel[[name]] + series[[name]]
  kernel
}

# The two terms that involve the mean. Each is -volume exp(k eta) / (phi |k|), with k = 2 - q or 1 -
# q.
tweedie_kernel <- function(exposures, totals, eta, further) {
  term <- function(volume, k) {
    value <- -volume * exp(k * eta - further[[1L]]) / abs(k)
    in_power <- value * (1 / k - eta)
    sums <- c(sum(value), sum(in_power), sum(in_power * (1 / k - eta)))
    list(
      value = sums[1L], gradient = c(-sums[1L], sums[2L]),
      hessian = matrix(c(sums[1L], -sums[2L], -sums[2L], sums[3L] + sums[1L] / k^2), 2L),
      slope = k * value, curvature = k^2 * value, mixed = cbind(-k * value, k * in_power - value)
    )
  }
  Map(`+`, term(exposures, 2 - further[[2L]]), term(totals, 1 - further[[2L]]))
}

# The sum of log a, with its derivatives: the log density at mu = total / e, less its other terms.
tweedie_series <- function(data, further) {
  power <- further[[2L]]
  rate <- data$total / data$exposure
  phi <- exp(further[[1L]]) / data$exposure
  if (!isTRUE(max(rate^(2 - power) / (phi * (2 - power))) < max_tweedie_claims)) {
    return(list(value = -Inf, gradient = 0, hessian = 0))
  }
  # Its columns are the log density, and the derivatives in phi, phi twice, q, q twice, and both.
  density <- mgcv::ldTweedie(rate, rate, p = power, phi = phi)
  total <- function(x) sum(data$weight * x)
  in_log_phi <- total(phi * density[, 2L])
  mixed <- total(phi * density[, 6L])
  own <- tweedie_kernel(data$weight * data$exposure, data$weight * data$total, log(rate), further)
  list(
    value = total(density[, 1L] - log(data$exposure) - data$log_unit) - own$value,
    gradient = c(in_log_phi, total(density[, 4L])) - own$gradient,
    hessian = -own$hessian +
      matrix(c(in_log_phi + total(phi^2 * density[, 3L]), mixed, mixed, total(density[, 5L])), 2L)
  )
}

stop_no_tweedie_density <- function() {
  stop_crm(
    "bad_start", "The Tweedie density of these totals cannot be evaluated.",
    "Check the exposures and offsets, and whether a few totals are in another unit than the rest."
  )
}
