# What files leave in a table: blank rows, and the signs that a file was misread.

is_blank <- function(x) {
  if (is.factor(x)) {
    is.na(x) | (is_blank_text(levels(x)) & !is.na(levels(x)))[x] %in% TRUE
  } else if (is.character(x)) {
    !any_in_row(!(is.na(x) | array(is_blank_text(x), dim(x) %||% length(x))))
  } else if (is.list(x) && is.null(dim(x)) && !inherits(x, "POSIXlt")) {
    vapply(x, function(element) all(is.na(element)), NA)
  } else {
    !any_in_row(!is.na(x))
  }
}

# The rows in which every column is blank. One complete column of numbers settles that at once.
blank_rows <- function(table) {
  numeric <- vapply(table, is.numeric, NA)
  if (!length(table) || !all(vapply(.subset(table, numeric), anyNA, NA))) {
    return(integer())
  }
  rows <- seq_len(nrow(table))
  for (x in .subset(table, order(!numeric))) rows <- rows[is_blank(take_rows(x, rows))]
  rows
}

# The table without its blank rows. If it had any, the attribute `filled_rows` says where the others
# stood. A table of nothing but blanks is left for the checks that follow.
without_blank_rows <- function(table, arg) {
  blank <- blank_rows(table)
  if (!length(blank) || (arg == "data" && length(blank) == nrow(table))) {
    return(table)
  }
  inform_crm("blank_rows", "Left out, as wholly blank: {describe_rows(blank, arg)}.")
  filled <- seq_len(nrow(table))[-blank]
  structure(take_rows(table, filled), filled_rows = filled)
}

# Where `rows` of such a table, or of its keys, stand in the user's table.
user_rows <- function(x, rows) attr(x, "filled_rows")[rows] %||% rows

stop_absent_column <- function(absent, table, arg, advice = NULL) {
  stop_crm(
    "missing_column",
    "{.arg {arg}} has no column {.var {absent}}.",
    "{explain_misread_file(absent[1L], table) %||% advice %||% suggest_column(absent[1L], table)}"
  )
}

column_labels <- function(table) printable_text(names(table)[!is.na(names(table))])

# The likely cause of an absent column among the ways in which files are misread, or NULL.
explain_misread_file <- function(name, table) {
  present <- column_labels(table)
  marked <- present[sub("^(X\\.U\\.FEFF\\.|X\\.{3}|\u00ef\\.\\.|\ufeff)", "", present) == name]
  header <- header_row(name, table)
  joined <- grepl(paste0(".", make.names(name), "."), paste0(".", make.names(present), "."),
                  fixed = TRUE)
  if (length(marked)) {
    paste0(
      "Its column `", marked[1L], "` begins with a byte order mark. ",
      "Read the file with fileEncoding = \"UTF-8-BOM\"."
    )
  } else if (!is.na(header)) {
    paste0(
      "That name stands in its row ", header, ", so the file probably has a title above the ",
      "header. Pass over the lines above the header with `skip`, as in read.csv(file, skip = 1)."
    )
  } else if (length(present) == 1L && (joined || grepl("[.;,\t|].*[.;,\t|]", present))) {
    paste0(
      "Its only column is ", describe_value(present), ", so the file was probably read with the ",
      "wrong separator. read.csv2() reads semicolons, and read.delim() reads tabs. If that is a ",
      "title above the header, pass over it with `skip`."
    )
  } else if (length(present) > 1L && all(grepl("^(X|V|[.]{3})[-0-9._]*$", present[-1L]))) {
    paste0(
      "Its columns are ", first_few(encodeString(present, quote = "`")), ", so the file may have ",
      "no header, or a title above it. See `header` and `skip` in ?read.csv."
    )
  }
}

# The first row that holds `name` as a value, alone or between separators, or NA.
header_row <- function(name, table) {
  longest_title <- 20L
  top <- seq_len(min(nrow(table), longest_title))
  holds <- logical(length(top))
  for (x in Filter(function(x) is.factor(x) || (is.character(x) && is.null(dim(x))), table)) {
    fields <- strsplit(printable_text(as.character(x[top])), "[,;\t|]")
    holds <- holds | vapply(fields, function(x) {
      make.names(name) %in% make.names(trimws(x, whitespace = "[ \"]"))
    }, NA)
  }
  which(holds)[1L]
}

suggest_column <- function(name, table) {
  present <- column_labels(table)
  similar <- c(intersect(make.names(name), present), nearest(name, present))
  if (!length(present)) {
    "Pass a data frame that holds it."
  } else if (length(similar)) {
    paste0("Did you mean `", similar[1L], "`?")
  } else {
    paste0(
      "Its columns are ", first_few(encodeString(present, quote = "`"), 10L), ".",
      if (length(present) == 1L) " If that is a title above a file's header, skip it with `skip`."
    )
  }
}
