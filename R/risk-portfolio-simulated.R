# The distribution of a portfolio's total, from draws.

# Each set of coefficients needs its own tables. The help page states this number.
most_coefficient_draws <- 1000L
fewest_draws_beyond <- 4 # As in the core's sample_risk().

# Completes a portfolio with its `totals`, their `parts` by segment, and its `mean`.
simulated_portfolio <- function(portfolio) {
  book <- portfolio$book
  nsim <- portfolio$settings$nsim
  claims <- nsim * sum(portfolio$parameters$frequency * book$copies)
  check_drawn_claims(claims, automatic = portfolio$settings$method == "auto")
  count_limit(portfolio$model, portfolio$parameters)
  parts <- with_seed(portfolio$settings$seed, {
    coefficients <- if (portfolio$uncertainty) {
      draw_coefficients(portfolio$model, min(nsim, most_coefficient_draws), portfolio$error_type)
    }
    simulated_totals(portfolio$model, book, nsim, coefficients)
  })
  totals <- rowSums(parts)
  if (!is.null(portfolio$total_cover)) {
    covered <- apply_terms(totals, total_terms(portfolio$total_cover, nsim))
    parts <- parts * ifelse(totals > 0, covered / totals, 0)
    totals <- covered
  }
  portfolio$method <- "simulation"
  portfolio$totals <- totals
  if (!is.null(portfolio$segments)) portfolio$parts <- parts
  is_plain <- !portfolio$uncertainty && !has_aggregate_terms(book$cover) &&
    is.null(portfolio$total_cover)
  portfolio$book$means <- if (is_plain) book_means(portfolio)
  portfolio$mean <- if (is_plain) sum(portfolio$book$means) else mean(totals)
  if (min(segment_tail_index(portfolio)) <= 1) portfolio$mean <- Inf
  portfolio
}

# The tail index of each segment's loss, which is Inf where limits cut the tail off.
segment_tail_index <- function(portfolio) {
  book <- portfolio$book
  rows <- live_rows(portfolio)
  rows <- rows[rep_len(is_unlimited(book$cover), length(book$copies))[rows]]
  index <- rep(Inf, max(book$segment))
  if (is_unlimited(portfolio$total_cover)) index[book$segment[rows]] <- tail_index(portfolio$model)
  index
}

simulated_portfolio_risk <- function(portfolio, level) {
  totals <- portfolio$totals
  risk <- sample_risk(totals, level, min(segment_tail_index(portfolio)))[measure_names]
  # Zero bounds a low quantile too loosely to be of use, and `quantile()` shows no errors.
  too_low <- level * length(totals) < fewest_draws_beyond & risk$VaR > 0
  warn_unbounded(level[risk$VaR_error == Inf | too_low])
  if (portfolio$uncertainty) {
    widening <- function(of) vapply(risk$VaR, function(x) shared_widening(of(x), portfolio), 0)
    risk$VaR_error <- risk$VaR_error * widening(function(x) totals > x)
    risk$TVaR_error <- risk$TVaR_error * widening(function(x) pmax(totals - x, 0))
  }
  risk
}

# How much the standard error of the mean of `x` grows because draws share their coefficients.
shared_widening <- function(x, portfolio) {
  if (!portfolio$uncertainty || length(x) <= most_coefficient_draws) {
    return(1)
  }
  x <- x - mean(x)
  by_set <- rowsum(x, even_groups(length(x), most_coefficient_draws))
  sqrt(max(sum(by_set^2) / sum(x^2), 1, na.rm = TRUE))
}

# As exact_exceedance(), with standard errors.
simulated_exceedance <- function(portfolio, q) {
  totals <- portfolio$totals
  value <- 1 - findInterval(q, sort(totals)) / length(totals)
  error <- sqrt(pmax(value * (1 - value), 1 / length(totals)) / length(totals))
  if (portfolio$uncertainty) {
    error <- error * vapply(q, function(x) shared_widening(totals > x, portfolio), 0)
  }
  list(value = value, error = error, accurate = TRUE)
}
