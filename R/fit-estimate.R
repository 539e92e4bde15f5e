# From a checked portfolio to a maximum of its likelihood.

# All that the later stages need. `status` says of each coefficient whether it is "free", "fixed",
# "aliased" or "unidentified".
new_problem <- function(portfolio, spec, fixed, start, control) {
  parts <- spec_parts(spec)
  centred <- parts[!sprintf("%s_(Intercept)", parts) %in% names(fixed)]
  data <- likelihood_data(portfolio, spec, centred, control$threads)
  columns <- design_columns(data)
  names <- coefficient_names(spec, columns)
  known <- diff(data$records$start) + (data$records$capped %||% 0L)
  if (!any(known > 0L)) stop_crm("no_claims", "No policy has a claim with a known amount.")
  claims <- max(data$cells$count, known, data$records$position)
  fixed <- check_coefficients(fixed, names, spec, "fixed", claims)
  if (!is.null(names(start))) start <- start[!names(start) %in% names(fixed)]
  start <- check_coefficients(start, names, spec, "start", claims, TRUE)
  # An exchangeable rho2 of zero leaves rho1 no room.
  if (spec$correlation == "exchangeable" && isTRUE(fixed["rho2"] == 0)) fixed[["rho1"]] <- 0

  regressions <- part_regressions(data, spec, fixed, control$threads)
  status <- stats::setNames(rep("free", length(names)), names)
  status[which(unlist(lapply(regressions, `[[`, "aliased")))] <- "aliased"
  if (spec$copula != "independence" && max(known) < 2L && !data$records$truncated) {
    status[["rho2"]] <- "unidentified"
  }
  status[names(fixed)] <- "fixed"
  list(
    data = data, spec = spec, columns = columns, claims = claims, fixed = fixed,
    start = start[!is.na(start) & status[names(start)] == "free"], regressions = regressions,
    status = status, control = control
  )
}

problem_objective <- function(problem, spec = problem$spec) {
  names <- coefficient_names(spec, problem$columns)
  fixed <- problem$fixed[names(problem$fixed) %in% names]
  scale <- working_scale(spec, names, fixed, problem$claims)
  likelihood <- new_likelihood(problem$data, spec, problem$control$threads)
  # A user's family has numerical derivatives, whose noise one-sided differences would magnify.
  numerical <- !is.character(spec$freq_family) || !is.character(spec$sev_family)
  c(working_objective(likelihood, scale), list(scale = scale, numerical = numerical))
}

# The independent fit, overruled by what the user gave. Intercepts are those of centred designs.
starting_values <- function(problem) {
  spec <- problem$spec
  given <- c(problem$start, problem$fixed)
  overrule <- function(values) {
    values <- recentre(problem, values, -1)
    shared <- intersect(names(given), names(values))
    values[shared] <- given[shared]
    recentre(problem, values, 1)
  }
  values <- initial_coefficients(problem$data, spec, problem$regressions)
  margins <- names(values)
  held <- intersect(margins, names(problem$fixed))
  values[held] <- problem$fixed[held]
  free <- problem$status[margins] == "free"
  if (spec$copula == "independence") {
    return(overrule(values))
  }
  if (!all(margins[free] %in% names(given))) {
    objective <- problem_objective(problem, independent_spec(spec))
    w <- check_start(objective, objective$scale$to_working(values))
    w <- maximise(objective, w, free, problem$control, "start")$w
    values <- objective$scale$from_working(w)$coefficients
  }
  c(overrule(values), initial_copula(spec, given, problem$claims))
}

# Moves each intercept to (direction 1) or from (-1) that of the centred design. `x` is a vector of
# coefficients, or a matrix with a row for each.
recentre <- function(problem, x, direction) {
  first <- 0L
  for (design in problem$data$designs) {
    if (any(design$centre != 0)) {
      columns <- first + seq_along(design$names)
      shift <- direction * drop(design$centre %*% take_rows(x, columns))
      if (is.matrix(x)) {
        x[first + 1L, ] <- x[first + 1L, ] + shift
      } else {
        x[first + 1L] <- x[first + 1L] + shift
      }
    }
    first <- first + length(design$names)
  }
  x
}

check_start <- function(objective, w) {
  if (objective$evaluate(w)$value == -Inf) {
    stop_crm(
      "bad_start", "The likelihood is zero or undefined at the starting values.",
      "Give other values in {.arg start} or {.arg fixed}. A link other than log needs values that",
      "give every policy a positive mean."
    )
  }
  w
}

# The result of maximise(), with its `objective`. A size or df that ends at its far bound is set to
# infinity, and the rest is maximised again.
maximise_problem <- function(problem, values, aim = "estimates") {
  objective <- problem_objective(problem)
  free <- problem$status == "free"
  w <- check_start(objective, objective$scale$to_working(values))
  optimum <- maximise(objective, w, free, problem$control, aim)
  domains <- endless_domains(problem$spec)
  repeat {
    endless <- Filter(function(name) {
      free[[name]] && optimum$w[[name]] <= objective$lower[[name]]
    }, names(domains))
    if (length(endless) == 0L) break
    free[endless] <- FALSE
    objective$lower[endless] <- 0
    earlier <- optimum$evaluations
    optimum <- maximise(objective, replace(optimum$w, endless, 0), free, problem$control, aim)
    optimum$evaluations <- optimum$evaluations + earlier
  }
  c(optimum, list(objective = objective))
}
