# An intake's claims: their order, their amounts, and their agreement with the counts.

# Checks the claims against the counts and settles both as `mismatch` says.
reconcile_claims <- function(intake, mismatch) {
  n <- nrow(intake$table)
  counted <- !is.null(intake$count) && mismatch != "recount"
  intake$claims <- without_placeholders(intake, counted)
  check_amounts(intake)
  given <- tabulate(intake$claims$owner, n)
  check_claim_limit(given, function(rows) describe_policies(intake, rows))
  intake$mismatched <- 0L
  if (!is.null(intake$count) && !identical(intake$count, given)) {
    differing <- which(intake$count != given | is.na(intake$count))
    check_not_totals(intake, given, mismatch)
    if (mismatch == "error") stop_mismatch(intake, given, differing)
    intake$mismatched <- length(differing)
  }
  if (!counted) intake$count <- given
  intake$claims <- sort_claims(intake, given)
  if (anyNA(intake$claims$amount)) {
    intake <- settle_unknown_amounts(intake, mismatch)
  }
  intake
}

# Drops the entries that stand for no claim: padding, and the row of a policy without claims.
without_placeholders <- function(intake, counted) {
  claims <- intake$claims
  owner <- claims$owner
  zero_is_blank <- intake$layout %in% c("vector", "joined") && !is.null(intake$count)
  if (intake$layout == "tables" || (!anyNA(claims$amount) && !zero_is_blank)) {
    return(claims)
  }
  blank <- is.na(claims$amount)
  if (intake$layout == "matrix") {
    # A gap is an unknown amount only where the count calls for one.
    known <- tabulate(owner[!blank], nrow(intake$table))
    if (counted) blank <- blank & (known >= intake$count)[owner]
  } else {
    if (zero_is_blank) blank[which(claims$amount == 0 & intake$count[owner] == 0L)] <- TRUE
    blank <- blank & tabulate(owner)[owner] == 1L
  }
  take_rows(claims, which(!blank))
}

check_amounts <- function(intake) {
  amount <- intake$claims$amount
  bad <- if (!all_positive(amount)) which(amount <= 0 | is.infinite(amount))
  if (length(bad)) {
    stop_crm(
      "bad_amount",
      "The amounts {.var {intake$amount_name}} must be positive and finite.",
      "Found {first_few(amount[bad])} in {describe_claims(intake, bad)}.",
      "Remove claims closed without payment, and net recoveries against their claims. Then set",
      "mismatch = \"recount\" to count the claims that remain.",
      if (intake$layout %in% c("matrix", "vector", "joined")) "Where there is no claim, write NA."
    )
  }
}

check_not_totals <- function(intake, given, mismatch) {
  one_each <- intake$layout == "vector" || (mismatch == "error" && max(given) == 1L)
  rows <- if (one_each) which(intake$count > 1L & given == 1L)
  if (length(rows)) {
    stop_crm(
      c("totals", "mismatch"),
      "{.var {intake$amount_name}} has one amount a policy, but the count exceeds 1 for",
      "{describe_policies(intake, rows)}.",
      "It looks like a total or an average, which crm_average() fits. This model needs every",
      "claim's amount: in a list column, in {.arg claims}, or in a row a claim with {.arg by}.",
      if (intake$layout != "vector") "If the other amounts are unknown, set mismatch = \"keep\"."
    )
  }
}

stop_mismatch <- function(intake, given, rows) {
  stop_crm(
    "mismatch",
    "The count {.var {intake$freq_name}} disagrees with the number of amounts for",
    "{describe_policies(intake, rows)}.",
    "Counts: {first_few(intake$count[rows])}. Numbers of amounts: {first_few(given[rows])}.",
    "Set mismatch = \"keep\" to keep the counts and treat absent amounts as unknown, or",
    "mismatch = \"recount\" to count the claims given."
  )
}

# Claims with equal `order` stay in row order.
sort_claims <- function(intake, given) {
  claims <- intake$claims
  if (is.null(claims$order)) {
    return(claims)
  }
  bad <- which(is.na(claims$order) & given[claims$owner] > 1L)
  if (length(bad)) {
    stop_crm(
      "bad_claim_order",
      "{.arg claim_order} is missing for {describe_claims(intake, bad)}.",
      "Fill it in, or omit {.arg claim_order} to take each policy's claims in row order."
    )
  }
  take_rows(claims, order(claims$owner, claims$order))
}

# An unknown amount is kept only to hold the place of a later, known one.
settle_unknown_amounts <- function(intake, mismatch) {
  claims <- intake$claims
  unknown <- is.na(claims$amount)
  if (mismatch != "keep") {
    stop_crm(
      c("missing_amount", "mismatch"),
      "{.var {intake$amount_name}} is missing for {describe_claims(intake, which(unknown))}.",
      "Set mismatch = \"keep\" to count these claims and treat their amounts as unknown, or",
      "remove them and set mismatch = \"recount\"."
    )
  }
  n <- nrow(intake$table)
  last_known <- integer(n)
  last_known[claims$owner[!unknown]] <- which(!unknown)
  intake$mismatched <- sum(tabulate(claims$owner[!unknown], n) != intake$count)
  intake$claims <- take_rows(claims, which(seq_along(unknown) <= last_known[claims$owner]))
  intake
}

# "2 claims (rows 3, 8 of `claims`; policy 12, 15)".
describe_claims <- function(intake, claims) {
  arg <- if (intake$layout == "tables") "claims" else "data"
  rows <- describe_rows(intake$claims$row[claims], arg)
  policies <- policy_rows(intake, intake$claims$owner[claims])
  keys <- if (!is.null(intake$keys)) describe_keys(intake$keys, policies)
  paste0(count_of(length(claims), "claim"), " (", paste(c(rows, keys), collapse = "; "), ")")
}
