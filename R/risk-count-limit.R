# The count at which the risk functions cut a policy's claims: N stands for min(N, limit). It is
# finite only for the "ar1" structure, which is no distribution beyond crm_max_claims().
count_limit <- function(object, parameters) {
  model <- core_model(object)
  limit <- if (model$independent) Inf else crm_max_claims(model$rho1, model$rho2, model$correlation)
  rows <- which(parameters$probability > 0)
  if (limit == Inf || !length(rows)) {
    return(limit)
  }
  beyond <- probability_beyond(model, limit, parameters$count_mean[rows])
  beyond <- beyond * parameters$probability[rows]
  if (any(beyond >= negligible_count_tail)) {
    stop_crm(
      "too_many_claims",
      "At these correlations the \"ar1\" structure is a distribution for {limit} claim{?s} at most.",
      paste(
        "More claims than that have a probability of up to {signif(max(beyond), 2)},",
        "in rows {first_few(rows[beyond >= negligible_count_tail])}."
      ),
      "Use correlation = \"conditional_ar1\", which is valid for every count."
    )
  }
  limit
}

negligible_count_tail <- 1e-8

# P(N > count | N > 0). The cost of a score grows with the count, so the search climbs towards it
# and drops each policy once its tail is negligible; those get that upper bound.
probability_beyond <- function(model, count, count_mean) {
  means <- unique(count_mean)
  tail <- rep(1, length(means))
  open <- seq_along(means)
  reached <- 0
  while (length(open) && reached < min(count, 2^24)) {
    reached <- min(count, max(16, 4 * reached))
    scores <- core_count_steps(model$count, rep(reached, length(open)), log(means[open]))
    tail[open] <- stats::pnorm(scores[c(FALSE, TRUE), 1L], lower.tail = FALSE)
    open <- open[tail[open] >= negligible_count_tail]
  }
  tail[match(count_mean, means)]
}
