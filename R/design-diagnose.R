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
  })
  c(notes, reading_notes(portfolio))
}

diagnose_levels <- function(portfolio) {
  xlevels <- portfolio$blueprint$xlevels
  with_amounts <- portfolio$owner[!is.na(portfolio$amounts)]
  with_claims <- if (portfolio$mismatched > 0L) which(portfolio$count > 0L) else with_amounts
  for (name in unique(unlist(lapply(xlevels, names)))) {
    parts <- names(xlevels)[vapply(xlevels, function(levels) name %in% names(levels), NA)]
    x <- portfolio$frames[[parts[1L]]][[name]]
    diagnose_labels(name, levels(x))
    absent_from <- function(rows) levels(x)[tabulate(.subset(x, rows), nlevels(x)) == 0L]
    no_claims <- absent_from(with_claims)
    warn_empty_levels(name, no_claims, parts, "claims")
    if ("sev" %in% parts && portfolio$mismatched > 0L) {
      warn_empty_levels(name, setdiff(absent_from(with_amounts), no_claims), "sev", "known amounts")
    }
  }
}

warn_empty_levels <- function(name, levels, parts, lacking) {
  if (length(levels)) {
    warn_crm(
      "empty_level",
      paste(
        "{.var {name}} has no {lacking} at {count_of(length(levels), 'level')}:",
        "{describe_value(levels)}."
      ),
      if ("freq" %in% parts) {
        "Frequency: the estimate there runs to zero, and its standard error means nothing."
      },
      if (any(c("hurdle", "inflation") %in% parts)) {
        "Chance of a claim: the estimate there runs to zero, and its standard error means nothing."
      },
      if ("sev" %in% parts) {
        "Severity: it cannot be estimated there. A coefficient is NA, and another level's is used."
      },
      "Merge each such level with a similar one before you price it."
    )
  }
}

# Levels that betray a misread file. They are fitted as they stand, as glm() would fit them.
diagnose_labels <- function(name, levels) {
  if (all(grepl("^[A-Za-z0-9_]+$", levels, perl = TRUE, useBytes = TRUE))) {
    return(invisible())
  }
  levels <- iconv(levels[!is.na(levels)], "UTF-8", "UTF-8", sub = "byte")
  trimmed <- gsub("^[ \t\u00a0]+|[ \t\u00a0]+$", "", levels)
  if (!all(nzchar(trimmed))) {
    warn_crm(
      "suspect_level",
      "{.var {name}} has a blank level, which is fitted as a level of its own.",
      "If it marks missing values, read the file with na.strings = c(\"\", \"NA\")."
    )
  } else if (anyDuplicated(trimmed)) {
    warn_crm(
      "suspect_level",
      "{.var {name}} has levels that differ only in spaces, and each is fitted on its own:",
      "{describe_value(levels[trimmed %in% trimmed[duplicated(trimmed)]])}.",
      "Merge them with trimws()."
    )
  }
  numeric <- grepl("^[-$\u00a3\u20ac]*[0-9][0-9,.' ]*[%\u20ac]?$", trimmed)
  unreadable <- trimmed[!grepl("^-?[0-9]*[.]?[0-9]*$", trimmed)]
  # Up to ten levels may be codes, and a fifth of a misread column may be words such as "n/a".
  if (length(levels) > 10L && mean(numeric) > 0.8 && length(unreadable)) {
    warn_crm(
      "suspect_level",
      "{.var {name}} looks like numbers that arrived as text: {describe_value(unreadable)}.",
      "It is fitted as a factor with {count_of(length(levels), 'level')}.",
      "{explain_text_numbers(unreadable)}"
    )
  }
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
