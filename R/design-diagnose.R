# What a fit should say about its data. Raises the warnings and messages, and returns their texts,
# with those of the choices that reading made, for the summary.
diagnose_portfolio <- function(portfolio, zero_truncated) {
  notes <- collect_notes({
    if (!zero_truncated && all_within(portfolio$count, 1)) {
      warn_crm(
        "no_zero_counts",
        "Every policy has a claim, but the count model allows policies without one.",
        "Set zero_truncated = TRUE if the data hold only policies with claims, or add the others."
      )
    }
    diagnose_levels(portfolio)
    diagnose_single_amounts(portfolio)
    diagnose_ties(portfolio)
    diagnose_near_caps(portfolio)
  })
  c(notes, reading_notes(portfolio))
}

diagnose_levels <- function(portfolio) {
  blueprint <- portfolio$blueprint
  for (name in names(blueprint$variables)) {
    levels <- blueprint$variables[[name]]$levels
    if (!is.null(levels)) diagnose_labels(name, levels)
  }
  # Text that a term computes with, as in I(town == "Bonn").
  for (name in names(Filter(is_categorical, blueprint$prototypes))) {
    values <- levels(blueprint$prototypes[[name]]) %||% as.character(blueprint$prototypes[[name]])
    warn_undeclared_encoding(name, values)
    if (!name %in% names(blueprint$variables)) warn_alike_labels(name, values)
  }
  found <- find_empty_cells(blueprint$support$cells, portfolio$frames, names(blueprint$xlevels))
  for (empty in found) warn_empty_cells(empty)
}

# "`zone` has no claims at 2 levels: "D", "E"".
describe_empty_cells <- function(empty) {
  paste0(
    "`", empty$name, "` has no ", empty$lacking, " at ", count_of(length(empty$labels), empty$noun),
    ": ", describe_value(empty$labels)
  )
}

warn_empty_cells <- function(empty) {
  warn_crm(
    "empty_level",
    "{describe_empty_cells(empty)}.",
    if ("freq" %in% empty$parts) {
      "Frequency: the estimate there runs to zero, and its standard error means nothing."
    },
    if (any(c("hurdle", "inflation") %in% empty$parts)) {
      "Chance of a claim: the estimate there runs to zero, and its standard error means nothing."
    },
    if (empty$lacking == "amounts below the cap") {
      "Severity: the estimate there runs to infinity, and its standard error means nothing."
    } else if ("sev" %in% empty$parts) {
      paste(
        "Severity: it cannot be estimated there.",
        "A coefficient is NA, and another {empty$noun}'s is used."
      )
    },
    "Merge each such {empty$noun} with a similar one before you price it."
  )
}

# Under mismatch = "keep", totals would pass for first claims whose successors are unknown. Fewer
# than five such policies may be chance.
diagnose_single_amounts <- function(portfolio) {
  owner <- portfolio$owner
  if (portfolio$mismatched == 0L || is.unsorted(owner, strictly = TRUE)) {
    return(invisible())
  }
  several <- sum(portfolio$count[owner] > 1L)
  if (several >= 5L) {
    warn_crm(
      "totals",
      "No policy has more than one amount, though {format_count(several)} with one count more.",
      "If the amounts are totals or averages, this fit is wrong: use crm_average()."
    )
  }
}

# Continuous amounts hardly ever tie, but rounded ones do. So it takes five ties at the maximum, or
# ten and a twentieth of all amounts at another value. Amounts at a declared cap are expected.
diagnose_ties <- function(portfolio) {
  amounts <- portfolio$amounts
  if (anyNA(amounts) || !is.null(portfolio$censored_at)) {
    amounts <- amounts[which(amounts < (portfolio$censored_at[portfolio$owner] %||% Inf))]
  }
  groups <- group_rows(list(amounts), length(amounts))
  values <- amounts[groups$first]
  ties <- tabulate(groups$index, length(values))
  top <- which.max(values)
  if (length(top) && ties[top] >= 5L) {
    inform_crm(
      "tied_at_maximum",
      "{format_count(ties[top])} amounts equal the largest, {format_count(values[top])}.",
      "If that is a cap, give it as {.arg censored_at}, or the fitted tail will be too light."
    )
    ties[top] <- 0L
  }
  flat <- which(ties >= max(10, 0.05 * length(amounts)))
  if (length(flat)) {
    tied <- sum(ties[flat])
    values <- values[flat[order(-ties[flat])]]
    inform_crm(
      "tied_amounts",
      paste0(
        "{format_count(tied)} amounts (", round(100 * tied / length(amounts)),
        "%) are tied at {first_few(values)}."
      ),
      "These look like flat settlements, which a continuous distribution describes only roughly."
    )
  }
}

# Amounts that miss their cap by more than rounding error count as exact, which thins the tail. A
# continuous distribution puts about a hundredth as many amounts in the last 0.1% below the cap as
# in the last 10%. It takes ten times that, and five amounts, to be a pile.
diagnose_near_caps <- function(portfolio) {
  gap <- 1 - portfolio$amounts / portfolio$censored_at[portfolio$owner]
  gap <- gap[which(gap > 0 & gap < 0.1)]
  near <- sum(gap < 0.001)
  if (near >= max(5, length(gap) / 10)) {
    warn_crm(
      "near_cap",
      "{format_count(near)} amounts lie just below {.arg censored_at}, within 0.1% of it.",
      "They count as uncapped. If they reached the cap, round the cap as the amounts were rounded."
    )
  }
}

# An offset that is made from the exposure or is its logarithm, or weights in proportion to it.
# `policies` holds their `frames`, `exposure` and `weights`.
warn_exposure_twice <- function(blueprint, policies) {
  if (is.null(policies$exposure)) {
    return(invisible())
  }
  inputs <- input_names(blueprint$columns["exposure"], blueprint$env)
  is_log_exposure <- function(x) {
    x <- x[policies$exposure > 0]
    apart <- x - log(policies$exposure[policies$exposure > 0])
    # They may differ by a constant, and by the rounding of a stored column.
    isTRUE(stats::sd(apart, na.rm = TRUE) < 0.01 * stats::sd(x, na.rm = TRUE))
  }
  twice <- if (!is.null(policies$weights) && is_log_exposure(log(policies$weights))) "weights"
  for (frame in policies$frames[intersect(c("freq", "hurdle"), names(policies$frames))]) {
    for (name in names(frame)[attr(attr(frame, "terms"), "offset")]) {
      shared <- input_names(list(blueprint$variables[[name]]$expr), blueprint$env) %in% inputs
      if (any(shared) || is_log_exposure(frame[[name]])) twice <- union(twice, name)
    }
  }
  if (length(twice)) {
    warn_crm(
      "exposure_twice",
      "The exposure is given twice: as {.arg exposure}, and in {.code {twice}}.",
      "Both apply, so the time at risk counts twice. Keep only {.arg exposure}."
    )
  }
}

reading_notes <- function(portfolio) {
  outcome <- c(keep = "The counts were kept.", recount = "The claims were recounted.")
  c(
    if (portfolio$mismatched > 0L) {
      policies <- count_of(portfolio$mismatched, "policy", "policies")
      paste0("Count and amounts disagree for ", policies, ". ", outcome[portfolio$mismatch])
    },
    if (portfolio$above_cap > 0L) {
      paste0("Lowered to `censored_at`: ", count_of(portfolio$above_cap, "amount"), ".")
    }
  )
}
