# Plain tables: what users' data frames become, and how their rows and columns are taken.

# A data frame, tibble, data.table or list of columns as a plain data frame without row names.
as_table <- function(x, arg) {
  sizes <- if (is.data.frame(x)) nrow(x) else if (is.list(x)) unique(vapply(x, NROW, 0))
  if (length(sizes) != 1L || (length(x) && is.null(names(x)))) {
    stop_crm(
      "bad_argument",
      "{.arg {arg}} must be a data frame, not {describe_value(x)}.",
      if (is.matrix(x)) "Convert it with as.data.frame()."
    )
  }
  columns <- .subset(x, seq_along(x))
  if (inherits(x, "data.table")) {
    # A data.table changes its columns in place, which would change a model that shared them.
    columns <- lapply(columns, take_rows, seq_len(sizes))
  }
  new_table(columns, sizes)
}

new_table <- function(columns, n) {
  attributes(columns) <- list(
    names = as.character(names(columns)), class = "data.frame",
    row.names = .set_row_names(as.integer(n))
  )
  columns
}

with_column <- function(table, name, values) {
  columns <- unclass(table)
  columns[[name]] <- values
  new_table(columns, nrow(table))
}

without_columns <- function(table, names) {
  new_table(.subset(table, !names(table) %in% names), nrow(table))
}

# Rows of a vector, matrix or table. NULL stays NULL.
take_rows <- function(x, rows) {
  if (is.data.frame(x)) {
    return(new_table(lapply(x, take_rows, rows), length(rows)))
  }
  load_methods_for(x)
  if (length(dim(x)) == 2L) {
    return(x[rows, , drop = FALSE])
  }
  taken <- x[rows]
  # `[` drops a class, units and declared missing values, unless a method for them is loaded.
  if (!is.null(attributes(x)) && !is.factor(x) && is_plain_column(x) && !inherits(x, "ts")) {
    lost <- setdiff(names(attributes(x)), names(attributes(taken)))
    attributes(taken)[lost] <- attributes(x)[lost]
  }
  taken
}

# Whether each row of a vector or matrix holds a TRUE.
any_in_row <- function(x) {
  if (length(dim(x)) == 2L) rowSums(x) > 0 else as.vector(x)
}

# The named columns as a list, ready for arithmetic: 64-bit integers are doubles, and the values
# that a column declares missing are NA.
input_columns <- function(table, names, arg) {
  check_columns(table, names, arg)
  columns <- .subset(table, names)
  for (name in names) {
    x <- columns[[name]]
    if (!is.object(x) || is.factor(x)) next
    is_wide <- inherits(x, "integer64")
    columns[[name]] <- if (is_wide) wide_as_double(x, name) else with_declared_missing(x)
  }
  columns
}

# R tells numbers apart by 15 digits when it makes them levels.
wide_as_double <- function(x, name) {
  numbers <- suppressWarnings(bare_numbers(x))
  long <- which(abs(numbers) >= 1e15)
  if (length(unique(signif(numbers[long], 15L))) < length(unique(x[long]))) {
    stop_crm(
      "bad_covariate",
      "{.var {name}} holds codes of more than 15 digits, which would be confused as numbers.",
      "Convert the column with as.character()."
    )
  }
  numbers
}

check_columns <- function(table, names, arg, advice = NULL) {
  present <- names(table)
  absent <- names[!names %in% present]
  if (length(absent)) {
    stop_absent_column(absent, table, arg, advice)
  }
  repeated <- present[present %in% names]
  if (anyDuplicated(repeated)) {
    stop_crm(
      "repeated_column",
      "{.arg {arg}} has more than one column {.var {unique(repeated[duplicated(repeated)])}}.",
      "Rename or remove all but one."
    )
  }
}

is_plain_column <- function(x) is.atomic(x) && is.null(dim(x))

check_has_rows <- function(table, arg) {
  if (nrow(table) == 0L) {
    stop_crm("no_rows", "{.arg {arg}} has no rows.", "Check the filter or the file that made it.")
  }
}

check_one_per_row <- function(size, name, n) {
  if (size != n) {
    stop_crm(
      "bad_length",
      "{.var {name}} has {count_of(size, 'value')}, but there are {count_of(n, 'row')}.",
      "Make it a column of the data."
    )
  }
}

has_missing <- function(x) {
  if (is.factor(x)) !all_within(x, 1) else anyNA(x)
}

# The rows in which any of `columns` is missing.
incomplete_rows <- function(columns) {
  gap <- FALSE
  for (x in columns) {
    if (has_missing(x)) gap <- gap | any_in_row(is.na(x))
  }
  which(gap)
}
