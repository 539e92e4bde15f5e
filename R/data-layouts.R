# Each layout is brought to one form, the intake, which holds the data while they are checked:
#   table      one row a policy
#   claims     a table of `amount`, `owner` (the policy, ascending), `row` (in the user's table) and
#              perhaps `order`
#   layout     "list", "matrix", "vector", "tables" or "joined"
#   selection  the value of `subset`, by policy
#   orphans    the number of claims that were dropped for having no policy
#   keys, first_rows, amount_name   what messages need to point at the user's rows

# `plan` holds the bound expressions `amount`, `order` and `subset`, their `env`, and the names of
# the `policy_inputs`. With `guess_by`, `by` applies only if the table looks joined.
read_layout <- function(table, claims, by, plan, mismatch, guess_by = FALSE) {
  n <- nrow(table)
  selection <- if (!is.null(plan$subset)) evaluate_in(plan$subset, table, plan$env)
  selection <- check_selection(selection, n)
  # Without a key or a count, a blank row is a policy that has no claims.
  keyed <- !is.null(by) && all(policy_keys(by) %in% names(table))
  if (keyed || (!is.null(plan$count) && mismatch != "recount")) {
    table <- without_blank_rows(table, "data")
  }
  filled <- attr(table, "filled_rows")
  intake <- list(
    table = table, selection = selection_among(selection, filled), orphans = 0L,
    amount_name = expression_name(plan$amount)
  )
  intake <- if (is.null(claims)) {
    read_one_table(intake, by, plan, guess_by)
  } else {
    read_two_tables(intake, without_blank_rows(claims, "claims"), by, plan, mismatch)
  }
  intake$n_policies <- nrow(intake$table)
  if (is.null(filled)) intake else place_among_blanks(intake, filled, n)
}

read_one_table <- function(intake, by, plan, guess_by) {
  table <- intake$table
  amounts <- evaluate_amounts(plan$amount, table, plan$env, "data")
  check_one_per_row(NROW(amounts), intake$amount_name, nrow(table))
  order <- if (!is.null(plan$order)) evaluate_in(plan$order, table, plan$env)
  is_wide <- is.list(amounts) || is.matrix(amounts)
  if (guess_by && (is_wide || !all(policy_keys(by) %in% names(table)))) {
    by <- NULL
  }
  if (!is.null(by)) {
    intake$keys <- key_columns(table, policy_keys(by), "data")
    check_keys_present(intake$keys, "data")
  }
  intake <- if (is.null(by) || is_wide) {
    read_wide(intake, amounts, order)
  } else {
    read_joined(intake, amounts, order, plan)
  }
  claim_inputs <- input_names(list(plan$amount, plan$order), plan$env)
  shared <- claim_inputs %in% c(plan$policy_inputs, policy_keys(by))
  intake$table <- without_columns(intake$table, claim_inputs[!shared])
  intake
}

# A list, a numeric matrix or a numeric vector.
evaluate_amounts <- function(expr, table, env, arg) {
  if (call_name(expr) == "cbind") {
    # cbind() would turn a factor into its codes, and every column into text if one is text.
    columns <- lapply(as.list(expr)[-1L], function(part) {
      as.matrix(evaluate_amounts(part, table, env, arg))
    })
    for (column in columns) check_one_per_row(nrow(column), deparse1(expr), nrow(table))
    return(do.call(cbind, unname(columns)))
  }
  x <- evaluate_in(expr, table, env, arg)
  if (is.list(x) && is.null(dim(x))) {
    return(x)
  }
  numbers <- as_numbers(x, expression_name(expr))
  if (is.matrix(x)) dim(numbers) <- dim(x)
  numbers
}

new_claims <- function(amount, owner, row, order = NULL) {
  columns <- list(amount = as.double(amount), owner = owner, row = row)
  columns$order <- order
  claims <- new_table(columns, length(owner))
  if (is.unsorted(owner)) take_rows(claims, order(owner)) else claims
}

read_wide <- function(intake, amounts, order) {
  if (!is.null(intake$keys)) {
    check_keys_unique(group_rows(intake$keys, nrow(intake$table))$index, intake$keys)
  }
  if (is.list(amounts)) {
    intake$layout <- "list"
    intake$claims <- list_claims(amounts, order, intake$amount_name)
  } else {
    intake$layout <- if (is.matrix(amounts)) "matrix" else "vector"
    intake$claims <- matrix_claims(as.matrix(amounts), order)
  }
  intake
}

list_claims <- function(amounts, order, name) {
  flat <- core_flatten_amounts(amounts)
  if (is.null(flat)) {
    amounts <- unclass(amounts)
    filled <- lengths(amounts) > 0L
    amounts[filled] <- lapply(amounts[filled], as_numbers, name)
    flat <- core_flatten_amounts(amounts)
  }
  if (!is.null(order)) {
    sizes <- tabulate(flat$owner, length(amounts))
    several <- sizes > 1L
    if (!is.list(order) || length(order) != length(sizes) ||
          any(lengths(order)[several] != sizes[several])) {
      stop_order_shape()
    }
    times <- rep(NA_real_, length(flat$owner))
    times[several[flat$owner]] <- claim_times(do.call(c, unname(unclass(order)[several])))
    order <- times
  }
  new_claims(flat$amounts, flat$owner, flat$owner, order)
}

# Each row counts up to its last known amount.
matrix_claims <- function(amounts, order) {
  if (!is.null(order) && (NROW(order) != nrow(amounts) || NCOL(order) != ncol(amounts))) {
    stop_order_shape()
  }
  last <- integer(nrow(amounts))
  for (j in seq_len(ncol(amounts))) {
    last[!is.na(amounts[, j])] <- j
  }
  owner <- rep.int(seq_along(last), last)
  entries <- owner + (sequence(last) - 1) * nrow(amounts)
  new_claims(amounts[entries], owner, owner, if (!is.null(order)) claim_times(order[entries]))
}

stop_order_shape <- function() {
  stop_crm(
    "bad_claim_order",
    "{.arg claim_order} must give one value for each amount, laid out as the amounts are."
  )
}

# One number a row, for the layouts that have a row a claim.
row_times <- function(order, n) {
  if (!is.null(order)) {
    if (NROW(order) != n || NCOL(order) != 1L) stop_order_shape()
    claim_times(order)
  }
}

read_two_tables <- function(intake, claims, by, plan, mismatch) {
  intake$layout <- "tables"
  intake$keys <- key_columns(intake$table, policy_keys(by), "data")
  check_keys_present(intake$keys, "data")
  claim_keys <- key_columns(claims, unname(by), "claims")
  owner <- match_keys(intake$keys, claim_keys)
  claims <- with_policy_inputs(claims, intake$table, owner, plan)
  amounts <- evaluate_amounts(plan$amount, claims, plan$env, "claims")
  if (is.list(amounts) || NCOL(amounts) != 1L) {
    stop_crm("bad_amount", "{.var {intake$amount_name}} must be one amount a row of {.arg claims}.")
  }
  check_one_per_row(length(amounts), intake$amount_name, nrow(claims))
  order <- if (!is.null(plan$order)) evaluate_in(plan$order, claims, plan$env, "claims")
  orphans <- which(is.na(owner))
  if (length(orphans)) {
    total <- round(sum(as.double(amounts[orphans]), na.rm = TRUE), 2L)
    report_orphans(orphans, total, claim_keys, mismatch)
  }
  rows <- which(!is.na(owner))
  intake$orphans <- length(orphans)
  times <- row_times(order, nrow(claims))
  intake$claims <- new_claims(amounts[rows], owner[rows], user_rows(claim_keys, rows), times[rows])
  intake
}

# An amount such as `paid + deductible` may draw on the policy's columns, but not on those alone.
with_policy_inputs <- function(claims, table, owner, plan) {
  for (expr in c(plan$amount, plan$order)) {
    inputs <- input_names(list(expr), plan$env)
    if (any(inputs %in% names(claims))) {
      for (name in setdiff(intersect(inputs, names(table)), names(claims))) {
        claims <- with_column(claims, name, take_rows(table[[name]], owner))
      }
    }
  }
  claims
}

report_orphans <- function(rows, total, keys, mismatch) {
  which_claims <- "{describe_rows(user_rows(keys, rows), 'claims')}; {describe_keys(keys, rows)}."
  if (mismatch == "error") {
    stop_crm(
      c("orphan_claims", "mismatch"),
      "{.arg data} has no policy for {count_of(length(rows), 'claim')}:", which_claims,
      if (length(blank_key_rows(keys))) {
        "A key is missing, as in a spreadsheet's totals or notes."
      },
      "Correct the keys, or drop such claims with mismatch = \"keep\" or \"recount\"."
    )
  }
  warn_crm(
    "orphan_claims",
    "Dropped {count_of(length(rows), 'claim')} with no policy, summing to {format_count(total)}:",
    which_claims
  )
}
