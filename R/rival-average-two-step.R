# The two-step model. Given n claims, the average is gamma with mean exp(eta + theta n) and shape
# n * shape. The likelihood is the count's times the average's, so each is maximised on its own.

fit_two_step <- function(portfolio, spec, control) {
  counts <- fit_counts(portfolio, spec, control)
  averages <- fit_count_weighted_gamma(portfolio, control)
  notes <- c(counts$notes, report_regression(averages))
  own <- counts$status != "fixed"
  counts$coefficients[!own] <- utils::head(averages$coefficients, -1L)

  names <- c(names(counts$coefficients), "theta")
  in_counts <- c(own, FALSE)
  vcov <- matrix(0, length(names), length(names), dimnames = list(names, names))
  vcov[in_counts, in_counts] <- counts$vcov[own, own]
  vcov[!in_counts, !in_counts] <- averages$vcov
  vcov[is.na(diag(vcov)), ] <- vcov[, is.na(diag(vcov))] <- NA
  list(
    coefficients = c(counts$coefficients, utils::tail(averages$coefficients, 1L)), vcov = vcov,
    status = replace(c(counts$status, theta = ""), !in_counts, averages$status),
    loglik = counts$loglik + averages$loglik, converged = counts$converged && averages$converged,
    margins = counts, notes = notes
  )
}

# The independent fit with the amounts' coefficients held, and their term taken out of `loglik`.
fit_counts <- function(portfolio, spec, control) {
  design <- design_matrix(portfolio$frames$sev, portfolio$blueprint$contrasts$sev, portfolio$owner)
  names <- sprintf("sev_%s", design$names)
  held <- c(stats::setNames(numeric(length(names)), names), shape = 1)
  portfolio$amounts[] <- exp(design$offset %||% 0)
  fit <- fit_portfolio(portfolio, spec, fixed = held, control = control)
  weight <- portfolio$weights[portfolio$owner] %||% 1
  fit$loglik <- fit$loglik + sum(weight * (1 + log(portfolio$amounts)))
  fit
}

# The further working parameters are log(shape) and theta times the standard deviation of the count.
fit_count_weighted_gamma <- function(portfolio, control) {
  design <- regression_design(portfolio, "sev", portfolio$owner, control$threads)
  count <- portfolio$count[portfolio$owner]
  data <- list(
    log_average = log(portfolio$amounts), count = count, row = design$index, rows = design$rows,
    weight = portfolio$weights[portfolio$owner] %||% rep(1, length(count))
  )
  data$spread <- max(stats::sd(count), 1, na.rm = TRUE)
  objective <- regression_objective(
    design, function(eta, further) weighted_gamma_terms(data, eta, further),
    c(log(1e-3), -100), c(log(1e4), 100), control$threads
  )
  offset <- design$offset[design$index] %||% 0
  level <- log(stats::weighted.mean(exp(data$log_average - offset), data$weight * count))
  free <- c(!design$aliased, TRUE, !is_aliased_count(design, count))
  w <- check_start(objective, c(regress_on(design, level), 0, 0))
  w <- newton_ascent(objective, w, replace(free, length(w) - 1L, FALSE), silent(control))$w
  optimum <- newton_ascent(objective, w, free, control)

  design$aliased <- !free
  further <- utils::tail(optimum$w, 2L)
  further <- c(shape = exp(further[[1L]]), theta = further[[2L]] / data$spread)
  design$names <- sprintf("sev_%s", design$names)
  jacobian <- diag(c(further[["shape"]], 1 / data$spread))
  c(regression_estimates(design, optimum, free, further, jacobian), list(loglik = optimum$value))
}

# Whether the covariates determine the count of every policy with claims.
is_aliased_count <- function(design, count) {
  design$offset <- NULL
  by_row <- replace(numeric(design$rows), design$index, count)
  max(abs(design_predictor(design, regress_on(design, by_row))[design$index] - count)) < 1e-6
}

# The terms of regression_objective(). With a = n * shape and r the average over its mean, a policy
# adds a (log a + log r - r) - lgamma(a) - log(average).
weighted_gamma_terms <- function(data, eta, further) {
  covariate <- data$count / data$spread
  log_ratio <- data$log_average - eta[data$row] - further[[2L]] * covariate
  shape <- data$count * exp(further[[1L]])
  size <- data$weight * shape
  slope <- size * expm1(log_ratio)
  curvature <- -size * exp(log_ratio)
  core <- size * (log(shape) + log_ratio) + curvature
  in_shape <- sum(core + size * (1 - digamma(shape)))
  in_theta <- sum(slope * covariate)
  by_row <- function(x) core_group_sums(x, data$row, data$rows)
  list(
    value = sum(core - data$weight * (lgamma(shape) + data$log_average)),
    gradient = c(in_shape, in_theta),
    hessian = rbind(
      c(in_shape + sum(size * (1 - shape * trigamma(shape))), in_theta),
      c(in_theta, sum(curvature * covariate^2))
    ),
    slope = by_row(slope), curvature = by_row(curvature),
    mixed = cbind(by_row(slope), by_row(curvature * covariate))
  )
}

# location * E[N exp(theta N)], from the derivative of the count's generating function. The
# treatment of zeros scales that and E[N] alike.
two_step_premium <- function(object, parameters) {
  theta <- two_step_theta(object)
  size <- c(object$coefficients, size = Inf)[["size"]]
  growth <- parameters$count_mean * expm1(theta)
  if (size < Inf) growth <- -(size + 1) * log1p(-pmin(growth / size, 1))
  premium <- parameters$location * parameters$frequency * exp(theta + growth)
  if (any(is.infinite(premium))) {
    warn_crm(
      "infinite_moment",
      "The premium is infinite for {count_of(sum(is.infinite(premium)), 'policy', 'policies')}.",
      "At theta = {signif(theta, 3)} the average grows faster than large counts become rare."
    )
  }
  premium
}

# An aliased theta counts as zero.
two_step_theta <- function(object) sum(object$coefficients[["theta"]], na.rm = TRUE)

two_step_averages <- function(object, parameters, claims) {
  rows <- which(claims$counts > 0L)
  count <- claims$counts[rows]
  location <- parameters$location[(rows - 1L) %% length(parameters$location) + 1L]
  shape <- count * object$coefficients[["shape"]]
  mean <- location * exp(two_step_theta(object) * count)
  pmax(mean * stats::rgamma(length(rows), shape, shape), .Machine$double.xmin)
}
