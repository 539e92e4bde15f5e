# The tables of actual against expected. A "case" holds what they share: the `experience`, the
# model's `forecast` with each policy's expected `count`, `premium` and `cost` of a claim, and the
# `conf_level`.

new_case <- function(object, portfolio, conf_level) {
  forecast <- new_forecast(object, portfolio)
  count <- expected_count(forecast)
  premium <- expected_money(forecast, count)
  cost <- premium / count
  usable <- is.finite(cost) & cost > 0
  cost[!usable] <- if (any(usable)) mean(cost[usable]) else 1
  list(
    experience = new_experience(portfolio), forecast = forecast, count = count, premium = premium,
    cost = cost, conf_level = conf_level
  )
}

# A function that gives the columns of money and of counts for any grouping of the policies.
group_tabulator <- function(case) {
  experience <- case$experience
  weight <- experience$weight
  # The mean count of a policy that has claims.
  size <- na_as(case$forecast$policies$frequency / case$forecast$policies$probability, 1)
  scale <- size * case$cost
  money <- group_comparison(experience$loss, case$premium, weight, scale, case$conf_level)
  counts <- group_comparison(experience$count, case$count, weight, size, case$conf_level)
  function(group) {
    known <- known_share(experience, case$cost, group)
    data.frame(
      policies = core_group_sums(weight, group, max(group)),
      exposure = core_group_sums(weight * experience$exposure, group, max(group)),
      money(group, known), as_count_columns(counts(group)), known = known
    )
  }
}

as_count_columns <- function(table) stats::setNames(table, paste0("count_", names(table)))

stack_tables <- function(tables) {
  if (length(tables)) do.call(rbind, c(unname(tables), make.row.names = FALSE))
}

band_count <- 10L # Of a number, and of the premium.
most_number_levels <- 12L # A number with no more values, such as a month, is not put in bands.

# For each policy, the share of the `size` of all that lies below its value of `x`, with half of
# that at the same value.
mid_ranks <- function(x, size) {
  values <- sort(unique(x))
  index <- match(x, values)
  mid_shares(core_group_sums(size, index, length(values)))[index]
}

# Bands of about equal `size` in the order of `x`, numbered from 1. Equal values share a band.
equal_bands <- function(x, size) {
  band <- pmax(ceiling(band_count * mid_ranks(x, size)), 1)
  match(band, sort(unique(band)))
}

# Rates that differ only by rounding error count as equal when policies are ranked.
ranking_key <- function(x) signif(x, 9L)

# The `labels` of a rating factor's levels or bands, and each policy's `group` among them.
factor_groups <- function(x, size) {
  known <- which(!is.na(x))
  x <- x[known]
  levels <- sorted_groups(list(x), length(x), if (is_categorical(x)) Inf else most_number_levels)
  if (is.null(levels)) {
    code <- equal_bands(xtfrm(x), size[known])
    sorted <- order(x)
    first <- level_labels(x[sorted[!duplicated(code[sorted])]])
    last <- level_labels(x[sorted[!duplicated(code[sorted], fromLast = TRUE)]])
    labels <- ifelse(first == last, first, paste(first, "to", last))
  } else {
    code <- levels$code
    labels <- level_labels(levels$labels[[1L]])
  }
  list(
    labels = c(labels, if (length(known) < length(size)) "(missing)"),
    group = replace(rep(length(labels) + 1L, length(size)), known, code)
  )
}

# Numbers get three digits, or as many more as tell them apart.
level_labels <- function(x) {
  if (!is.numeric(x)) {
    return(as.character(x))
  }
  for (digits in 3:15) {
    labels <- vapply(x, format, "", digits = digits, scientific = 8L, decimal.mark = ".")
    if (!anyDuplicated(labels)) break
  }
  unname(labels)
}

factor_table <- function(case, tabulate_groups, columns) {
  size <- case$experience$weight * case$experience$exposure
  if (length(columns) == 0L) {
    none <- tabulate_groups(rep(1L, length(size)))[0L, ]
    return(data.frame(factor = character(), level = character(), none))
  }
  stack_tables(Map(function(x, name) {
    groups <- factor_groups(x, size)
    data.frame(factor = name, level = groups$labels, tabulate_groups(groups$group))
  }, columns, names(columns)))
}

premium_deciles <- function(experience, premium, per) {
  # Two premiums that are both zero, or both infinite, agree.
  equal_bands(ranking_key(na_as(premium / per, 1)), experience$weight * experience$exposure)
}

lift_table <- function(case, tabulate_groups) {
  group <- premium_deciles(case$experience, case$premium, case$experience$exposure)
  data.frame(decile = seq_len(max(group)), tabulate_groups(group))
}

# By decile of the model's premium over each rival's. NULL without rivals.
double_lift_table <- function(case, tabulate_groups, rivals) {
  stack_tables(Map(function(rival, name) {
    group <- premium_deciles(case$experience, case$premium, rival$premium)
    table <- tabulate_groups(group)
    expected <- core_group_sums(case$experience$weight * rival$premium, group, max(group))
    data.frame(
      rival = name, decile = seq_len(max(group)),
      table,
      rival_expected = expected * table$known
    )
  }, rivals, names(rivals)))
}

layer_quantiles <- c(0.5, 0.9, 0.99)

# The layers' `from` and `to`, given the amounts at which to cut or NULL.
layer_bounds <- function(experience, cuts) {
  if (is.null(cuts)) {
    sorted <- order(experience$amounts)
    reach <- cumsum(experience$weight[experience$owner][sorted])
    at <- findInterval(layer_quantiles * max(reach, 0), reach, left.open = TRUE) + 1L
    cuts <- experience$amounts[sorted][at]
    cuts <- cuts[which(cuts < max(experience$amounts, 0))]
  }
  ends <- sort(unique(c(0, cuts, Inf)))
  data.frame(from = ends[-length(ends)], to = ends[-1L])
}

# For each layer, the expected loss of each policy.
layer_premiums <- function(forecast, count, bounds) {
  Map(function(from, to) expected_money(forecast, count, from, to), bounds$from, bounds$to)
}

layer_table <- function(case, bounds, premiums) {
  experience <- case$experience
  share <- known_share(experience, case$cost)
  compare <- function(actual, expected, unseen) {
    overall_ratio(actual, expected, experience$weight, unseen, share, case$conf_level)
  }
  multiple <- tail_multiple(experience$amounts, experience$weight[experience$owner])
  cap <- max(case$forecast$policies$censored_at)
  table <- stack_tables(Map(function(from, to, premium) {
    # The unseen claim is one beyond both the largest and the start of the layer.
    unseen <- min(multiple * max(experience$amounts, from), to, cap) - from
    if (length(experience$amounts) == 0L) unseen <- min(max(case$cost, from), to - from)
    data.frame(
      compare(actual_money(experience, from, to), premium, unseen),
      as_count_columns(
        compare(actual_count(experience, from), expected_count(case$forecast, from), 1)
      )
    )
  }, bounds$from, bounds$to, premiums))
  data.frame(bounds, table, beyond = is_beyond(bounds$from, bounds$to, largest_seen(case)))
}

largest_seen <- function(case) {
  largest_claim(case$forecast$model) %||% max(case$experience$amounts, 0)
}
