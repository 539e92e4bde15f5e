# Risk measures by simulation. A `cover` is NULL or comes from resolve_cover().

# The risk of each policy, from `nsim` draws of its loss given that it has claims. Returns policies
# by levels matrices `VaR`, `TVaR`, `VaR_error` and `TVaR_error`, and vectors `mean` and
# `mean_error`. Without aggregate terms the mean comes from quadrature, and has error 0. A moment
# that does not exist is Inf, with a warning, and so is an error that the draws cannot bound.
# `automatic` is TRUE if the user has not asked for a simulation.
simulated_risk <- function(object, parameters, level, cover, nsim, seed, automatic = FALSE) {
  laws <- policy_laws(parameters)
  groups <- group_rows(c(laws, varying_terms(cover)), length(laws$probability))
  drawn <- laws$probability[groups$first] > 0
  rows <- groups$first[drawn]
  check_drawn_claims(nsim * sum(parameters$frequency[rows] / laws$probability[rows]), automatic)
  cover <- cover_rows(cover, rows)
  job <- with_seed(seed, simulation_job(
    object, parameters, lapply(laws, `[`, rows),
    cover = cover, level = as.double(level), nsim = nsim
  ))
  parts <- run_simulation(core_simulate_risk, job, length(rows), 1, "Simulating", narrow_laws)
  risk <- risk_estimates(do.call(rbind, parts))
  if (length(rows)) {
    risk <- use_exact_mean(risk, object, lapply(parameters, `[`, rows), level, cover, nsim)
  }

  # Each policy's row among those drawn, where the first row is that of a policy with no claims.
  source <- (cumsum(drawn) * drawn + 1L)[groups$index]
  source[is.na(parameters$probability)] <- NA
  lapply(risk[risk_fields], function(x) {
    if (is.matrix(x)) rbind(0, x)[source, , drop = FALSE] else c(0, x)[source]
  })
}

risk_fields <- c("VaR", "TVaR", "VaR_error", "TVaR_error", "mean", "mean_error")

narrow_laws <- function(job, rows) {
  job$laws <- lapply(job$laws, `[`, rows)
  job["cover"] <- list(cover_rows(job$cover, rows))
  job
}

# The core's matrix of estimates as a list.
risk_estimates <- function(table) {
  names <- c("VaR", "VaR_error", "TVaR", "TVaR_error", "limited", "limited_error")
  field <- rep_len(names, ncol(table) - 2L)
  by_level <- lapply(stats::setNames(nm = names), function(name) {
    table[, 2L + which(field == name), drop = FALSE]
  })
  c(by_level, list(mean = table[, 1L], mean_error = table[, 2L]))
}

# TVaR = VaR + (E[S] - E[min(S, VaR)]) / (1 - level). With the exact mean that leaves nothing to
# estimate where the VaR is 0, and has a finite variance where the losses themselves have none.
use_exact_mean <- function(risk, object, parameters, level, cover, nsim) {
  index <- ifelse(is_unlimited(cover), tail_index(object), Inf)
  risk <- respect_tail(risk, index)
  if (has_aggregate_terms(cover)) {
    if (any(index <= 1)) warn_infinite_moment(object, 1L)
    # Draws that all missed the layer say nothing of its size.
    unseen <- risk$mean == 0
    risk$mean_error[unseen] <- risk$TVaR_error[unseen, ] <- Inf
    return(risk)
  }
  risk$mean <- expected_loss(object, parameters, cover)
  risk$mean_error[] <- 0
  above <- rep(1 - level, each = length(risk$mean))
  used <- (risk$VaR == 0 | index <= 2) & is.finite(risk$mean) & is.finite(risk$VaR)
  tail <- risk$VaR + pmax(risk$mean - risk$limited, 0) / above
  # At the edge of the mass at zero, the second-order effect of the VaR's error is the larger one.
  curvature <- risk$VaR_error * sqrt(parameters$probability / (nsim * above))
  error <- pmax(risk$limited_error / above, curvature, moment_tolerance * tail)
  risk$TVaR[used] <- tail[used]
  risk$TVaR_error[used] <- error[used]
  risk
}

# Draws have a finite average and variance even where the loss, with this tail `index`, has not.
respect_tail <- function(risk, index) {
  index <- rep_len(index, length(risk$mean))
  risk$mean[index <= 1] <- risk$TVaR[index <= 1, ] <- Inf
  risk$mean_error[index <= 2] <- risk$TVaR_error[index <= 2, ] <- Inf
  risk
}

# The measures of simulated_risk() from one vector of draws, as vectors over the levels. `index` is
# the tail index of the loss.
sample_risk <- function(draws, level, index = Inf) {
  lapply(respect_tail(risk_estimates(core_sample_risk(draws, level)), index), as.vector)
}

# An `nsim` by segments matrix of the totals of a `book` from distinct_policies(). The rows of
# `coefficients` serve equal, consecutive shares of the draws.
simulated_totals <- function(object, book, nsim, coefficients = NULL) {
  check_simulation_size(
    as.double(nsim) * max(book$segment), simulation_limits$draws, "totals (draws times segments)",
    "Lower `nsim`, or use fewer segments."
  )
  if (is.null(coefficients)) {
    return(draw_totals(list(nsim = nsim), object, book))
  }
  draws <- tabulate(even_groups(nsim, nrow(coefficients)))
  tasks <- lapply(seq_along(draws), function(i) list(coef = coefficients[i, ], nsim = draws[i]))
  do.call(rbind, map_tasks(tasks, draw_totals, object, book, label = "Simulating"))
}

draw_totals <- function(task, object, book) {
  if (!is.null(task$coef)) object <- with_coefficients(object, task$coef)
  parameters <- policy_parameters(object, book$design)
  if (!is.null(task$coef)) object <- with_room_for_claims(object, parameters)
  laws <- c(policy_laws(parameters), book[c("copies", "segment")])
  job <- simulation_job(object, parameters, laws, cover = book$cover, segments = max(book$segment))
  slice <- core_simulation_slices()$draws
  do.call(rbind, run_simulation(core_simulate_totals, job, task$nsim, slice, "Simulating"))
}
