# What the rival models share: one log-linear regression with a few further parameters, whose
# likelihood is a block computed in R.

# The problem of the amounts' formula on the policies at `rows`. `domains` are those of the further
# parameters, as new_parameter_table() takes them, and `fixed` has their values or NA.
regression_problem <- function(portfolio, rows, domains, fixed, control) {
  design <- grouped_design(
    portfolio$frames$sev, portfolio$blueprint$contrasts$sev, rows,
    centre = TRUE, threads = control$threads
  )
  problem <- list(
    parameters = new_parameter_table(list(sev = design$names), domains),
    designs = list(sev = design), control = control
  )
  fixed <- c(rep(NA_real_, length(design$names)), fixed)
  hold_coefficients(problem, fixed, list(sev = rep(1, design$rows)), c(sev = "log"))
}

# The objective of such a problem. `terms(eta, further)` returns the log-likelihood's `value`, its
# `gradient` in the further parameters, and by design row its `slope` and `curvature` in eta.
# `...` holds any other blocks.
regression_objective <- function(problem, terms, ...) {
  design <- problem$designs$sev
  at <- problem$parameters$at
  terms_at <- function(x) terms(core_design_predictor(design, x[at$regression]), x[at$others])
  block <- list(
    reads = problem$parameters$position,
    evaluate = function(x) {
      found <- terms_at(x)
      c(found$value, core_design_sums(design, found$slope), found$gradient)
    },
    hessian = function(x, step, central) {
      core_design_cross(design, terms_at(x)$curvature, problem$control$threads)
    }
  )
  scale <- working_scale(problem$parameters, problem$fixed)
  working_objective(new_likelihood(list(block, ...)), scale)
}

# The estimating equations of such a problem (R/likelihood-equations.R), from observations in these
# design `rows`. `terms` has a column for the linear predictor, and one for each further parameter.
regression_equations <- function(problem, weight, rows, claims, terms, information) {
  at <- problem$parameters$at
  list(
    weight = weight, amounts = claims, rows = list(sev = rows),
    terms = lapply(seq_len(ncol(terms)), function(j) terms[, j]),
    columns = c(rep(1L, length(at$regression)), 1L + seq_along(at$others)),
    information = list(sev = information)
  )
}

# The result of natural_estimates() from the values `start`, with the fit's `notes`.
fit_regression <- function(problem, objective, start, equations) {
  optimum <- maximise_problem(problem, start, objective = objective)
  estimates <- natural_estimates(problem, optimum, equations)
  c(estimates, list(notes = report_fit(problem, optimum, estimates)))
}

# Whether the columns of the problem's design determine `x`, a value for each of its policies.
is_in_span <- function(problem, x) {
  design <- problem$designs$sev
  regression <- problem$regressions$sev
  by_row <- replace(numeric(design$rows), design$index, x) + regression$offset
  fitted <- design_predictor(design, regression$regress(by_row)) - regression$offset
  max(abs(fitted[design$index] - x)) < 1e-6
}

# The summary of a rival model, with standard errors of this `type`. `sections` are as in
# coefficient_sections(), and `fit` holds the `coefficients`, their covariances and `status`.
rival_summary <- function(object, fit, type, description, sections, untested) {
  type <- check_error_type(fit, type)
  covariance <- fit_covariances(fit, type)$vcov
  structure(
    list(
      call = object$call, description = description, sections = sections, type = type,
      coefficients = wald_table(fit$coefficients, covariance, untested), status = fit$status,
      logLik = stats::logLik(object), converged = object$converged, totals = object$totals,
      dropped = object$dropped, notes = object$notes
    ),
    class = "summary.copulaCRM"
  )
}

rival_vcov <- function(fit, type) fit_covariances(fit, check_error_type(fit, type))$vcov

# Wald intervals that are symmetric about the estimates.
rival_confint <- function(fit, parm, level, type) {
  check_number(level, 0, 1, open = TRUE)
  parm <- check_parm(parm, names(fit$coefficients))
  reach <- outer(sqrt(diag(rival_vcov(fit, type))), stats::qnorm(c(1 - level, 1 + level) / 2))
  colnames(reach) <- interval_labels(level)
  (fit$coefficients + reach)[parm, , drop = FALSE]
}
