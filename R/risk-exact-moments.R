# The `mean` and, with `order = 2`, the `variance` of each policy's loss under a cover that has
# aggregate terms. They are exact where they can be, and otherwise simulated, with a message.
aggregate_loss_moments <- function(object, parameters, cover, order = 2L) {
  nothing <- 0 * parameters$probability
  moments <- list(mean = nothing, variance = nothing)
  obstacle <- structure_obstacle(object)
  failed <- which(parameters$probability > 0)
  if (is.null(obstacle)) {
    subjects <- exact_subjects(object, parameters, cover, aggregate_tolerance)
    found <- if (length(subjects$rows)) exact_aggregate_moments(object, subjects, order)
    for (name in names(moments)) moments[[name]][subjects$rows] <- found[[name]]
    failed <- sort(c(subjects$unsplit, subjects$rows[found$accurate %in% FALSE]))
    obstacle <- found$obstacle %||% unsplit_obstacle
  }
  if (length(failed)) {
    inform_simulated(obstacle, if (length(failed) < length(nothing)) failed)
    found <- simulated_aggregate_moments(
      object, lapply(parameters, `[`, failed), cover_rows(cover, failed)
    )
    for (name in names(moments)) moments[[name]][failed] <- found[[name]]
  }
  existing <- rep_len(existing_order(object, cover), length(nothing))
  heavy <- which(parameters$probability > 0 & existing < order)
  if (length(heavy)) warn_infinite_moment(object, min(existing[heavy]) + 1L)
  moments$mean[heavy[existing[heavy] == 0L]] <- Inf
  moments$variance[heavy] <- Inf
  moments[seq_len(order)]
}

# The defaults of crm_risk(), for functions that have no such arguments.
aggregate_tolerance <- 1e-4
aggregate_draws <- 1e5

exact_aggregate_moments <- function(object, subjects, order) {
  square <- if (order == 2L) {
    moments <- quiet_moment(loss_moments(object, subjects$parameters, subjects$claims))
    moments$variance + moments$mean^2
  } else {
    rep(Inf, length(subjects$rows))
  }
  loss_mean_variance(subjects$loss, subjects$terms, square)
}

# The seed is fixed, so that a premium is the same each time that it is asked for.
simulated_aggregate_moments <- function(object, parameters, cover) {
  risk <- quiet_moment(
    simulated_risk(object, parameters, 0.5, cover, aggregate_draws, seed = 1L, automatic = TRUE)
  )
  # The mean is p times that of the draws, which are made given that the policy has claims.
  p <- parameters$probability
  given <- aggregate_draws * (risk$mean_error / p)^2
  list(
    mean = risk$mean,
    variance = ifelse(risk$mean == 0, 0, p * given + risk$mean^2 * (1 - p) / p)
  )
}
