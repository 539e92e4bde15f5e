# What each panel of plot.copulaCRM() shows.

# The most distinct policies for which a fitted value is integrated. The help page states these.
plot_samples <- list(means = 200L, truncated_means = 40L, truncated_counts = 1000L)

# What the panels share. The residuals are computed once, if a panel asks for them.
fit_view <- function(fit, max_count, limit) {
  portfolio <- fit_data(fit)
  parameters <- portfolio_parameters(fit, portfolio)
  view <- list2env(list(
    fit = fit, portfolio = portfolio, parameters = parameters, max_count = max_count, limit = limit,
    weights = rep_len(portfolio$weights %||% 1, length(portfolio$count))
  ))
  delayedAssign("residuals", amount_residuals(fit, portfolio, parameters), assign.env = view)
  view
}

# By default the counts have their own bars as far as this share of the policies with claims
# reaches, and no further than this count.
count_bar_share <- 0.999
last_count_bar <- 20L

rootogram_data <- function(view) {
  count <- view$portfolio$count
  by_count <- core_group_sums(view$weights, count + 1L, max(count) + 1L)
  bulk <- which.max(cumsum(by_count[-1L]) >= count_bar_share * sum(by_count[-1L]))
  last <- view$max_count %||% min(bulk + 1L, last_count_bar)
  fitted <- expected_policies(view, last - 1L)
  data <- data.frame(
    count = 0:last,
    observed = core_group_sums(view$weights, as.integer(pmin(count, last)) + 1L, last + 1L),
    fitted = c(fitted, max(sum(view$weights) - sum(fitted), 0))
  )
  if (view$fit$spec$zeros == "truncated") take_rows(data, 1L + seq_len(last)) else data
}

# The expected number of policies that show 0, ..., `most` claims.
expected_policies <- function(view, most) {
  truncated <- is_truncated(view$portfolio)
  with_claims <- view$weights * view$parameters$probability
  expected <- complete_counts(view, which(!truncated), with_claims, most)
  if (any(truncated)) {
    expected <- expected + truncated_counts(view, which(truncated), with_claims, most)
  }
  c(sum(view$weights) - expected[1L], expected[-1L])
}

# These two sum over `rows` the weight `with_claims` times the probability, given claims, of showing
# any, and then of showing 1, ..., `most`.
complete_counts <- function(view, rows, with_claims, most) {
  family <- core_model(view$fit)$count
  count_mean <- view$parameters$count_mean[rows]
  alike <- group_rows(list(count_mean), length(rows))
  weight <- core_group_sums(with_claims[rows], alike$index, length(alike$first))
  log_mean <- log(count_mean[alike$first])
  log_positive <- core_count_log_positive(family, log_mean)
  c(sum(weight), vapply(seq_len(most), function(n) {
    log_probability <- core_count_log_probability(family, rep(n, length(log_mean)), log_mean)
    sum(weight * exp(log_probability - log_positive))
  }, 0))
}

truncated_counts <- function(view, rows, with_claims, most) {
  model <- core_model(view$fit)
  given_any <- view$fit$spec$zeros == "truncated"
  policies <- recorded_policies(view$fit, view$portfolio, view$parameters, rows)
  # The logarithm of the mean number of recorded claims, and the chance of any, are about these.
  log_above <- stats::pnorm(-policies$truncation, log.p = TRUE)
  log_recorded <- policies$log_mean + log_above
  size <- if (given_any) 1 else -expm1(-exp(log_recorded) - exp(log_above))
  sample <- systematic_sample(
    list(log_recorded, policies$truncation), with_claims[rows], size, plot_samples$truncated_counts
  )
  log_probability <- core_recorded_probabilities(
    model, lapply(policies, `[`, sample$rows), given_any, most, default_threads()
  )
  probability <- rbind(-expm1(log_probability[1L, ]), exp(log_probability[-1L, , drop = FALSE]))
  drop(probability %*% sample$weight)
}

# The QQ plot keeps this many points at each end, and between them this many to a unit of the
# normal quantile.
qq_extremes <- 100L
qq_density <- 80

qq_data <- function(view) {
  sorted <- order(view$residuals, na.last = NA)
  weight <- view$weights[view$portfolio$owner[sorted]]
  share <- mid_shares(weight)
  theoretical <- stats::qnorm(share)
  n <- length(sorted)
  place <- seq_len(n)
  extreme <- place <= qq_extremes | place > n - qq_extremes
  kept <- which(extreme | !duplicated(round(theoretical * qq_density)))
  # An order statistic of uniforms has a beta distribution. Unequal weights leave fewer claims'
  # worth.
  worth <- sum(weight)^2 / sum(weight^2)
  band <- function(level) {
    stats::qnorm(stats::qbeta(level, worth * share[kept] + 0.5, worth * (1 - share[kept]) + 0.5))
  }
  data.frame(
    theoretical = theoretical[kept], residual = view$residuals[sorted[kept]],
    lower = band(0.025), upper = band(0.975)
  )
}

means_data <- function(view) {
  portfolio <- view$portfolio
  known <- which(!is.na(portfolio$amounts) & portfolio$count[portfolio$owner] > 0L)
  fits <- list(fitted = view$fit, independent = independent_fit(view$fit))
  limit <- view$limit %||% mean_limit(fits, portfolio, known)
  owners <- rle(portfolio$owner[known])
  rows <- owners$values
  weight <- view$weights[rows]
  total <- core_group_sums(
    pmin(portfolio$amounts[known], limit), rep.int(seq_along(rows), owners$lengths), length(rows)
  )
  count <- portfolio$count[rows]
  bins <- unname(split(seq_along(rows), count_bins(count, weight, view$max_count)))
  data <- do.call(rbind, lapply(bins, function(i) {
    data.frame(
      from = min(count[i]), to = max(count[i]),
      ratio_estimate(total[i], owners$lengths[i], weight[i])
    )
  }))
  portfolio$censored_at <- pmin(
    rep_len(portfolio$censored_at %||% Inf, length(portfolio$count)), limit
  )
  for (name in names(fits)) {
    parameters <- view$parameters
    if (name != "fitted") parameters <- portfolio_parameters(fits[[name]], portfolio)
    data[[name]] <- vapply(bins, function(i) {
      policies <- recorded_policies(fits[[name]], portfolio, parameters, rows[i])
      expected_amount(fits[[name]], policies, weight[i] * owners$lengths[i], limit)
    }, 0)
  }
  structure(data, limit = limit)
}

mean_limit_quantile <- 0.99 # Of the amounts: their limit where they have no mean.

mean_limit <- function(fits, portfolio, known) {
  capped <- all(is.finite(portfolio$censored_at %||% Inf))
  if (capped || min(vapply(fits, tail_index, 0)) > 1) {
    return(Inf)
  }
  stats::quantile(portfolio$amounts[known], mean_limit_quantile, names = FALSE)
}

bin_policies <- 20 # A bin of counts closes once it has this many policies.
first_wide_bin <- 5L # From this count on, a bin spans at least half as many counts as lie below it.

# The bin of each count. By default a last bin that is under half full joins its neighbour.
count_bins <- function(count, weight, max_count) {
  if (!is.null(max_count)) {
    return(pmin(count, max_count))
  }
  beyond <- rev(cumsum(rev(core_group_sums(weight, count, max(count)))))
  starts <- from <- min(count)
  repeat {
    widest <- from + if (from < first_wide_bin) 1L else from %/% 2L
    from <- max(widest, match(TRUE, beyond <= beyond[from] - bin_policies))
    if (is.na(from) || from > length(beyond) || beyond[from] < bin_policies / 2) break
    starts <- c(starts, from)
  }
  findInterval(count, starts)
}

# The mean amount of policies with these totals and numbers of claims. Its standard error takes the
# policies as independent, not the claims.
ratio_estimate <- function(total, claims, weight) {
  all_claims <- sum(weight * claims)
  observed <- sum(weight * total) / all_claims
  policies <- sum(weight)
  correction <- if (policies > 1) policies / (policies - 1) else NA
  spread <- correction * sum(weight * (total - observed * claims)^2)
  list(claims = all_claims, observed = observed, std_error = sqrt(spread) / all_claims)
}

# The weighted mean over recorded_policies() of the expected recorded amount given the count.
expected_amount <- function(fit, policies, weight, limit) {
  model <- core_model(fit)
  truncated <- any(policies$truncation > -Inf) && !model$independent
  middle <- mixed_scores(policies$truncation, Inf, rep(log(0.5), length(weight)))
  log_size <- if (all(middle == 0)) {
    pmin(policies$log_location, log(limit))
  } else {
    core_amount_log_quantile(model$amount, pmin(middle, policies$cap), policies$log_location)
  }
  sample <- systematic_sample(
    unname(policies[c("truncation", "lower", "upper", "log_location", "cap", "count")]), weight,
    exp(log_size), plot_samples[[if (truncated) "truncated_means" else "means"]]
  )
  means <- core_amount_means(model, lapply(policies, `[`, sample$rows), default_threads())
  sum(sample$weight * means) / sum(weight)
}

tail_data <- function(view) tail_table(new_case(view$fit, view$portfolio, conf_level = 0.95))

pairs_data <- function(view) {
  portfolio <- view$portfolio
  margins <- with_spec(view$fit, independent_spec(view$fit$spec))
  scores <- amount_residuals(margins, portfolio, view$parameters)
  first <- which(diff(portfolio$owner) == 0L & !is.na(diff(portfolio$amounts)))
  owner <- portfolio$owner[first]
  weight <- view$weights[owner]
  correlation <- function(x) {
    usable <- is.finite(x[first] + x[first + 1L])
    if (sum(usable) < 3L) { # Two points always lie on a line.
      return(NA_real_)
    }
    pairs <- cbind(x[first], x[first + 1L])[usable, ]
    stats::cov.wt(pairs, weight[usable], cor = TRUE)$cor[1L, 2L]
  }
  structure(
    data.frame(
      policy = policy_rows(portfolio, owner), first = scores[first], second = scores[first + 1L],
      weight = weight
    ),
    correlation = c(scores = correlation(scores), residuals = correlation(view$residuals))
  )
}
