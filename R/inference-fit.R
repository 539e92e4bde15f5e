# From a checked portfolio to a fit: estimate, check, and assemble the saved object.

fit_portfolio <- function(portfolio, spec, fixed = NULL, start = NULL, control = crm_control(),
                          call = quote(copulaCRM())) {
  problem <- new_problem(portfolio, spec, fixed, start, control)
  optimum <- maximise_problem(problem, starting_values(problem))
  estimates <- natural_estimates(problem, optimum)
  weights <- portfolio$weights
  fit <- new_crm_model(
    spec, portfolio$blueprint, problem$columns, estimates$coefficients,
    data = if (!control$lean) portfolio$table, call = call, class = "copulaCRM",
    vcov = estimates$vcov, finite_vcov = estimates$finite_vcov, status = estimates$status,
    loglik = optimum$value, converged = optimum$converged && !estimates$singular,
    evaluations = optimum$evaluations, control = control, max_count = problem$claims,
    totals = c(
      policies = if (is.null(weights)) length(portfolio$count) else sum(weights),
      claims = sum(problem$data$cells$weight * problem$data$cells$count),
      capped = sum(problem$data$records$weight * problem$data$records$capped),
      truncated = sum((weights %||% 1) * (portfolio$truncated_at > 0))
    ),
    dropped = portfolio$dropped, na.action = portfolio$na_action,
    portfolio = if (!control$lean) portfolio
  )
  fit$notes <- report_fit(fit, optimum, estimates)
  fit
}
