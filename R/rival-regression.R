# What the comparison models share: one log-linear regression with a few further parameters, fitted
# by Newton's method on a grouped, centred design.

# The design of `rows` of one part, with `aliased`: the columns that the others determine.
regression_design <- function(portfolio, part, rows, threads) {
  design <- grouped_design(
    portfolio$frames[[part]], portfolio$blueprint$contrasts[[part]], rows,
    centre = TRUE, threads = threads
  )
  design$cross <- core_design_cross(design, rep(1, design$rows), threads)
  design$aliased <- aliased_columns(design$cross)
  design
}

# The least-squares coefficients of a target for each design row, or of one for all.
regress_on <- function(design, target) {
  kept <- !design$aliased
  coefficients <- numeric(length(kept))
  if (any(kept)) {
    root <- positive_root(design$cross[kept, kept, drop = FALSE])
    sums <- core_design_sums(design, rep_len(target, design$rows))[kept]
    coefficients[kept] <- backsolve(root, backsolve(root, sums, transpose = TRUE))
  }
  coefficients
}

# An objective for newton_ascent(), over the regression coefficients and then the further
# parameters, which lie between `lower` and `upper`. `terms(eta, further)` returns the
# log-likelihood's `value`; its derivatives in the further parameters, `gradient` and `hessian`; and
# for each design row its derivatives in eta: `slope`, `curvature`, and `mixed`, with a column for
# each further parameter.
regression_objective <- function(design, terms, lower, upper, threads) {
  columns <- seq_along(design$names)
  further <- length(columns) + seq_along(lower)
  terms_at <- remember_last(function(w) {
    terms(core_design_predictor(design, w[columns]), w[further])
  })
  list(
    lower = c(rep(-Inf, length(columns)), lower), upper = c(rep(Inf, length(columns)), upper),
    evaluate = function(w) {
      at <- terms_at(w)
      gradient <- if (is.finite(at$value)) c(core_design_sums(design, at$slope), at$gradient)
      if (is.null(gradient) || !all(is.finite(gradient))) {
        return(list(w = w, value = -Inf, gradient = numeric(length(w))))
      }
      list(w = w, value = at$value, gradient = gradient)
    },
    information = function(w) {
      at <- terms_at(w)
      hessian <- matrix(0, length(w), length(w))
      hessian[columns, columns] <- -core_design_cross(design, -at$curvature, threads)
      for (j in seq_along(further)) {
        hessian[columns, further[j]] <- core_design_sums(design, at$mixed[, j])
      }
      hessian[further, columns] <- t(hessian[columns, further, drop = FALSE])
      hessian[further, further] <- at$hessian
      -hessian
    }
  )
}

# As maximise(), for an objective whose exact information comes with its value.
newton_ascent <- function(objective, w, free, control) {
  state <- list(at = objective$evaluate(w), evaluations = 0L)
  repeat {
    information <- objective$information(state$at$w)
    newton <- newton_step(objective, state$at, information, free)
    trace_fit(control, state, newton$gain)
    converged <- newton$gain < max(control$tolerance, noise_of(state$at$value))
    higher <- if (!converged && state$evaluations < control$maxit) {
      step_uphill(objective, state$at, newton$step)
    }
    if (is.null(higher)) break
    state <- list(at = higher, evaluations = state$evaluations + 1L)
  }
  c(state$at, list(information = information, active = newton$active, converged = converged))
}

# For a search that only finds starting values.
silent <- function(control) replace(control, "trace", FALSE)

# A higher point along `step`, or NULL. No further parameter moves by more than 1.
step_uphill <- function(objective, at, step) {
  step <- step / max(1, abs(step[is.finite(objective$lower)]))
  for (i in 1:30) {
    trial <- objective$evaluate(inside_box(objective, at$w + step))
    if (trial$value > at$value) {
      return(trial)
    }
    step <- step / 3
  }
  NULL
}

# `f`, which is not called again for the argument that it had last.
remember_last <- function(f) {
  last <- list()
  function(x) {
    if (!identical(x, last$x)) last <<- list(x = x, value = f(x))
    last$value
  }
}

# From an optimum to `coefficients`, `status`, `vcov`, `converged` and the `inverse` information.
# `further` holds the further parameters on their natural scale, and `jacobian` their derivatives in
# the working ones.
regression_estimates <- function(design, optimum, free, further, jacobian) {
  columns <- seq_along(design$names)
  rest <- length(columns) + seq_along(further)
  slopes <- diag(length(free))
  if (any(design$centre != 0)) slopes[1L, columns] <- slopes[1L, columns] - design$centre
  coefficients <- c(drop(slopes %*% optimum$w)[columns], further)
  names(coefficients)[columns] <- design$names
  slopes[rest, rest] <- jacobian

  status <- ifelse(optimum$active, "free", ifelse(free, "limit", "fixed"))
  status[which(design$aliased)] <- "aliased"
  names(status) <- names(coefficients)
  coefficients[status == "aliased"] <- NA
  active <- optimum$active
  units <- c(sqrt(diag(design$cross) / design$rows), rep(1, length(further)))
  inverse <- invert_information(optimum$information[active, active, drop = FALSE], units[active])
  slopes <- slopes[, active, drop = FALSE]
  vcov <- slopes %*% inverse$covariance %*% t(slopes)
  vcov[!active, ] <- vcov[, !active] <- NA
  dimnames(vcov) <- list(names(status), names(status))
  inverse$undetermined <- names(status)[active][inverse$undetermined]
  list(
    coefficients = coefficients, status = status, vcov = (vcov + t(vcov)) / 2,
    converged = optimum$converged && !inverse$singular, inverse = inverse
  )
}

# Warns if the fit is in doubt. Returns that and the lesser notes, for the summary.
report_regression <- function(fit) {
  doubts <- if (!fit$converged) {
    collect_notes(warn_crm(
      "not_converged", "The fit did not reach a well-defined maximum.",
      "Raise {.arg maxit} in {.fn crm_control}, or try a simpler model."
    ))
  }
  c(doubts, regression_notes(fit, fit$inverse))
}

# The summary of a comparison model. `sections` are as in coefficient_sections(), and `fit` holds
# the `coefficients`, `vcov` and `status`.
comparison_summary <- function(object, fit, description, sections, untested) {
  structure(
    list(
      call = object$call, description = description, sections = sections, type = "observed",
      coefficients = wald_table(fit$coefficients, fit$vcov, untested), status = fit$status,
      logLik = stats::logLik(object), converged = object$converged, totals = object$totals,
      dropped = object$dropped, notes = object$notes
    ),
    class = "summary.copulaCRM"
  )
}
