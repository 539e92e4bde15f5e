# The "ar1" structure is no distribution beyond crm_max_claims(), so counts are cut there.

negligible_count_tail <- 1e-8 # The largest probability that the cut may move.

# The count at which the risk functions cut a policy's claims: N stands for min(N, limit). Stops
# if the cut is not negligible.
count_limit <- function(object, parameters) {
  excess <- count_excess(object, parameters)
  if (length(excess$rows)) stop_crm("too_many_claims", excess_lines)
  excess$limit
}

# A fit with drawn coefficients, whose correlations move to the nearest that leave room for the
# counts of these policies. Unless it was fixed, rho2 moves, which changes no mean.
with_room_for_claims <- function(fit, parameters) {
  while (length((excess <- count_excess(fit, parameters))$rows)) {
    fit$max_count <- ceiling(1.1 * max(excess$limit, fit$max_count, 2)) # A tenth more at a time.
    fit <- with_coefficients(fit, valid_correlations(rbind(fit$coefficients), fit)[1L, ])
  }
  fit
}

# The rows for which count_limit() would stop, with a warning.
rows_without_variance <- function(object, parameters) {
  excess <- count_excess(object, parameters)
  if (length(excess$rows)) warn_crm("too_many_claims", "The variance is NA.", excess_lines)
  excess$rows
}

excess_lines <- c(
  "At these correlations \"ar1\" is a distribution for at most {excess$limit} claim{?s}.",
  "More have a probability of up to {signif(excess$worst, 2)}, in rows {first_few(excess$rows)}.",
  "Use correlation = \"conditional_ar1\", which is valid for every count."
)

structure_limit <- function(model) crm_max_claims(model$rho1, model$rho2, model$correlation)

# The `limit`, the `rows` that may well have more claims, and the `worst` probability of that.
count_excess <- function(object, parameters) {
  model <- core_model(object)
  limit <- structure_limit(model)
  rows <- if (limit < Inf) which(parameters$probability > 0) else integer()
  beyond <- parameters$probability[rows] *
    probability_beyond(model, limit, parameters$count_mean[rows])
  list(limit = limit, rows = rows[beyond >= negligible_count_tail], worst = max(beyond, 0))
}

# P(N > count | N > 0). The cost of a score grows with the count, so the search climbs towards it
# and drops each policy once its tail is negligible; those get that upper bound.
probability_beyond <- function(model, count, count_mean) {
  means <- unique(count_mean)
  tail <- rep(1, length(means))
  open <- seq_along(means)
  reached <- 0
  # No sum or draw goes beyond 2^24 claims.
  while (length(open) && reached < min(count, 2^24)) {
    reached <- min(count, max(8, 4 * reached))
    scores <- core_count_steps(model$count, rep(reached, length(open)), log(means[open]))
    tail[open] <- stats::pnorm(scores[2L, ], lower.tail = FALSE)
    open <- open[tail[open] >= negligible_count_tail]
  }
  tail[match(count_mean, means)]
}
