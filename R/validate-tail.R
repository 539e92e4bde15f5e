# The number of recorded claims above each amount, actual and expected.

tail_points <- 40L # Amounts, equally spaced in their logarithm.
tail_start <- 0.1 # The first is this quantile of the claims.
tail_reach <- 2 # The last is this multiple of the largest claim.
tail_sample <- 500L # The most distinct policies whose expectations are integrated.

# A row an amount. `lower` and `upper` bound the mean of the actual number. NULL without amounts.
tail_table <- function(case) {
  experience <- case$experience
  if (length(experience$amounts) == 0L) {
    return(NULL)
  }
  cap <- max(case$forecast$policies$censored_at) * (1 - thin_layer)
  last <- min(tail_reach * max(experience$amounts), cap)
  first <- min(stats::quantile(experience$amounts, tail_start, names = FALSE), last / tail_reach)
  amount <- exp(seq(log(first), log(last), length.out = tail_points))
  rows <- stack_tables(lapply(amount, function(amount) {
    # Against a sum of 1, the interval of the ratio is that of the number itself.
    actual <- actual_count(experience, amount)
    shape <- case$count / sum(experience$weight * case$count)
    overall_ratio(actual, shape, experience$weight, 1, 1, case$conf_level)
  }))
  data.frame(
    amount, rows[c("actual", "lower", "upper")],
    expected = expected_tail(case, case$forecast, case$count, amount)
  )
}

# The expected number of known claims above each amount, under any forecast with its `count`.
expected_tail <- function(case, forecast, count, amount) {
  live <- which(count > 0)
  keys <- c("location", "truncated_at", "censored_at", "count_mean", "probability")
  sample <- systematic_sample(
    unname(forecast_rows(forecast, live)$policies[keys]), case$experience$weight[live],
    count[live], tail_sample
  )
  size <- length(sample$rows)
  repeated <- forecast_rows(forecast, rep(live[sample$rows], length(amount)))
  above <- matrix(expected_count(repeated, rep(amount, each = size)), size, length(amount))
  known_share(case$experience, case$cost) * drop(sample$weight %*% above)
}

# The same for each rival that has amounts. NULL if none has.
rival_tail_table <- function(case, rivals, amount) {
  rivals <- Filter(function(rival) !is.null(rival$forecast) && length(amount), rivals)
  stack_tables(Map(function(rival, name) {
    expected <- expected_tail(case, rival$forecast, rival$count, amount)
    data.frame(rival = name, amount, expected)
  }, rivals, names(rivals)))
}
