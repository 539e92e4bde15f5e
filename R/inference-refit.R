# Fitting a fit's data again, under another spec or a further restriction.

# The problem of a fit's own data, or of another `portfolio` of the same blueprint, under a spec
# changed by `...`. The fit's `estimates`, and those that it `held` fixed, come along in position.
fit_as_problem <- function(fit, ..., portfolio = fit_data(fit), control = fit$control) {
  problem <- new_problem(portfolio, changed_spec(fit$spec, ...), check_control(control))
  problem <- among_claimants(problem, fit$among_claimants)
  shared <- shared_positions(model_parameters(fit), problem$parameters)
  problem$estimates <- unname(fit$coefficients[shared])
  problem$held <- replace(problem$estimates, !fit$status[shared] %in% "fixed", NA)
  problem
}

# A fit of that problem. With `warm`, it starts from the estimates that have a standard error.
refit <- function(fit, portfolio = fit_data(fit), ..., warm = FALSE, control = fit$control) {
  problem <- fit_as_problem(fit, ..., portfolio = portfolio, control = control)
  held <- stats::setNames(problem$held, problem$parameters$name)[!is.na(problem$held)]
  call <- fit$call
  call[...names()] <- list(...)
  if (length(held) || !is.null(call$fixed)) call$fixed <- if (length(held)) held
  call$start <- NULL
  variance <- carry_over(diag(fit$vcov), model_parameters(fit), problem$parameters)
  start <- replace(problem$estimates, !warm | is.na(variance), NA)
  fit_problem(restrict_problem(problem, problem$held, start), call)
}

# The maximum of the problem of fit_as_problem(), with the coefficients at `positions` held at
# `values` too, for tests and profile intervals. With `on_floor`, rho2 is held at rho1^2. Returns
# the result of maximise(), whose value is -Inf if no model meets the restriction.
fit_nested <- function(problem, positions = NULL, values = 0, on_floor = FALSE) {
  at <- problem$parameters$at
  fixed <- problem$held
  # What was aliased stays out, or it would take the place of a column that is held.
  fixed[intersect(at$regression, which(is.na(problem$estimates)))] <- 0
  fixed[positions] <- values
  floored <- function(x) if (on_floor) replace(x, at$rho2, x[at$rho1]^2) else x
  solve_from <- function(start) {
    restricted <- restrict_problem(problem, fixed, floored(start))
    if (!all(is.na(start))) restricted$start <- nearest_start(problem, restricted, positions)
    if (on_floor) restricted$status[at$rho2] <- "fixed"
    maximise_problem(restricted, floored(starting_values(restricted)), "value")
  }
  afresh <- function(e) {
    impossible <- function(e) list(value = -Inf, converged = TRUE)
    tryCatch(solve_from(no_values(problem$parameters)), copulaCRM_bad_start = impossible)
  }
  optimum <- tryCatch(solve_from(problem$estimates), copulaCRM_bad_start = afresh)
  if (!optimum$converged) {
    warn_crm("not_converged", "A restricted fit did not converge, so the result is approximate.")
  } else if (isTRUE(optimum$penalty > 0)) {
    warn_crm(
      "unrecorded_limit",
      "A restricted fit reached the limit on unrecorded claims, so the result is approximate."
    )
  }
  optimum
}

# The start of a `restricted` problem, in which each regression that holds one of `positions` comes
# as near as it can to the fit's linear predictor. Its other estimates may be far from doing so:
# those of the year and its square only make sense together.
nearest_start <- function(problem, restricted, positions) {
  start <- restricted$start
  estimates <- recentre(problem, na_as(problem$estimates, 0), 1)
  for (part in intersect(names(problem$designs), problem$parameters$part[positions])) {
    at <- problem$parameters$at[[part]]
    predictor <- design_predictor(problem$designs[[part]], estimates[at])
    nearest <- replace(estimates, at, restricted$regressions[[part]]$regress(predictor))
    start[at] <- recentre(restricted, nearest, -1)[at]
  }
  replace(start, restricted$status != "free", NA)
}

# What the fit had to remark has been said once already.
independent_fit <- function(fit) {
  if (fit$spec$copula == "independence") {
    return(fit)
  }
  suppressMessages(suppressWarnings(
    refit(fit, copula = "independence", warm = TRUE),
    classes = "copulaCRM_warning"
  ))
}
