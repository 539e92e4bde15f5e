# Which policies of a book are used: `subset`, missing values, zero weights and zero exposure.
# A book's `rows` are its policies' places in the user's table, or NULL while it has them all.

policy_rows <- function(book, positions) {
  if (is.null(book[["rows"]])) positions else book$rows[positions]
}

# "2 policies (rows 3, 8 of `data`; policy 12, 15)".
describe_policies <- function(book, positions) {
  rows <- policy_rows(book, positions)
  places <- c(
    describe_rows(if (is.null(book$first_rows)) rows else book$first_rows[rows], "data"),
    if (!is.null(book$keys)) describe_keys(book$keys, rows)
  )
  paste0(count_of(length(rows), "policy", "policies"), " (", paste(places, collapse = "; "), ")")
}

# The claims of the policies `rows`, which may repeat: their `index` and their new `owner`.
claims_of <- function(owner, rows, n) {
  sizes <- tabulate(owner, n)
  starts <- cumsum(sizes) - sizes + 1L
  sizes <- sizes[rows]
  list(index = sequence(sizes, from = starts[rows]), owner = rep.int(seq_along(rows), sizes))
}

keep_policies <- function(book, positions) {
  kept <- claims_of(book$claims$owner, positions, nrow(book$table))
  book$claims <- with_column(take_rows(book$claims, kept$index), "owner", kept$owner)
  book$rows <- policy_rows(book, positions)
  book$values <- lapply(book$values, take_rows, positions)
  for (field in c("table", "count", "place", policy_columns)) {
    book[[field]] <- take_rows(book[[field]], positions)
  }
  book
}

# `place` follows each policy's position after `subset`, which is what `na.action` refers to.
drop_policies <- function(book, positions) {
  if (!length(positions)) {
    return(book)
  }
  everyone <- seq_len(nrow(book$table))
  book$place <- book$place %||% everyone
  gone <- stats::setNames(book$place[positions], policy_rows(book, positions))
  book$left_out <- c(book$left_out, gone)
  keep_policies(book, everyone[-positions])
}

# A logical for each row, or row numbers.
check_selection <- function(selection, n) {
  if (is.null(selection) || isTRUE(selection)) {
    return(NULL)
  }
  if (is.logical(selection) && length(selection) %in% c(1L, n)) {
    return(rep_len(as.vector(selection), n))
  }
  if (is.numeric(selection) && (all_within(selection, 0, n) || all_within(selection, -n, 0))) {
    return(seq_len(n)[selection])
  }
  stop_crm(
    "bad_argument",
    "{.arg subset} must be TRUE or FALSE for each of the {count_of(n, 'row')}, or row numbers,",
    "not {describe_value(selection)}."
  )
}

# A policy for which `subset` is NA stays for now, as one with a missing value.
apply_selection <- function(book) {
  selection <- book$selection
  if (is.null(selection)) {
    return(book)
  }
  rows <- if (is.logical(selection)) which(selection | is.na(selection)) else selection
  book$selection <- if (is.logical(selection)) selection[rows]
  keep_policies(book, rows)
}

# Leaves out the policies that are incomplete or carry no weight, and checks the others' numbers.
select_policies <- function(book, blueprint, na_action, mismatch) {
  book <- apply_selection(book)
  where <- function(positions) describe_policies(book, positions)
  check_not_negative(book$weights, "weights", where)
  needed <- c(
    book$values, list(exposure = book$exposure, weights = book$weights, subset = book$selection)
  )
  if (mismatch != "recount") needed[book$freq_name] <- list(book$count)
  needed <- Filter(has_missing, needed)
  missing <- incomplete_rows(needed)
  weightless <- zero_rows(book$weights)
  weightless <- weightless[!weightless %in% missing]
  unused <- c(weightless, zero_rows(book$exposure))
  check_finite_covariates(book$values, blueprint, book$table, where, exempt = unused)
  book$na_class <- na_action_class(na_action, needed, missing, where)
  book$dropped <- c(missing = length(missing), zero_weight = length(weightless))
  book$incomplete <- names(needed)
  book$zero_weight_rows <- policy_rows(book, weightless)
  book <- drop_policies(book, c(missing, weightless))
  check_not_negative(book$exposure, "exposure", where)
  if (!is.null(book$count)) book$count <- check_counts(book$count, book$freq_name, where)
  book
}

zero_rows <- function(x) {
  if (!all_within(x, .Machine$double.xmin)) which(x == 0)
}

# "omit" or "exclude", if `na_action` removes the incomplete policies.
na_action_class <- function(na_action, incomplete, missing, where) {
  action <- na_action %||% getOption("na.action", "na.fail")
  if (is.character(action) && length(action) == 1L) {
    action <- asNamespace("stats")[[action]] %||% get0(action, globalenv(), mode = "function")
  }
  if (!is.function(action)) {
    stop_crm("bad_argument", "{.arg na.action} must be a function such as na.omit, or its name.")
  }
  if (identical(action, stats::na.exclude)) {
    return("exclude")
  }
  if (identical(action, stats::na.omit) || !length(missing)) {
    return("omit")
  }
  n <- NROW(incomplete[[1L]])
  result <- try_quietly(action(new_table(incomplete, n)))
  if (!is.data.frame(result) || nrow(result) != n - length(missing)) {
    stop_crm(
      "missing_values",
      "{.var {names(incomplete)}} {?is/are} missing for {where(missing)}.",
      "Fill in the values before the call, or leave these policies out with na.action = na.omit."
    )
  }
  if (inherits(attr(result, "na.action"), "exclude")) "exclude" else "omit"
}

drop_zero_exposure <- function(book) {
  idle <- zero_rows(book$exposure)
  bad <- idle[book$count[idle] > 0L | idle %in% book$claims$owner]
  if (length(bad)) {
    stop_crm(
      "bad_exposure",
      "There are claims on zero exposure, for {describe_policies(book, bad)}.",
      "Give these policies their time at risk, or leave them out with {.arg subset}."
    )
  }
  book$zero_exposure_rows <- as.integer(policy_rows(book, idle))
  drop_policies(book, idle)
}

# As the component of that name in a glm() fit. It covers every policy that passed `subset` and was
# left out, so that padded results line up with the data.
na_action_record <- function(book) {
  if (length(book$left_out)) structure(sort(book$left_out), class = book$na_class)
}
