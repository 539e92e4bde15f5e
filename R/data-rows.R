# Which policies of an intake are used: `subset`, missing values, zero weights and zero exposure.
# An intake's `rows` are its policies' places in the user's table, or NULL while it has them all.

policy_rows <- function(intake, positions) {
  if (is.null(intake[["rows"]])) positions else intake$rows[positions]
}

describe_policies <- function(intake, positions) {
  describe_policy_rows(intake, policy_rows(intake, positions))
}

# "2 policies (rows 3, 8 of `data`; policy 12, 15)".
describe_policy_rows <- function(intake, rows) {
  places <- c(
    describe_rows(if (is.null(intake$first_rows)) rows else intake$first_rows[rows], "data"),
    if (!is.null(intake$keys)) describe_keys(intake$keys, rows)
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

keep_policies <- function(intake, positions) {
  kept <- claims_of(intake$claims$owner, positions, nrow(intake$table))
  intake$claims <- with_column(take_rows(intake$claims, kept$index), "owner", kept$owner)
  intake$rows <- policy_rows(intake, positions)
  intake$values <- lapply(intake$values, take_rows, positions)
  for (field in c("table", "count", "place", policy_columns)) {
    intake[[field]] <- take_rows(intake[[field]], positions)
  }
  intake
}

# `place` follows each policy's position after `subset`, which is what `na.action` refers to.
drop_policies <- function(intake, positions) {
  if (!length(positions)) {
    return(intake)
  }
  everyone <- seq_len(nrow(intake$table))
  intake$place <- intake$place %||% everyone
  gone <- stats::setNames(intake$place[positions], policy_rows(intake, positions))
  intake$left_out <- c(intake$left_out, gone)
  keep_policies(intake, everyone[-positions])
}

# A logical for each row, or row numbers.
check_selection <- function(selection, n) {
  if (is.null(selection) || isTRUE(selection)) {
    return(NULL)
  }
  if (is.logical(selection) && length(selection) %in% c(1L, n)) {
    return(rep_len(as.vector(selection), n))
  }
  selection <- as_argument(selection)
  if (is.numeric(selection) && (all_within(selection, 0, n) || all_within(selection, -n, 0))) {
    return(seq_len(n)[selection])
  }
  stop_crm(
    "bad_argument",
    "{.arg subset} must be TRUE or FALSE for each of the {count_of(n, 'row')}, or row numbers,",
    "not {describe_value(selection)}."
  )
}

# The same selection, of a table that keeps only its rows `filled` (NULL: all).
selection_among <- function(selection, filled) {
  if (is.null(filled) || is.null(selection)) {
    return(selection)
  }
  if (is.logical(selection)) selection[filled] else match(selection[selection %in% filled], filled)
}

# An intake that was read from the rows `filled` of a table with `n` rows, made to refer to that
# table. Where a row is a policy, the blank rows count as left out, so that results line up.
place_among_blanks <- function(intake, filled, n) {
  attr(intake$table, "filled_rows") <- NULL
  if (intake$layout != "tables") intake$claims$row <- filled[intake$claims$row]
  if (intake$layout == "joined") {
    intake$first_rows <- filled[intake$first_rows]
    return(intake)
  }
  if (!is.null(intake$keys)) intake$keys <- lapply(intake$keys, `[`, match(seq_len(n), filled))
  if (is.null(intake$selection)) {
    intake$place <- filled
    intake$left_out <- stats::setNames(nm = seq_len(n)[-filled])
  }
  intake$n_policies <- n
  intake$rows <- filled
  intake
}

# A policy for which `subset` is NA stays at this step, as one with a missing value.
apply_selection <- function(intake) {
  selection <- intake$selection
  if (is.null(selection)) {
    return(intake)
  }
  rows <- if (is.logical(selection)) which(selection | is.na(selection)) else selection
  intake$selection <- if (is.logical(selection)) selection[rows]
  keep_policies(intake, rows)
}

zero_rows <- function(x) {
  if (!all_positive(x)) which(x == 0)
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

drop_zero_exposure <- function(intake) {
  idle <- zero_rows(intake$exposure)
  bad <- idle[intake$count[idle] > 0L | idle %in% intake$claims$owner]
  if (length(bad)) {
    stop_crm(
      "bad_exposure",
      "There are claims on zero exposure, for {describe_policies(intake, bad)}.",
      "Give these policies their time at risk, or leave them out with {.arg subset}."
    )
  }
  intake$zero_exposure_rows <- as.integer(policy_rows(intake, idle))
  intake$dropped[["zero_exposure"]] <- length(idle)
  drop_policies(intake, idle)
}

# As the component of that name in a glm() fit. It covers every policy that passed `subset` and was
# left out, so that padded results line up with the data.
na_action_record <- function(intake) {
  if (length(intake$left_out)) structure(sort(intake$left_out), class = intake$na_class)
}
