# A portfolio of totals, for the models that see no single claims. It is a checked portfolio whose
# `amounts` hold one positive total for each policy with claims, which `owner` names.

read_totals <- function(formulas, data, claims, by, columns, env, na_action, mismatch,
                        zero_truncated = FALSE) {
  check_choice(mismatch, c("error", "recount"))
  portfolio <- read_portfolio(
    formulas, data, claims, by, columns, env, na_action, mismatch, zero_truncated,
    reconcile = reconcile_totals
  )
  owners <- group_rows(list(portfolio$owner), length(portfolio$owner))
  portfolio$amounts <- core_group_sums(portfolio$amounts, owners$index, length(owners$first))
  portfolio$owner <- portfolio$owner[owners$first]
  portfolio
}

# Where no policy has two amounts, each is a total. Otherwise they are claims, checked as usual.
reconcile_totals <- function(intake, mismatch) {
  claims <- intake$claims
  listed <- intake$layout != "vector" && mismatch == "recount"
  if (listed || is.unsorted(claims$owner, strictly = TRUE)) {
    return(reconcile_claims(intake, mismatch))
  }
  n <- nrow(intake$table)
  if (mismatch == "recount" && !is.null(intake$count)) {
    stop_crm(
      "bad_argument",
      "{.var {intake$amount_name}} holds a total a policy, so there is nothing to recount.",
      "Leave out {.arg mismatch}."
    )
  }
  unknown <- if (intake$layout == "vector") which(tabulate(claims$owner, n) == 0L)
  if (intake$layout %in% c("list", "tables")) unknown <- claims$owner[is.na(claims$amount)]
  check_totals_known(
    intake, if (is.null(intake$count)) unknown else unknown[intake$count[unknown] > 0L]
  )
  intake$claims <- take_rows(claims, which(claims$amount != 0))
  check_totals_positive(intake)
  has_total <- tabulate(intake$claims$owner, n)
  intake$count <- intake$count %||% has_total
  check_totals_match(intake, which((intake$count > 0L) != (has_total > 0L)))
  intake$mismatched <- 0L
  intake
}

check_totals_known <- function(intake, rows) {
  if (length(rows)) {
    stop_crm(
      "missing_amount",
      "The total {.var {intake$amount_name}} is missing for {describe_policies(intake, rows)}.",
      "Write 0 for a policy without claims. If it is unknown, leave it out with {.arg subset}."
    )
  }
}

check_totals_positive <- function(intake) {
  amount <- intake$claims$amount
  bad <- which(amount < 0 | is.infinite(amount))
  if (length(bad)) {
    stop_crm(
      "bad_amount",
      "The total {.var {intake$amount_name}} must be finite and not negative.",
      "It is {first_few(amount[bad])} for {describe_policies(intake, intake$claims$owner[bad])}.",
      "Where recoveries exceed the payments, write 0 or leave the policy out with {.arg subset}."
    )
  }
}

check_totals_match <- function(intake, rows) {
  if (length(rows)) {
    stop_crm(
      "mismatch",
      paste(
        "{.var {intake$amount_name}} must be positive just where the count",
        "{.var {intake$freq_name}} is."
      ),
      "They disagree for {describe_policies(intake, rows)}.",
      "The counts are {first_few(intake$count[rows])}.",
      "Do not count claims closed without payment, or leave these policies out with {.arg subset}."
    )
  }
}
