# What a fit maximises: the likelihood of a portfolio, over the coefficients that are free.

# The problem in which nothing is held yet. Only the parts in `centred` have centred designs.
new_problem <- function(portfolio, spec, control, centred = spec_parts(spec)) {
  data <- likelihood_data(portfolio, spec, centred, control$threads)
  amounts <- data$amounts
  known <- max(tabulate(amounts$member))
  if (known == 0L) stop_crm("no_claims", "No policy has a claim with a known amount.")
  list(
    portfolio = portfolio, spec = spec, control = control, data = data, designs = data$designs,
    parameters = data_parameters(data, spec),
    balances = if (is_balanced(spec)) balance_blocks(data, portfolio, spec),
    claims = max(data$cells$count, known, amounts$position),
    has_pairs = known > 1L || any(portfolio$truncated_at > 0)
  )
}

# The problem with some coefficients `fixed`, and with the values to `start` from. Both are in
# position, with NA for the others. `status` says of each coefficient whether it is "free", "fixed",
# "aliased" or "unidentified".
restrict_problem <- function(problem, fixed = no_values(problem$parameters), start = NA * fixed) {
  spec <- problem$spec
  at <- problem$parameters$at
  start[!is.na(fixed)] <- NA
  for (given in list(fixed, start)) {
    check_given_correlations(given, problem$parameters, spec$correlation, problem$claims)
  }
  # An exchangeable rho2 of zero leaves rho1 no room.
  if (spec$correlation == "exchangeable" && isTRUE(fixed[at$rho2] == 0)) fixed[at$rho1] <- 0
  # Centring a design moves its intercept, which a fixed one must not do.
  moves <- function(part) any(problem$designs[[part]]$centre != 0) && !is.na(fixed[at[[part]][1L]])
  uncentred <- Filter(moves, spec_parts(spec))
  if (length(uncentred)) {
    centred <- setdiff(spec_parts(spec), uncentred)
    problem <- among_claimants(
      new_problem(problem$portfolio, spec, problem$control, centred), is_among_claimants(problem)
    )
  }
  problem <- hold_coefficients(problem, fixed, part_weights(problem$data, spec), spec$link)
  problem$data$designs <- problem$designs
  if (!problem$has_pairs && isTRUE(problem$status[at$rho2] == "free")) {
    problem$status[at$rho2] <- "unidentified"
  }
  problem$start <- replace(start, problem$status != "free", NA)
  problem
}

# Adds `fixed`, the `status` that follows from it, and each part's `regressions`, to a problem that
# has `parameters`, `designs` and `control`, and conditions the designs. `weights` and `link` are by
# part.
hold_coefficients <- function(problem, fixed, weights, link) {
  problem$regressions <- list()
  for (part in names(problem$designs)) {
    given <- fixed[problem$parameters$at[[part]]]
    conditioned <- condition_design(
      problem$designs[[part]], weights[[part]], is.na(given), problem$control$threads
    )
    problem$designs[[part]] <- conditioned$design
    problem$regressions[[part]] <- least_squares(conditioned, weights[[part]], given, link[[part]])
  }
  status <- ifelse(is.na(fixed), "free", "fixed")
  status[which(unlist(lapply(problem$regressions, `[[`, "aliased")))] <- "aliased"
  problem[c("fixed", "status")] <- list(fixed, status)
  problem
}

# The objective of the problem, or of its margins alone under the independent `spec`.
problem_objective <- function(problem, spec = problem$spec) {
  parameters <- data_parameters(problem$data, spec)
  likelihood <- core_likelihood(problem$data, spec, problem$control$threads)
  likelihood <- limit_unrecorded(likelihood, problem)
  if (length(problem$balances)) likelihood <- balanced_likelihood(problem, spec, likelihood)
  objective <- working_objective(
    likelihood,
    working_scale(parameters, problem$fixed[parameters$position], spec$correlation, problem$claims),
    numerical = is_user_family(spec$freq_family) || is_user_family(spec$sev_family)
  )
  c(objective, list(root = likelihood$root))
}

# Turns coefficients of the user's columns into those of the problem's centred and conditioned
# designs (direction 1), or back (-1). `x` is a vector of them, or a matrix with a row for each.
recentre <- function(problem, x, direction) {
  rows <- as.matrix(x)
  for (part in names(Filter(function(d) any(d$centre != 0, d$rebased > 0L), problem$designs))) {
    design <- problem$designs[[part]]
    at <- problem$parameters$at[[part]]
    own <- rows[at, , drop = FALSE]
    if (direction < 0) own <- change_basis(design, own, -1)
    own[1L, ] <- own[1L, ] + direction * design$centre %*% own
    rows[at, ] <- if (direction > 0) change_basis(design, own, 1) else own
  }
  if (is.matrix(x)) rows else rows[, 1L]
}

check_start <- function(objective, values) {
  w <- objective$scale$to_working(values)
  if (objective$evaluate(w)$value == -Inf) {
    stop_crm(
      "bad_start", "The likelihood is zero or undefined at the starting values.",
      "Give other values in {.arg start} or {.arg fixed}. A link other than log needs values that",
      "give every policy a positive mean, and a balanced fit a tail index of 1.01 or more."
    )
  }
  w
}

# The result of maximise() from the coefficients `values`, with its `objective`. A size or df that
# ends at its far bound is set to infinity, and the rest is maximised again.
maximise_problem <- function(problem, values, aim = "estimates",
                             objective = problem_objective(problem)) {
  free <- problem$status == "free" & !is_solved(problem)
  optimum <- maximise(objective, check_start(objective, values), free, problem$control, aim)
  repeat {
    endless <- endless_positions(problem$parameters)
    endless <- endless[free[endless] & optimum$w[endless] <= objective$lower[endless]]
    if (length(endless) == 0L) break
    free[endless] <- FALSE
    objective$lower[endless] <- 0
    earlier <- optimum$evaluations
    control <- replace(problem$control, "maxit", problem$control$maxit - earlier)
    optimum <- maximise(objective, replace(optimum$w, endless, 0), free, control, aim)
    optimum$evaluations <- optimum$evaluations + earlier
  }
  optimum$objective <- objective
  if (is_balanced(problem$spec)) optimum <- balanced_optimum(problem, optimum, aim)
  c(optimum, list(penalty = optimum_penalty(problem, optimum)))
}
