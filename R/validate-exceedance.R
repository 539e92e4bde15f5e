# How often policies exceed their VaR. A loss exceeds it just where the probability of a larger one
# is below 1 - level. So one probability for each policy with a loss serves every level.

exceedance_tolerance <- 1e-3 # The relative error of those probabilities.
exceedance_draws <- 5000L # For each distinct policy, where the exact method cannot serve.
exceedance_sample <- 2000L # The most distinct truncated policies behind the expected rate.
atom_margin <- 1e-6 # The relative step that takes a total to either side of an atom.

exceedance_table <- function(case, level) {
  experience <- case$experience
  weight <- experience$weight
  floor <- case$forecast$policies$truncated_at
  loss <- sum_by_policy(experience, experience$amounts - floor[experience$owner])
  stands_for <- complete_weights(experience)
  rows <- which(loss > 0 & stands_for > 0)
  exceeds <- exceedances(forecast_rows(case$forecast, rows), loss[rows], level)
  expected <- expected_exceedances(case, level)
  # With claims but no complete policy among them, nothing can be said.
  seen <- as.double(all(experience$count == 0) || any(experience$count * stands_for > 0))
  table <- stack_tables(lapply(seq_along(level), function(i) {
    actual <- replace(0 * loss, rows, exceeds[, i] * stands_for[rows])
    each <- rep(expected[i] / sum(weight), length(loss))
    overall_ratio(actual, each, weight, 1, seen, case$conf_level)
  }))
  rates <- table[c("actual", "expected")] / if (seen) sum(weight) else NA
  data.frame(level, rate = rates$actual, expected_rate = rates$expected, table)
}

# A policy with an unknown amount has no total. It gets 0, and the complete policies with the same
# count, or else the nearest below, get more than 1 to make up for it.
complete_weights <- function(experience) {
  complete <- experience$known == experience$count
  counts <- c(0, 1, sort(unique(experience$count[complete & experience$count > 0]))[-1L])
  class <- findInterval(experience$count, counts)
  sums <- function(x) core_group_sums(x, class, length(counts))
  ifelse(complete, (sums(experience$weight) / sums(experience$weight * complete))[class], 0)
}

# A policy whose chance of any loss is below 1 - level has a VaR of 0, and exceeds it less often.
expected_exceedances <- function(case, level) {
  forecast <- case$forecast
  weight <- case$experience$weight
  if (any(forecast$policies$truncated_at > 0)) {
    keys <- c(list(case$count), forecast$policies[c("probability", "location", "truncated_at")])
    sample <- systematic_sample(unname(keys), weight, 1, exceedance_sample)
    forecast <- forecast_rows(forecast, sample$rows)
    weight <- sample$weight
  }
  probability <- recorded_probability(forecast)
  vapply(level, function(level) sum(weight * pmin(probability, 1 - level)), 0)
}

# A matrix of policies by levels: 1 where the `loss` above the truncation point exceeds its VaR, and
# 0 where it falls short. A loss of capped claims alone can equal its VaR. It then counts as the
# share of that atom which lies beyond the level, so that caps leave the expected rate as it is.
exceedances <- function(forecast, loss, level) {
  policies <- forecast$policies
  n <- length(loss)
  exceeds <- matrix(NA_real_, n, length(level))
  if (n == 0L) {
    return(exceeds)
  }
  width <- policies$censored_at - policies$truncated_at
  cover <- resolve_cover(crm_cover(policies$truncated_at, width), n)
  if (is.null(structure_obstacle(forecast$model))) {
    caps <- loss / width
    atoms <- which(caps > 0 & abs(caps - round(caps)) < atom_margin * caps / 2)
    asked <- c(loss, loss[atoms] * (1 - atom_margin))
    asked[atoms] <- loss[atoms] * (1 + atom_margin)
    subject <- c(seq_len(n), atoms)
    losses <- policy_losses(forecast$model, policies, cover, exceedance_tolerance)
    answers <- losses$ask(subject, asked, "probability")
    tails <- outer(policies$present[subject], 1 - level)
    # A very small probability may miss the tolerance and still be plainly below 1 - level.
    clear <- answers$accurate | abs(answers$above - tails) > answers$above_error
    room <- replace(tails - answers$above, !clear %in% TRUE, NA)
    exceeds[] <- room[seq_len(n), ] > 0
    mass <- answers$above[-seq_len(n)] - answers$above[atoms]
    exceeds[atoms, ] <- pmin(pmax(room[atoms, ] / pmax(mass, .Machine$double.xmin), 0), 1)
  }
  rows <- which(is.na(rowSums(exceeds)))
  if (length(rows)) {
    exceeds[rows, ] <- simulated_exceedances(
      forecast_rows(forecast, rows), cover_rows(cover, rows), loss[rows], level
    )
  }
  exceeds
}

# The seed is fixed, so that a validation is the same each time.
simulated_exceedances <- function(forecast, cover, loss, level) {
  policies <- forecast$policies
  exceeds <- matrix(NA_real_, length(loss), length(level))
  for (rows in split(seq_along(loss), match(policies$present, unique(policies$present)))) {
    risk <- quiet_moment(simulated_risk(
      forecast$model, lapply(policies, `[`, rows), 1 - (1 - level) * policies$present[rows[1L]],
      cover_rows(cover, rows), exceedance_draws, seed = 1L
    ))
    exceeds[rows, ] <- loss[rows] > risk$VaR
  }
  exceeds
}
