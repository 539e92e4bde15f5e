# The two-step model. Given n claims, the average is gamma with mean exp(eta + theta n) and shape
# n * shape. The likelihood is the count's times the average's, so each is maximised on its own.

fit_two_step <- function(portfolio, spec, control) {
  counts <- fit_counts(portfolio, spec, control)
  averages <- fit_count_weighted_gamma(portfolio, control)
  at <- model_parameters(counts)$at
  # The positions of the averages' estimates, of which theta comes last of all.
  places <- c(at$sev, at$amount, length(counts$coefficients) + 1L)
  merged <- function(field) replace(c(counts[[field]], theta = NA), places, averages[[field]])
  coefficients <- merged("coefficients")
  # The averages' scores have mean zero given the count, so the two fits are uncorrelated.
  joined <- function(counts, averages) {
    vcov <- matrix(0, max(places), max(places), dimnames = rep(list(names(coefficients)), 2L))
    vcov[-places, -places] <- counts$vcov[-places, -places]
    vcov[places, places] <- averages$vcov
    vcov[is.na(diag(vcov)), ] <- vcov[, is.na(diag(vcov))] <- NA
    vcov
  }
  list(
    coefficients = coefficients, vcov = joined(counts, averages),
    robust = list(vcov = joined(counts$robust, averages$robust)), status = merged("status"),
    loglik = counts$loglik + averages$loglik, converged = counts$converged && averages$converged,
    margins = with_coefficients(counts, utils::head(coefficients, -1L)),
    notes = c(counts$notes, averages$notes)
  )
}

# The independent fit with the amounts' coefficients held, and their term taken out of `loglik`.
fit_counts <- function(portfolio, spec, control) {
  design <- design_matrix(portfolio$frames$sev, portfolio$blueprint$contrasts$sev, portfolio$owner)
  portfolio$amounts[] <- exp(design$offset %||% 0)
  problem <- new_problem(portfolio, spec, control)
  at <- problem$parameters$at
  held <- replace(no_values(problem$parameters), c(at$sev, at$amount), c(0 * at$sev, 1))
  fit <- fit_problem(restrict_problem(problem, held))
  weight <- portfolio$weights[portfolio$owner] %||% 1
  fit$loglik <- fit$loglik + sum(weight * (1 + log(portfolio$amounts)))
  fit
}

fit_count_weighted_gamma <- function(portfolio, control) {
  domains <- list(amount = c(shape = "shape"), theta = c(theta = "real"))
  problem <- regression_problem(portfolio, portfolio$owner, domains, c(NA, NA), control)
  design <- problem$designs$sev
  count <- portfolio$count[portfolio$owner]
  data <- list(
    log_average = log(portfolio$amounts), count = count, row = design$index, rows = design$rows,
    weight = portfolio$weights[portfolio$owner] %||% rep(1, length(count))
  )
  if (is_in_span(problem, count)) problem$status[problem$parameters$at$theta] <- "aliased"
  offset <- design$offset[design$index] %||% 0
  level <- log(stats::weighted.mean(exp(data$log_average - offset), data$weight * count))
  regression <- problem$regressions$sev
  fit_regression(
    problem, regression_objective(problem, function(...) weighted_gamma_terms(data, ...)),
    start = c(regression$regress(level + regression$offset), 1, 0),
    equations = function(x) {
      at <- problem$parameters$at
      found <- weighted_gamma_terms(data, design_predictor(design, x[at$regression]), x[at$others])
      regression_equations(problem, data$weight, data$row, count, found$scores, -found$curvature)
    }
  )
}

# The terms of regression_objective(), and each policy's `scores` in eta, the shape and theta. With
# a = n * shape and r the average over its mean, a policy adds
# a (log a + log r - r) - lgamma(a) - log(average).
weighted_gamma_terms <- function(data, eta, further) {
  log_ratio <- data$log_average - eta[data$row] - further[[2L]] * data$count
  shape <- data$count * further[[1L]]
  slope <- shape * expm1(log_ratio)
  curvature <- -shape * exp(log_ratio)
  core <- shape * (log(shape) + log_ratio) + curvature
  by_shape <- (core + shape * (1 - digamma(shape))) / further[[1L]]
  scores <- cbind(slope, by_shape, slope * data$count, deparse.level = 0L)
  by_row <- function(x) core_group_sums(data$weight * x, data$row, data$rows)
  list(
    value = sum(data$weight * (core - lgamma(shape) - data$log_average)),
    gradient = colSums(data$weight * scores)[-1L], slope = by_row(slope),
    curvature = by_row(curvature), scores = scores
  )
}

# location * E[N exp(theta N)], from the derivative of the count's generating function. The
# treatment of zeros scales that and E[N] alike.
two_step_premium <- function(object, parameters) {
  theta <- two_step_theta(object)
  size <- c(part_coefficients(object$margins, "count"), Inf)[[1L]]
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

# It is the last coefficient. An aliased one counts as zero.
two_step_theta <- function(object) na_as(object$coefficients[[length(object$coefficients)]], 0)

two_step_averages <- function(object, parameters, claims) {
  rows <- which(claims$counts > 0L)
  count <- claims$counts[rows]
  location <- parameters$location[(rows - 1L) %% length(parameters$location) + 1L]
  shape <- count * part_coefficients(object$margins, "amount")[[1L]]
  mean <- location * exp(two_step_theta(object) * count)
  pmax(mean * stats::rgamma(length(rows), shape, shape), .Machine$double.xmin)
}
