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
  if (length(dim(x)) == 2L) x[rows, , drop = FALSE] else x[rows]
}

# Whether each row of a vector or matrix holds a TRUE.
any_in_row <- function(x) {
  if (length(dim(x)) == 2L) rowSums(x) > 0 else as.vector(x)
}

# Without bit64's methods, R reads the bits of a 64-bit integer as a meaningless double.
load_methods_for <- function(x) {
  if (inherits(x, "integer64")) check_installed("bit64", "to read 64-bit integers")
}

# The named columns as a list, with 64-bit integers as doubles so that arithmetic is ordinary.
input_columns <- function(table, names, arg) {
  check_columns(table, names, arg)
  lapply(.subset(table, names), function(x) {
    load_methods_for(x)
    if (inherits(x, "integer64")) as.double(x) else x
  })
}

check_columns <- function(table, names, arg, advice = NULL) {
  present <- names(table)
  absent <- names[!names %in% present]
  if (length(absent)) {
    stop_absent_column(absent, present, arg, advice)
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

stop_absent_column <- function(absent, present, arg, advice = NULL) {
  stop_crm(
    "missing_column",
    "{.arg {arg}} has no column {.var {absent}}.",
    "{advice %||% explain_absent_column(absent[1L], enc2utf8(present))}"
  )
}

# The likely cause, among the ways in which files are misread.
explain_absent_column <- function(name, present) {
  present <- iconv(present[!is.na(present)], "UTF-8", "UTF-8", sub = "byte")
  marked <- present[sub("^(X\\.U\\.FEFF\\.|X\\.{3}|\u00ef\\.\\.|\ufeff)", "", present) == name]
  similar <- c(intersect(make.names(name), present), nearest(name, present))
  if (!length(present)) {
    "Pass a data frame that holds it."
  } else if (length(marked)) {
    paste0(
      "Its column `", marked[1L], "` begins with a byte order mark. ",
      "Read the file with fileEncoding = \"UTF-8-BOM\"."
    )
  } else if (length(present) == 1L && grepl("[.;,\t|].*[.;,\t|]", present)) {
    paste0(
      "Its only column is ", describe_value(present), ", so the file was probably read with the ",
      "wrong separator. read.csv2() reads semicolons, and read.delim() reads tabs."
    )
  } else if (length(similar)) {
    paste0("Did you mean `", similar[1L], "`?")
  } else {
    paste0("Its columns are ", first_few(encodeString(present, quote = "`"), 10L), ".")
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
