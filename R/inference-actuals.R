# Actual over expected, with an interval that allows for the large loss that a sample has missed.
#
# Giving each policy an independent exponential weight (the Bayesian bootstrap) shows how far the
# mean of a sum may lie from the sum. Under a heavy tail that alone is too short at the top, since
# most samples lack the rare losses that carry much of the mean. So, as in Fay and Feuer's interval
# for a weighted sum of counts, the upper end adds one more loss: here one that is "unseen", the
# mean of those beyond the largest. Both ends come from a gamma law with three cumulants matched.

# A row for each group, numbered from 1. `actual`, `expected` and `weight` are by policy. `unseen`
# and `share`, the part of the expectation that can be seen, are by group.
ratio_table <- function(actual, expected, weight, group, unseen, share, conf_level) {
  sums <- function(x) core_group_sums(weight * x, group, max(group))
  total <- sums(actual)
  whole <- sums(expected)
  # A policy that is sure to have claims varies about its expectation, and not about zero.
  fitted <- expected * (total / whole)[group]
  residual <- actual - replace(fitted, !is.finite(fitted), 0)
  second <- sums(residual^2)
  third <- sums(residual^2 * residual)
  ends <- total_range(total, second, third, sums(1), unseen, conf_level)
  expected <- ifelse(share > 0, whole * share, 0)
  over_expected <- function(x) ifelse(expected == 0 & total == 0, NA_real_, x / expected)
  data.frame(
    actual = total, expected = expected, ratio = over_expected(total),
    lower = over_expected(ends$lower), upper = over_expected(ends$upper)
  )
}

# The interval for the mean of a `total` of `size` values, from the sums of their residuals' squares
# and cubes.
total_range <- function(total, second, third, size, unseen, conf_level) {
  tail <- (1 - conf_level) / 2
  # The lower end adds a policy without loss, which matters only to a group of very few.
  lower <- gamma_quantile(tail, total, second + (total / size)^2, 2 * third)
  upper <- gamma_quantile(1 - tail, total + unseen, second + unseen^2, 2 * (third + unseen^3))
  list(lower = pmin(pmax(lower, 0), total), upper = pmax(upper, total))
}

least_skewness <- 1e-3 # A gamma law with this skewness is as good as normal.

# A quantile of the shifted gamma law with these cumulants.
gamma_quantile <- function(p, mean, variance, third) {
  shape <- 4 / pmax(third / variance^1.5, least_skewness, na.rm = TRUE)^2
  mean + sqrt(variance / shape) * (stats::qgamma(p, shape) - shape)
}

# The largest of `x`, which is not negative, in each group.
group_maxima <- function(x, group) {
  rows <- which(x > 0)
  rows <- rows[order(x[rows])]
  replace(numeric(max(group)), group[rows], x[rows])
}

# An estimated tail index near 1 would put the unseen loss at infinity. This floor holds it to 4
# times the largest. A lower one widens the intervals of real liability claims severalfold, and
# gains coverage only where the index is about 1.2 or less.
least_tail_index <- 4 / 3

# The mean of the values beyond the largest of `x`, as a multiple of it, under a Pareto tail. Its
# index is Hill's estimate from the largest sqrt(n) of the n values, made heavier by one standard
# error, because a sample that lacks its large losses also looks lighter than it is.
tail_multiple <- function(x, weight) {
  sorted <- order(x, decreasing = TRUE)
  threshold <- x[sorted][match(TRUE, cumsum(weight[sorted]) > sqrt(sum(weight)), length(x))]
  top <- which(x > threshold)
  if (length(top) == 0L) {
    return(1)
  }
  hill <- stats::weighted.mean(log(x[top] / threshold), weight[top])
  index <- 1 / (hill * (1 + 1 / sqrt(sum(weight[top]))))
  1 / (1 - 1 / max(index, least_tail_index))
}

# A function that gives the mean of the values of `x` beyond each of some points. One more value
# stands for those beyond the largest. With no positive value it gives 1.
mean_beyond <- function(x, weight) {
  rows <- which(x > 0)
  rows <- rows[order(x[rows])]
  x <- x[rows]
  weight <- weight[rows]
  further <- if (length(x)) max(x) * tail_multiple(x, weight) else 1
  from_top <- function(terms) rev(cumsum(rev(terms)))
  means <- from_top(c(weight * x, further)) / from_top(c(weight, 1))
  function(points) means[findInterval(points, x) + 1L]
}

# A function that gives ratio_table() for any grouping of the policies. A group's unseen loss comes
# from the whole portfolio, once each loss is divided by its policy's `scale`.
group_comparison <- function(actual, expected, weight, scale, conf_level) {
  beyond <- mean_beyond(actual / scale, weight)
  # A policy's part in its group's scale is about its chance of claims.
  chance <- weight * ifelse(is.finite(expected) & expected > 0, expected / scale, 1)
  function(group, share = 1) {
    sums <- function(x) core_group_sums(x, group, max(group))
    unseen <- beyond(group_maxima(actual / scale, group)) * sums(chance * scale) / sums(chance)
    unseen <- pmax(unseen, group_maxima(actual, group))
    ratio_table(actual, expected, weight, group, unseen, rep_len(share, max(group)), conf_level)
  }
}

# One row of ratio_table(), for all the policies. The unseen loss is no less than the largest.
overall_ratio <- function(actual, expected, weight, unseen, share, conf_level) {
  group <- rep(1L, length(actual))
  ratio_table(actual, expected, weight, group, max(unseen, actual), share, conf_level)
}
