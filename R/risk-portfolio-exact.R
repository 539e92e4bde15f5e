# The exact distribution of a portfolio's total.

# Completes a portfolio with its `mean` and the `risk` at the summary's levels, or simulates it.
exact_portfolio <- function(portfolio) {
  portfolio$method <- "exact"
  portfolio$book$means <- book_means(portfolio)
  risk <- exact_total_risk(portfolio, summary_levels)
  if (!all(risk$accurate)) {
    leave_exact(portfolio$settings, risk$obstacle)
    return(simulated_portfolio(portfolio))
  }
  portfolio$mean <- risk$mean
  portfolio$risk <- lapply(risk[measure_names], as.vector)
  portfolio
}

exact_total_risk <- function(portfolio, level) {
  loss_risk(total_loss(portfolio), total_terms(portfolio$total_cover), level)
}

# The distinct policies `rows` as the core takes them.
book_policies <- function(portfolio, rows) {
  book <- portfolio$book
  exact_policies(
    lapply(portfolio$parameters, `[`, rows), cover_rows(book$cover, rows), book$copies[rows]
  )
}

# The total before `total_cover`, as a loss with one subject.
total_loss <- function(portfolio) {
  mean <- sum(portfolio$book$means)
  policies <- if (mean > 0) book_policies(portfolio, live_rows(portfolio))
  ask <- function(subject, value, kind) {
    if (mean == 0) {
      answers <- complete_answers(list(obstacle = ""), length(value))
      return(c(lapply(Filter(is.numeric, answers), replace, TRUE, 0), list(accurate = value >= 0)))
    }
    exact_answers(
      core_model(portfolio$model), policies, TRUE, subject, pmin(value, largest_amount), kind,
      portfolio$settings$tolerance
    )
  }
  list(mean = mean, ask = ask)
}

# The measures, as vectors over the levels.
exact_portfolio_risk <- function(portfolio, level) {
  known <- match(level, summary_levels)
  risk <- lapply(portfolio$risk, `[`, known)
  new <- which(is.na(known))
  if (length(new) == 0L) {
    return(risk)
  }
  found <- exact_total_risk(portfolio, level[new])
  if (!all(found$accurate)) {
    stop_crm(
      "not_exact",
      "The exact method cannot serve level {first_few(level[new][!found$accurate])}.",
      "It needs {found$obstacle}.",
      "Make the portfolio with method = \"simulation\", or with a larger {.arg tolerance}."
    )
  }
  Map(replace, risk, list(new), found[measure_names])
}

# P(loss > q) for finite q >= 0: its `value`, its `error`, and whether that is `accurate`.
exact_exceedance <- function(portfolio, q) {
  amount <- invert_terms(q, total_terms(portfolio$total_cover))
  finite <- which(amount < Inf)
  found <- total_loss(portfolio)$ask(rep(1L, length(finite)), amount[finite], "probability")
  list(
    value = replace(0 * q, finite, pmin(pmax(found$above, 0), 1)),
    error = replace(0 * q, finite, found$above_error),
    accurate = replace(q >= 0, finite, found$accurate)
  )
}
