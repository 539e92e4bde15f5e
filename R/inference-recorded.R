# What policies record, and what a model expects them to record.
#
# A "forecast" is a model's view of a portfolio: the `model`, and `policies`, which has a value a
# policy of each of policy_parameters(), `truncated_at` (0 for none), `censored_at` (Inf for none)
# and `present`, the probability that such a policy is in the data at all.

new_forecast <- function(object, portfolio, parameters = portfolio_parameters(object, portfolio)) {
  n <- length(portfolio$count)
  policies <- c(parameters, list(
    truncated_at = rep_len(portfolio$truncated_at %||% 0, n),
    censored_at = rep_len(portfolio$censored_at %||% Inf, n), present = rep(1, n)
  ))
  forecast <- list(model = object, policies = policies)
  if (object$spec$zeros == "truncated") forecast$policies$present <- recorded_probability(forecast)
  forecast
}

forecast_rows <- function(forecast, rows) {
  forecast$policies <- lapply(forecast$policies, `[`, rows)
  forecast
}

# The probability of a recorded claim, given that the policy is in the data.
recorded_probability <- function(forecast) {
  policies <- forecast$policies
  probability <- policies$probability
  rows <- which(policies$truncated_at > 0 & probability > 0)
  if (length(rows)) {
    alike <- group_rows(
      lapply(policies[c("count_mean", "location", "truncated_at")], `[`, rows), length(rows)
    )
    limits <- list(count = integer(length(probability)), truncated_at = policies$truncated_at)
    distinct <- recorded_policies(forecast$model, limits, policies, rows[alike$first])
    log_none <- core_recorded_probabilities(
      core_model(forecast$model), distinct, FALSE, 0L, default_threads()
    )
    probability[rows] <- probability[rows] * -expm1(log_none)[alike$index]
  }
  probability / policies$present
}

# The expected loss of each policy in a layer of its ground-up claims, which may have no width.
expected_in_layer <- function(forecast, from, width) {
  n <- length(forecast$policies$present)
  if (all(from == 0 & width == Inf)) {
    whole <- quiet_moment(expected_loss(forecast$model, forecast$policies))
    return(whole / forecast$policies$present)
  }
  rows <- which(rep_len(width, n) > 0)
  loss <- numeric(n)
  if (length(rows)) {
    policies <- forecast_rows(forecast, rows)$policies
    cover <- resolve_cover(crm_cover(rep_len(from, n)[rows], rep_len(width, n)[rows]), length(rows))
    loss[rows] <- quiet_moment(expected_loss(forecast$model, policies, cover)) / policies$present
  }
  loss
}

# The price of a thin layer over its width is the number of claims that pass it, with a relative
# error of about the square of this relative width. A power of two keeps the ratio of limit to
# deductible the same for all policies, so that they share their integrals.
thin_layer <- 2^-13

# The expected number of recorded claims above `amount`.
expected_count <- function(forecast, amount = 0) {
  policies <- forecast$policies
  point <- pmax(amount, policies$truncated_at)
  if (all(point == 0)) {
    return(policies$frequency)
  }
  from <- point / (1 + thin_layer / 2)
  width <- from * thin_layer
  passing <- expected_in_layer(forecast, from, width * (point < policies$censored_at)) / width
  ifelse(point > 0, passing, policies$frequency)
}

# The expected part of the recorded claims that lies between `from` and `to`. A recorded claim
# fills all of the layer that lies below its truncation point. `count` is expected_count().
expected_money <- function(forecast, count, from = 0, to = Inf) {
  policies <- forecast$policies
  start <- pmax(from, policies$truncated_at)
  filled <- pmin(start, to) - from
  filled * count + expected_in_layer(forecast, start, pmin(to, policies$censored_at) - start)
}

# What happened. By policy: `weight`, `exposure`, `count`, the number of amounts that are `known`,
# and their sum, the `loss`. By known claim: `amounts` and `owner`. Amounts beyond a policy's count
# are no claims, as in the likelihood, and `surplus` counts them.
new_experience <- function(portfolio) {
  n <- length(portfolio$count)
  claimed <- sequence(rle(portfolio$owner)$lengths) <= portfolio$count[portfolio$owner]
  given <- !is.na(portfolio$amounts)
  experience <- list(
    weight = rep_len(as.double(portfolio$weights %||% 1), n), count = as.double(portfolio$count),
    exposure = rep_len(portfolio$exposure %||% 1, n), amounts = portfolio$amounts[claimed & given],
    owner = portfolio$owner[claimed & given], surplus = sum(given & !claimed)
  )
  experience$known <- actual_count(experience)
  experience$loss <- actual_money(experience)
  experience
}

sum_by_policy <- function(experience, x) {
  core_group_sums(as.double(x), experience$owner, length(experience$count))
}

actual_count <- function(experience, amount = 0) {
  sum_by_policy(experience, experience$amounts > amount)
}

actual_money <- function(experience, from = 0, to = Inf) {
  sum_by_policy(experience, pmax(pmin(experience$amounts, to) - from, 0))
}

# In each group, the share of the claims whose amounts are known, with each claim counted at its
# expected `cost`. It is 1 for a group without claims.
known_share <- function(experience, cost = 1, group = rep(1L, length(experience$count))) {
  sums <- function(x) core_group_sums(experience$weight * cost * x, group, max(group))
  claims <- sums(experience$count)
  ifelse(claims > 0, sums(experience$known) / claims, 1)
}
