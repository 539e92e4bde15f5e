# Inference for a balanced fit. Its regressions do not maximise the likelihood, so they get Wald
# tests. The other coefficients do, with the regressions following them, and keep their scaled
# likelihood ratios.

# How much each policy moves the coefficients of the designs of `problem`, as a row of `moves`.
policy_influence <- function(fit) {
  problem <- fit_as_problem(fit)
  problem <- restrict_problem(problem, problem$held)
  equations <- balanced_equations(problem, recentre(problem, na_as(problem$estimates, 0), 1))
  bread <- fit[["bread"]]
  moves <- matrix(0, length(equations$weight), nrow(bread))
  for (set in equation_sets(problem, colSums(bread != 0) > 0)) {
    terms <- equation_terms(equations, set$at)
    own <- seq_along(terms)
    moves[own, ] <- moves[own, ] + if (is.null(set$part)) {
      outer(terms, bread[, set$at])
    } else {
      design <- replace(problem$designs[[set$part]], "offset", list(NULL))
      by_row <- apply(bread[, set$at, drop = FALSE], 1L, core_design_predictor, design = design)
      terms * matrix(by_row, design$rows)[equations$rows[[set$part]], , drop = FALSE]
    }
  }
  colnames(moves) <- problem$parameters$name
  list(problem = problem, moves = moves[observation_index(problem$data), , drop = FALSE])
}

# The sandwich whose meat is `sum_of_squares()` of a matrix with a row for each policy.
balanced_vcov <- function(fit, sum_of_squares) {
  influence <- policy_influence(fit)
  covariance <- natural_covariance(
    influence$problem, sum_of_squares(influence$moves), which(is.na(diag(fit$vcov)))
  )
  # A coefficient that runs to infinity keeps its large variance.
  if (is.null(fit$finite_vcov)) covariance else covariance + (fit$vcov - fit$finite_vcov)
}

# What stands for policy_scores() if the robust covariance stands for the bread.
balanced_scores <- function(fit) {
  covariance <- fit$robust$vcov
  if (!is.null(conditioned_covariance(covariance)$basis)) {
    stop_crm(
      "collinear", "Some columns of this balanced fit are too nearly collinear to give its scores.",
      "Use {.fn vcov} with {.arg type} or {.arg cluster}, or centre the covariate."
    )
  }
  influence <- policy_influence(fit)
  free <- !is.na(diag(covariance))
  moves <- recentre(influence$problem, t(influence$moves), -1)[free, , drop = FALSE]
  structure(
    t(solve_positive(covariance[free, free, drop = FALSE], moves)),
    dimnames = list(NULL, names(which(free)))
  )
}

# The row of anova() that tests the coefficients at `positions` against the values `null`.
wald_row <- function(fit, errors, positions, null = 0) {
  statistic <- NA_real_
  if (!anyNA(diag(errors$chosen)[positions])) {
    tested <- tested_covariances(errors["chosen"], positions)
    gap <- attr(tested, "combine")(unname(fit$coefficients[positions] - null))
    statistic <- sum(gap * solve_positive(tested$chosen, gap))
  }
  df <- length(positions)
  c(
    Df = df, Edges = 0, Wald = statistic,
    "Pr(>Chi)" = stats::pchisq(statistic, df, lower.tail = FALSE)
  )
}

# Whether two fits differ in more than the coefficients that maximise the likelihood.
regressions_differ <- function(small, large) {
  regression <- function(fit) {
    at <- model_parameters(fit)$at
    at <- setdiff(at$regression, at$inflation)
    held <- at[fit$status[at] == "fixed"]
    list(sort(names(fit$status)[at][fit$status[at] == "free"]), fit$coefficients[held])
  }
  !identical(regression(small), regression(large))
}

# The Wald test of `small` within `large`, which must be `large` with `df` coefficients held.
nested_wald_row <- function(small, large, errors, df) {
  added <- added_positions(small, large)
  held <- function(fit) fit$coefficients[fit$status == "fixed"]
  value_in <- function(values, names) na_as(unname(values[names]), 0)
  others <- setdiff(names(c(held(small), held(large))), names(large$status)[added])
  if (length(added) != df || !all(added %in% model_parameters(large)$at$regression) ||
        any(value_in(held(small), others) != value_in(held(large), others)) ||
        !same_columns(small, large)) {
    stop_crm(
      "not_nested",
      "Balanced fits get a Wald test of their regressions, and these differ in another way.",
      "The smaller fit must only leave out or fix coefficients of the larger one.",
      "Test a change of family or copula on its own, and rank other fits with {.fn crm_compare}."
    )
  }
  wald_row(large, errors, added, value_in(held(small), names(large$status)[added]))
}

# Whether the offsets of two fits are the same, and each column of `small` is that of its name in
# `large`.
same_columns <- function(small, large) {
  all(vapply(intersect(spec_parts(small$spec), spec_parts(large$spec)), function(part) {
    offsets <- function(fit) {
      terms <- fit$blueprint$terms[[part]]
      sort(vapply(variable_calls(terms)[attr(terms, "offset")], deparse1, "", USE.NAMES = FALSE))
    }
    kept <- function(field) {
      own <- small$blueprint[[field]][[part]]
      all(mapply(identical, own, large$blueprint[[field]][[part]][names(own)]))
    }
    has_intercept <- function(fit) attr(fit$blueprint$terms[[part]], "intercept")
    identical(offsets(small), offsets(large)) && kept("xlevels") && kept("contrasts") &&
      (has_intercept(small) == has_intercept(large) || !length(small$blueprint$xlevels[[part]]))
  }, NA))
}
