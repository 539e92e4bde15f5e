# Scores of the model and its rivals. A score is its `value`, and each policy's `influence` on it,
# whose differences give the paired standard errors.

# `views` are as rival_view() gives them, with each one's `layers`. The model's own is the first.
score_table <- function(experience, views, bounds, power) {
  share <- known_share(experience)
  deviance <- function(actual, expected, power) {
    mean_score(experience, experience$exposure^(power - 1) * unit_deviance(actual, expected, power))
  }
  rows <- function(name, field, better, score, layer = NA_integer_) {
    scores <- lapply(Filter(Negate(is.null), lapply(views, `[[`, field)), score)
    data.frame(score = name, layer, compare_scores(scores, experience$weight, better))
  }
  layers <- lapply(seq_len(nrow(bounds)), function(i) {
    actual <- actual_money(experience, bounds$from[i], bounds$to[i])
    rows("layer_deviance", "layers", -1, function(x) deviance(actual, share * x[[i]], power), i)
  })
  stack_tables(c(list(
    rows("deviance", "premium", -1, function(x) deviance(experience$loss, share * x, power)),
    rows("count_deviance", "count", -1, function(x) deviance(experience$count, x, 1)),
    rows("gini", "premium", 1, function(x) gini_score(experience, x)),
    rows("log_score", "log_score", 1, function(x) mean_score(experience, x))
  ), layers))
}

# `better` is 1 if a higher score is better, and -1 if a lower one is.
compare_scores <- function(scores, weight, better) {
  value <- vapply(scores, `[[`, 0, "value")
  error <- vapply(scores, function(score) {
    sqrt(sum(weight * (score$influence - scores[[1L]]$influence)^2))
  }, 0)
  gain <- better * (value[1L] - value)
  gain[1L] <- error[1L] <- NA
  # Between equal prices, the gain and its error are both rounding errors.
  same <- which(abs(gain) + error <= score_accuracy * abs(value) & is.finite(value))
  gain[same] <- error[same] <- 0
  columns <- list(value = value, gain = gain, std_error = error, z = replace(gain / error, same, 0))
  data.frame(model = names(scores), lapply(columns, na_as, NA_real_), row.names = NULL)
}

score_accuracy <- 1e-7 # Relative. Premiums have about eight digits.

mean_score <- function(experience, terms) {
  policies <- sum(experience$weight)
  value <- sum(experience$weight * terms) / policies
  list(value = value, influence = (terms - value) / policies)
}

# Tweedie's, which at power 1 is Poisson's.
unit_deviance <- function(actual, expected, power) {
  rows <- which(actual > 0)
  y <- actual[rows]
  mu <- expected[rows]
  half <- expected^(2 - power) / (2 - power)
  half[rows] <- half[rows] + if (power == 1) {
    y * log(y / mu) - y
  } else {
    (y * mu^(1 - power) - y^(2 - power) / (2 - power)) / (power - 1)
  }
  2 * replace(half, expected == Inf, Inf)
}

# Twice the area between the diagonal and the curve of the share of the losses against the share of
# the exposure, with the policies in the order of their premium for a unit of exposure.
gini_score <- function(experience, premium) {
  key <- ranking_key(premium / experience$exposure)
  loss <- experience$loss / sum(experience$weight * experience$loss)
  exposure <- experience$exposure / sum(experience$weight * experience$exposure)
  rank <- mid_ranks(key, experience$weight * exposure)
  loss_above <- 1 - mid_ranks(key, experience$weight * loss)
  mean_rank <- sum(experience$weight * loss * rank)
  list(
    value = if (all(premium < Inf)) 2 * mean_rank - 1 else NA_real_,
    influence = 2 * (loss * (rank - mean_rank) + exposure * (loss_above - mean_rank))
  )
}
