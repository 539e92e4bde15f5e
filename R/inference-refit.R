# The maximum of a fit's likelihood under a further restriction, for tests and profile intervals.
# `fixed` adds to the fixed coefficients, and `...` changes the spec. With `on_floor`, rho2 is held
# at rho1^2. Returns the result of maximise(), whose value is -Inf if no model meets the
# restriction.
fit_nested <- function(fit, fixed = NULL, on_floor = FALSE, ...) {
  spec <- changed_spec(fit$spec, ...)
  names <- coefficient_names(spec, fit$columns)
  # What was aliased stays out, or it would take the place of a column that is held.
  aliased <- names(which(fit$status == "aliased"))
  fixed <- c(
    held_coefficients(fit, spec, fixed), stats::setNames(numeric(length(aliased)), aliased)
  )
  start <- fit$coefficients[intersect(names, names(fit$coefficients))]
  if (on_floor) start[["rho2"]] <- start[["rho1"]]^2
  solve_from <- function(start) {
    problem <- new_problem(fit_data(fit), spec, fixed, start, check_control(fit$control))
    if (on_floor) problem$status[["rho2"]] <- "fixed"
    values <- starting_values(problem)
    if (on_floor) values[["rho2"]] <- values[["rho1"]]^2
    maximise_problem(problem, values, "value")
  }
  afresh <- function(e) {
    tryCatch(
      solve_from(NULL), copulaCRM_bad_start = function(e) list(value = -Inf, converged = TRUE)
    )
  }
  optimum <- tryCatch(solve_from(start), copulaCRM_bad_start = afresh)
  if (!optimum$converged) {
    warn_crm("not_converged", "A restricted fit did not converge, so the result is approximate.")
  }
  optimum
}

# The fit's fixed coefficients that `spec` has too, and `fixed`.
held_coefficients <- function(fit, spec, fixed = NULL) {
  held <- fit$coefficients[fit$status == "fixed"]
  c(held[names(held) %in% setdiff(coefficient_names(spec, fit$columns), names(fixed))], fixed)
}

# What the fit had to remark has been said once already.
independent_fit <- function(fit) {
  if (fit$spec$copula == "independence") {
    return(fit)
  }
  margins <- setdiff(names(fit$coefficients), c("rho1", "rho2", "df"))
  start <- fit$coefficients[margins][fit$status[margins] == "free"]
  suppressMessages(suppressWarnings(
    refit(fit, copula = "independence", start = start),
    classes = "copulaCRM_warning"
  ))
}

# The same data, or another portfolio of the same blueprint, under a spec changed by `...`. What was
# fixed stays fixed where the new model has it.
refit <- function(fit, portfolio = fit_data(fit), ..., fixed = NULL, start = NULL,
                  control = fit$control) {
  spec <- changed_spec(fit$spec, ...)
  fixed <- held_coefficients(fit, spec, fixed)
  call <- fit$call
  call[...names()] <- list(...)
  if (length(fixed) || !is.null(call$fixed)) call$fixed <- if (length(fixed)) fixed
  call$start <- NULL
  fit_portfolio(portfolio, spec, fixed, start[!is.na(start)], check_control(control), call)
}
