# The portfolios of a bootstrap. For each kind, `prepare(fit, cluster)` checks the request and works
# out once what every `draw(fit, basis)` needs.
resamplers <- list(
  policy = list(
    prepare = function(fit, cluster) resample_size(fit_data(fit)),
    draw = function(fit, basis) resample_policies(fit$portfolio, basis)
  ),
  cluster = list(
    prepare = function(fit, cluster) policy_clusters(fit, cluster),
    draw = function(fit, basis) resample_clusters(fit$portfolio, basis)
  ),
  parametric = list(
    prepare = function(fit, cluster) parametric_basis(fit),
    draw = function(fit, basis) resimulate_policies(fit, basis)
  )
)

resample_size <- function(portfolio) {
  size <- if (is.null(portfolio$weights)) length(portfolio$count) else round(sum(portfolio$weights))
  if (size < 2 || size > .Machine$integer.max) {
    stop_crm(
      "bad_weights",
      "The bootstrap draws as many policies as the weights add up to: {format_count(size)}.",
      "That must be from 2 to 2,147,483,647. Weights count repeated policies."
    )
  }
  size
}

resample_policies <- function(portfolio, size) {
  times <- if (is.null(portfolio$weights)) {
    times_drawn(size)
  } else {
    stats::rmultinom(1L, size, portfolio$weights)[, 1L]
  }
  weighted_rows(portfolio, seq_along(times), times)
}

resample_clusters <- function(portfolio, clusters) {
  times <- times_drawn(max(clusters))[clusters]
  weighted_rows(portfolio, seq_along(times), times * (portfolio$weights %||% 1))
}

# How often each of `n` things comes up in `n` draws with replacement.
times_drawn <- function(n) tabulate(sample.int(n, n, replace = TRUE), n)

# The policies at `rows`, with new weights. Those of weight zero are left out.
weighted_rows <- function(portfolio, rows, weights) {
  portfolio <- subset_portfolio(portfolio, rows[weights > 0])
  portfolio$weights <- as.double(weights[weights > 0])
  portfolio
}

# The `laws` of the fit's policies, the number of `copies` of each, and for the policies that had
# claims the share of their amounts that is `known`, with their `weights`.
parametric_basis <- function(fit) {
  portfolio <- fit_data(fit)
  n <- length(portfolio$count)
  copies <- check_whole_weights(portfolio$weights %||% rep(1, n))
  parameters <- policy_parameters(fit, model_design(fit, portfolio$table, quoted = FALSE))
  count_limit(fit, parameters)
  advice <- "Use type = \"policy\"."
  check_simulation_size(sum(copies), simulation_limits$rows, "policies", advice)
  check_simulation_size(
    sum(copies * parameters$frequency), simulation_limits$kept_claims, "claims", advice
  )
  known <- tabulate(portfolio$owner[!is.na(portfolio$amounts)], n) / portfolio$count
  claimants <- portfolio$count > 0L
  c(
    distinct_laws(parameters, portfolio),
    list(copies = copies, known = known[claimants], weights = copies[claimants])
  )
}

resimulate_policies <- function(fit, basis) {
  portfolio <- fit$portfolio
  n <- length(basis$copies)
  rows <- rep.int(seq_len(n), basis$copies)
  claims <- draw_claims(fit, basis$laws, basis$index[rows], length(rows))
  counts <- claims$counts
  if (!is.null(portfolio$weights)) {
    # The copies that drew no claims stay together in one row.
    rows <- rows[counts > 0L]
    idle <- basis$copies - tabulate(rows, n)
    portfolio <- weighted_rows(portfolio, c(rows, seq_len(n)), c(rep(1, length(rows)), idle))
    counts <- c(counts[counts > 0L], integer(sum(idle > 0)))
  }
  owner <- rep.int(seq_along(counts), counts)
  replace_claims(portfolio, counts, hide_amounts(claims$amounts, counts[counts > 0L], basis), owner)
}

# Without this, replicates would know more amounts than the data do, and their errors be too small.
hide_amounts <- function(amounts, counts, basis) {
  if (all(basis$known >= 1)) {
    return(amounts)
  }
  donors <- sample.int(length(basis$known), length(counts), replace = TRUE, prob = basis$weights)
  replace(amounts, stats::runif(length(amounts)) > rep.int(basis$known[donors], counts), NA)
}
