# From a checked portfolio to a fit: estimate, check, and assemble the saved object.

# `fixed` and `start` are as the user gave them. With `totals`, the fit is checked against them.
fit_portfolio <- function(portfolio, spec, fixed = NULL, start = NULL, control = crm_control(),
                          call = quote(copulaCRM()), totals = FALSE) {
  problem <- new_problem(portfolio, spec, control)
  if (!is.null(names(start))) start <- start[!names(start) %in% names(fixed)]
  fixed <- named_coefficients(fixed, problem$parameters, "fixed")
  start <- named_coefficients(start, problem$parameters, "start", aliased = TRUE)
  fit <- fit_problem(restrict_problem(problem, fixed, start), call)
  if (totals) with_totals(fit, portfolio, problem$data$cells) else fit
}

fit_problem <- function(problem, call = quote(copulaCRM())) {
  if (is_unchosen(problem$spec)) problem <- choose_mixture(problem)
  problem <- with_solvable_counts(problem)
  if (is_among_claimants(problem)) warn_crm("among_claimants", claimants_note)
  optimum <- maximise_problem(problem, starting_values(problem))
  control <- problem$control
  estimates <- natural_estimates(problem, optimum, function(coefficients) {
    likelihood_equations(problem$data, problem$spec, coefficients, control$threads)
  })
  portfolio <- problem$portfolio
  new_crm_model(
    problem$spec, portfolio$blueprint, lapply(problem$designs, `[[`, "names"),
    estimates$coefficients, data = if (!control$lean) portfolio$table, call = call,
    class = "copulaCRM", vcov = estimates$vcov, finite_vcov = estimates$finite_vcov,
    robust = estimates$robust, status = estimates$status, loglik = estimates$loglik,
    converged = estimates$converged, evaluations = optimum$evaluations, control = control,
    max_count = problem$claims, bread = if (!control$lean) estimates$bread,
    totals = problem_totals(problem), dropped = portfolio$dropped, na.action = portfolio$na_action,
    largest_claim = max(portfolio$amounts, 0, na.rm = TRUE),
    portfolio = if (!control$lean) portfolio, mixtures = problem$mixtures,
    among_claimants = if (is_among_claimants(problem)) TRUE,
    notes = c(
      mixture_note(problem), if (is_among_claimants(problem)) claimants_note,
      report_fit(problem, optimum, estimates)
    )
  )
}

problem_totals <- function(problem) {
  weights <- problem$portfolio$weights
  data <- problem$data
  c(
    policies = sum(weights %||% length(problem$portfolio$count)),
    claims = sum(data$cells$weight * data$cells$count),
    capped = sum((data$amounts$weight %||% 1) * data$amounts$capped),
    truncated = sum((weights %||% 1) * (problem$portfolio$truncated_at > 0))
  )
}
