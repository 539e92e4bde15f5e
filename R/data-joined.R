# The layout with a row a claim, in which each policy repeats its own columns.

read_joined <- function(intake, amounts, order, plan) {
  table <- intake$table
  n <- nrow(table)
  groups <- group_rows(intake$keys, n)
  later <- which(groups$first[groups$index] != seq_len(n))
  earlier <- groups$first[groups$index[later]]
  varying <- lapply(table, function(x) later[rows_differ(x, later, earlier)])
  for (name in intersect(plan$policy_inputs, names(table)[lengths(varying) > 0L])) {
    rows <- groups$first[unique(groups$index[varying[[name]]])]
    stop_crm(
      "claim_covariate",
      "{.var {name}} must belong to the policy, but it varies among the rows of",
      paste0(count_of(length(rows), "policy", "policies"), ": {describe_keys(intake$keys, rows)}."),
      "Give it one value a policy, leave it out of the model, or add the period to {.arg by}."
    )
  }
  if (!is.null(intake$selection)) {
    selected <- intake$selection
    if (!is.logical(selected)) selected <- seq_len(n) %in% selected
    check_policy_subset(plan, later[rows_differ(selected, later, earlier)], intake$keys)
    intake$selection <- selected[groups$first]
  }
  intake$layout <- "joined"
  intake$claims <- new_claims(amounts, groups$index, seq_len(n), row_times(order, n))
  intake$table <- take_rows(new_table(.subset(table, lengths(varying) == 0L), n), groups$first)
  intake$keys <- lapply(intake$keys, `[`, groups$first)
  intake$first_rows <- groups$first
  intake
}

# Whether the rows `a` of a column differ from its rows `b`.
rows_differ <- function(x, a, b) {
  both <- take_rows(x, c(a, b))
  if (!typeof(both) %in% c("logical", "integer", "double", "character")) {
    same <- function(i, j) identical(take_rows(x, i), take_rows(x, j))
    return(!as.logical(Map(same, a, b)))
  }
  index <- group_rows(list(both), 2L * length(a))$index
  index[seq_along(a)] != index[length(a) + seq_along(a)]
}

check_policy_subset <- function(plan, split, keys) {
  amount_inputs <- setdiff(input_names(list(plan$amount), plan$env), plan$policy_inputs)
  if (length(split) || any(input_names(list(plan$subset), plan$env) %in% amount_inputs)) {
    stop_crm(
      "bad_argument",
      "{.arg subset} chooses whole policies, so it cannot depend on their claims.",
      if (length(split)) "It splits {describe_keys(keys, split)}.",
      "To leave claims out, make their amounts NA or remove their rows, and see {.arg mismatch}."
    )
  }
}
