# What a fit expects of its own policies in all, against what they had.

# A matrix with the rows `claims` and `losses`, both as recorded, and the columns `actual` and
# `expected`. `cells` are those of the portfolio.
compare_totals <- function(fit, portfolio, cells = portfolio_cells(portfolio, fit$spec),
                           claimants = claimant_totals(portfolio)) {
  groups <- alike_policies(portfolio, cells)
  size <- length(groups$first)
  # A mean that is infinite or out of reach is no reason to lose the fit.
  expected <- attempt({
    each <- do.call(rbind, lapply(seq(1L, size, by = groups_at_a_time), function(first) {
      last <- min(first + groups_at_a_time - 1L, size)
      expected_recorded(fit, portfolio, groups$first[first:last])
    }))
    own <- each[groups$index[claimants$policy], , drop = FALSE]
    drop(groups$weight %*% each) * c(1, na_as(known_share(claimants, own[, 2L] / own[, 1L]), 1))
  })$value
  actual <- colSums(claimants$weight * claimants$values)
  cbind(actual, expected = expected %||% NA_real_)
}

groups_at_a_time <- 250000L # So that their designs and parameters take some tens of megabytes.

# A matrix of the expected count and money of the policies `rows`.
expected_recorded <- function(fit, portfolio, rows) {
  policies <- lapply(portfolio[c("count", "exposure", "censored_at", "truncated_at")], `[`, rows)
  designs <- lapply(stats::setNames(nm = spec_parts(fit$spec)), function(part) {
    design <- design_matrix(portfolio$frames[[part]], fit$blueprint$contrasts[[part]], rows)
    c(design, list(index = seq_along(rows)))
  })
  parameters <- policy_parameters(fit, list(parts = designs, exposure = policies$exposure))
  forecast <- new_forecast(fit, policies, parameters)
  count <- expected_count(forecast)
  cbind(count, expected_money(forecast, count), deparse.level = 0L)
}

# The cells, split by whatever else sets a policy's recorded claims.
alike_policies <- function(portfolio, cells) {
  frames <- portfolio$frames
  in_cells <- names(frames$sev) %in% unlist(lapply(frames[names(frames) != "sev"], names))
  keys <- c(as.list(frames$sev)[!in_cells], portfolio[c("censored_at", "truncated_at")])
  if (all(lengths(keys) == 0L)) {
    return(cells)
  }
  groups <- group_rows(unname(c(list(cells$index), keys)), length(cells$index))
  groups$weight <- core_group_sums(portfolio$weights %||% 1, groups$index, length(groups$first))
  groups
}

# new_experience() of the policies that have claims, with each one's place, its `policy`, and a
# matrix of the `values` that are totalled.
claimant_totals <- function(portfolio) {
  policy <- which(portfolio$count > 0L)
  owner <- replace(integer(length(portfolio$count)), policy, seq_along(policy))[portfolio$owner]
  seen <- new_experience(list(
    count = portfolio$count[policy], weights = portfolio$weights[policy],
    amounts = portfolio$amounts[owner > 0L], owner = owner[owner > 0L]
  ))
  c(seen, list(policy = policy, values = cbind(claims = seen$count, losses = seen$loss)))
}

# A gap is reported when it is larger than `least_gap`, and outside the interval of this level.
least_gap <- 0.05
gap_level <- 0.99

# Whether the total of `x` could have the mean `expected`. The values stand for their residuals,
# which can only widen the interval.
is_within_chance <- function(x, weight, expected) {
  unseen <- max(x) * tail_multiple(x[x > 0], weight[x > 0])
  sums <- colSums(weight * outer(x, 1:3, `^`))
  ends <- total_range(sums[1L], sums[2L], sums[3L], Inf, unseen, gap_level)
  isTRUE(expected >= ends$lower && expected <= ends$upper)
}

# Of a fit that is whole, or that kept them.
fit_totals <- function(fit) {
  fit$expected %||% if (!is.null(fit[["portfolio"]])) compare_totals(fit, fit$portfolio)
}

totals_ratio <- function(totals) totals[, "expected"] / totals[, "actual"]

# The fit with its totals. If they are far off, it warns and adds a note.
with_totals <- function(fit, portfolio, ...) {
  claimants <- claimant_totals(portfolio)
  totals <- fit$expected <- compare_totals(fit, portfolio, ..., claimants = claimants)
  ratio <- totals_ratio(totals)
  off <- Filter(function(name) {
    !is_within_chance(claimants$values[, name], claimants$weight, totals[name, "expected"])
  }, names(which(abs(ratio - 1) > least_gap)))
  if (length(off) == 0L) {
    return(fit)
  }
  lines <- c(
    paste(
      "This fit's expected {off} are {signif(ratio[off], 2)} times the actual",
      "ones, which chance cannot explain."
    ),
    if (is_balanced(fit$spec)) {
      "Check the offsets and the formulas before you price from it, and see {.fn crm_validate}."
    } else {
      "Do not price from it. With estimator = \"balanced\" the premiums are those of two GLMs."
    }
  )
  warn_crm("unbalanced_totals", lines)
  fit$notes <- c(fit$notes, paste(format_lines(lines), collapse = " "))
  fit
}
