# A book's claims: their order, their amounts, and their agreement with the counts.

# Numbers that sort as the values of `claim_order` do.
claim_times <- function(x) {
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  if (is.ordered(x) || inherits(x, c("Date", "POSIXct", "difftime"))) {
    return(as.double(unclass(x)))
  }
  if (is.character(x) || is.factor(x)) {
    x <- quick_as_factor(c(x))
    return(iso_seconds(levels(x))[x])
  }
  as.double(as_numbers(x, "claim_order"))
}

# Any other text is ambiguous: 03/04/2020 is in March or in April.
iso_seconds <- function(text) {
  text <- gsub("^ +| +$", "", text, useBytes = TRUE)
  pattern <- "^[0-9]{4}-[0-9]{2}-[0-9]{2}([ T][0-9]{2}:[0-9]{2}(:[0-9]{2}([.][0-9]+)?)?Z?)?$"
  iso <- grepl(pattern, text, useBytes = TRUE)
  stamp <- sub("Z", "", sub("T", " ", text[iso], fixed = TRUE), fixed = TRUE)
  stamp <- paste0(stamp, substring(rep("0000-00-00 00:00:00", length(stamp)), nchar(stamp) + 1L))
  seconds <- rep(NA_real_, length(text))
  seconds[iso] <- as.double(as.POSIXct(stamp, tz = "UTC", format = "%Y-%m-%d %H:%M:%OS"))
  if (any(is.na(seconds) & nzchar(text))) {
    stop_crm(
      "bad_claim_order",
      "{.arg claim_order} holds text that is not an ISO date such as \"2020-12-31\":",
      "{describe_value(text[is.na(seconds) & nzchar(text)])}.",
      "Convert it, as in as.Date(x, format = \"%d/%m/%Y\"), or give numbers."
    )
  }
  seconds
}

# Checks the claims against the counts and settles both as `mismatch` says.
reconcile_claims <- function(book, mismatch) {
  n <- nrow(book$table)
  counted <- !is.null(book$count) && mismatch != "recount"
  book$claims <- without_placeholders(book, counted)
  check_amounts(book)
  given <- tabulate(book$claims$owner, n)
  if (nrow(book$claims) > max_claims_per_policy) {
    check_claim_limit(given, function(rows) describe_policies(book, rows))
  }
  book$mismatched <- 0L
  if (!is.null(book$count) && !identical(book$count, given)) {
    differing <- which(book$count != given | is.na(book$count))
    check_not_totals(book, given, mismatch)
    if (mismatch == "error") stop_mismatch(book, given, differing)
    book$mismatched <- length(differing)
  }
  if (!counted) book$count <- given
  book$claims <- sort_claims(book, given)
  if (anyNA(book$claims$amount)) {
    book <- settle_unknown_amounts(book, mismatch)
  }
  book
}

# Drops the entries that stand for no claim: padding, and the row of a policy without claims.
without_placeholders <- function(book, counted) {
  claims <- book$claims
  owner <- claims$owner
  zero_is_blank <- book$layout %in% c("vector", "joined") && !is.null(book$count)
  if (book$layout == "tables" || (!anyNA(claims$amount) && !zero_is_blank)) {
    return(claims)
  }
  blank <- is.na(claims$amount)
  if (book$layout == "matrix") {
    # A gap is an unknown amount only where the count calls for one.
    if (counted) blank <- blank & (tabulate(owner[!blank], length(book$count)) >= book$count)[owner]
  } else {
    if (zero_is_blank) blank[which(claims$amount == 0 & book$count[owner] == 0L)] <- TRUE
    blank <- blank & tabulate(owner)[owner] == 1L
  }
  take_rows(claims, which(!blank))
}

check_amounts <- function(book) {
  amount <- book$claims$amount
  bad <- if (!all_within(amount, .Machine$double.xmin)) which(amount <= 0 | is.infinite(amount))
  if (length(bad)) {
    stop_crm(
      "bad_amount",
      "The amounts {.var {book$amount_name}} must be positive and finite.",
      "Found {first_few(amount[bad])} in {describe_claims(book, bad)}.",
      "Remove claims closed without payment, and net recoveries against their claims. Then set",
      "mismatch = \"recount\" to count the claims that remain.",
      if (book$layout %in% c("matrix", "vector", "joined")) "Where there is no claim, write NA."
    )
  }
}

check_not_totals <- function(book, given, mismatch) {
  if (book$layout == "vector" || (mismatch == "error" && max(given) == 1L)) {
    rows <- which(book$count > 1L & given == 1L)
    if (length(rows)) {
      stop_crm(
        c("totals", "mismatch"),
        "{.var {book$amount_name}} has one amount a policy, but the count exceeds 1 for",
        "{describe_policies(book, rows)}.",
        "It looks like a total or an average, which crm_average() fits. This model needs every",
        "claim's amount: in a list column, in {.arg claims}, or in a row a claim with {.arg by}.",
        if (book$layout != "vector") "If the other amounts are unknown, set mismatch = \"keep\"."
      )
    }
  }
}

stop_mismatch <- function(book, given, rows) {
  stop_crm(
    "mismatch",
    "The count {.var {book$freq_name}} disagrees with the number of amounts for",
    "{describe_policies(book, rows)}.",
    "Counts: {first_few(book$count[rows])}. Numbers of amounts: {first_few(given[rows])}.",
    "Set mismatch = \"keep\" to keep the counts and treat absent amounts as unknown, or",
    "mismatch = \"recount\" to count the claims given."
  )
}

# Claims with equal `order` stay in row order.
sort_claims <- function(book, given) {
  claims <- book$claims
  if (is.null(claims$order)) {
    return(claims)
  }
  bad <- which(is.na(claims$order) & given[claims$owner] > 1L)
  if (length(bad)) {
    stop_crm(
      "bad_claim_order",
      "{.arg claim_order} is missing for {describe_claims(book, bad)}.",
      "Fill it in, or omit {.arg claim_order} to take each policy's claims in row order."
    )
  }
  take_rows(claims, order(claims$owner, claims$order))
}

# An unknown amount is kept only to hold the place of a later, known one.
settle_unknown_amounts <- function(book, mismatch) {
  claims <- book$claims
  unknown <- is.na(claims$amount)
  if (mismatch != "keep") {
    stop_crm(
      c("missing_amount", "mismatch"),
      "{.var {book$amount_name}} is missing for {describe_claims(book, which(unknown))}.",
      "Set mismatch = \"keep\" to count these claims and treat their amounts as unknown, or",
      "remove them and set mismatch = \"recount\"."
    )
  }
  n <- nrow(book$table)
  last_known <- integer(n)
  last_known[claims$owner[!unknown]] <- which(!unknown)
  book$mismatched <- sum(tabulate(claims$owner[!unknown], n) != book$count)
  book$claims <- take_rows(claims, which(seq_along(unknown) <= last_known[claims$owner]))
  book
}

# Checks the amounts against their limits, and lowers those above a cap to it.
apply_limits <- function(book) {
  book$above_cap <- 0L
  if (is.null(book$censored_at) && is.null(book$truncated_at)) {
    return(book)
  }
  where <- function(rows) describe_policies(book, rows)
  for (arg in c("censored_at", "truncated_at")) {
    if (anyNA(book[[arg]])) {
      stop_crm(
        paste0("bad_", arg),
        "{.arg {arg}} is missing for {where(which(is.na(book[[arg]])))}.",
        "Write {if (arg == 'censored_at') 'Inf' else '0'} for a policy that has none."
      )
    }
  }
  check_limits(book$censored_at, book$truncated_at, where)
  claims <- book$claims
  below <- which(claims$amount < book$truncated_at[claims$owner])
  if (length(below)) {
    stop_crm(
      "below_truncation",
      "The amount lies below {.arg truncated_at} for {describe_claims(book, below)}.",
      "Amounts must be ground-up: add the deductible to payments that are net of it. If they are",
      "ground-up already, remove these claims and set mismatch = \"recount\"."
    )
  }
  above <- which(claims$amount > book$censored_at[claims$owner])
  if (length(above)) {
    inform_crm(
      "above_cap",
      "The amount exceeds {.arg censored_at} for {describe_claims(book, above)}.",
      "These count as capped: the model uses only that they reached the cap."
    )
    book$claims$amount[above] <- book$censored_at[claims$owner[above]]
  }
  book$above_cap <- length(above)
  book
}

# "2 claims (rows 3, 8 of `claims`; policy 12, 15)".
describe_claims <- function(book, claims) {
  arg <- if (book$layout == "tables") "claims" else "data"
  rows <- describe_rows(book$claims$row[claims], arg)
  policies <- policy_rows(book, book$claims$owner[claims])
  keys <- if (!is.null(book$keys)) describe_keys(book$keys, policies)
  paste0(count_of(length(claims), "claim"), " (", paste(c(rows, keys), collapse = "; "), ")")
}
