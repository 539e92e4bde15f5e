# A portfolio of totals, for the models that see no single claims. It is a checked portfolio whose
# `amounts` hold one positive total for each policy with claims, which `owner` names.

read_totals <- function(formulas, data, claims, by, columns, env, na_action, mismatch,
                        zero_truncated = FALSE) {
  check_choice(mismatch, c("error", "recount"))
  formulas <- check_formulas(formulas)
  claims <- if (!is.null(claims)) as_table(claims, "claims")
  table <- if (!is.null(data)) as_table(data, "data")
  check_by(by, table, claims)
  table <- table %||% workspace_table(formulas, by, env)
  check_has_rows(table, "data")

  scope <- new_scope(table, "data", claim_columns = names(claims))
  blueprint <- bind_blueprint(formulas, columns, by, scope, env, has_data = !is.null(data))
  claim_scope <- scope_of_claims(claims, scope)
  blueprint <- bind_responses(blueprint, scope, claim_scope, env)
  claims <- if (!is.null(claims)) claim_scope$table
  plan <- reading_plan(blueprint, scope$table, claims)
  book <- read_layout(scope$table, claims, by, plan, mismatch)

  scope$table <- book$table
  learnt <- learn_blueprint(blueprint, scope)
  book$table <- scope$table
  book <- c(book, list(values = learnt$values), learnt$columns)
  book$n_policies <- nrow(book$table)
  book$on_mismatch <- mismatch
  if (!is.null(plan$count)) {
    book$freq_name <- expression_name(plan$count)
    book$count <- as_numbers(evaluate_in(plan$count, book$table, plan$env), book$freq_name, TRUE)
  }
  book <- select_policies(book, learnt$blueprint, na_action, mismatch)
  book <- apply_limits(drop_zero_exposure(reconcile_totals(book, mismatch)))
  if (zero_truncated && !all_within(book$count, 1L)) {
    stop_crm("zero_count", "With zero_truncated = TRUE every policy needs a claim.")
  }
  check_can_be_fitted(book)
  if (length(book$zero_exposure_rows)) inform_zero_exposure(book)
  portfolio <- new_portfolio(book, finish_blueprint(learnt$blueprint, book$values, book$table))
  owners <- group_rows(list(portfolio$owner), length(portfolio$owner))
  portfolio$amounts <- core_group_sums(portfolio$amounts, owners$index, length(owners$first))
  portfolio$owner <- portfolio$owner[owners$first]
  portfolio
}

# Where no policy has two amounts, each is a total. Otherwise they are claims, checked as usual.
reconcile_totals <- function(book, mismatch) {
  claims <- book$claims
  listed <- book$layout != "vector" && mismatch == "recount"
  if (listed || is.unsorted(claims$owner, strictly = TRUE)) {
    return(reconcile_claims(book, mismatch))
  }
  n <- nrow(book$table)
  if (mismatch == "recount" && !is.null(book$count)) {
    stop_crm(
      "bad_argument",
      "{.var {book$amount_name}} holds a total a policy, so there is nothing to recount.",
      "Leave out {.arg mismatch}."
    )
  }
  unknown <- if (book$layout == "vector") which(tabulate(claims$owner, n) == 0L)
  if (book$layout %in% c("list", "tables")) unknown <- claims$owner[is.na(claims$amount)]
  check_totals_known(book, if (is.null(book$count)) unknown else unknown[book$count[unknown] > 0L])
  book$claims <- take_rows(claims, which(claims$amount != 0))
  check_totals_positive(book)
  has_total <- tabulate(book$claims$owner, n)
  book$count <- book$count %||% has_total
  check_totals_match(book, which((book$count > 0L) != (has_total > 0L)))
  book$mismatched <- 0L
  book
}

check_totals_known <- function(book, rows) {
  if (length(rows)) {
    stop_crm(
      "missing_amount",
      "The total {.var {book$amount_name}} is missing for {describe_policies(book, rows)}.",
      "Write 0 for a policy without claims. If it is unknown, leave it out with {.arg subset}."
    )
  }
}

check_totals_positive <- function(book) {
  amount <- book$claims$amount
  bad <- which(amount < 0 | is.infinite(amount))
  if (length(bad)) {
    stop_crm(
      "bad_amount",
      "The total {.var {book$amount_name}} must be finite and not negative.",
      "It is {first_few(amount[bad])} for {describe_policies(book, book$claims$owner[bad])}.",
      "Where recoveries exceed the payments, write 0 or leave the policy out with {.arg subset}."
    )
  }
}

check_totals_match <- function(book, rows) {
  if (length(rows)) {
    stop_crm(
      "mismatch",
      "{.var {book$amount_name}} must be positive just where the count {.var {book$freq_name}} is.",
      "They disagree for {describe_policies(book, rows)}.",
      "The counts are {first_few(book$count[rows])}.",
      "Do not count claims closed without payment, or leave these policies out with {.arg subset}."
    )
  }
}
