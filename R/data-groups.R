# The equal rows among `columns`, a list of vectors and matrices with `n` rows. Returns `index`,
# each row's group numbered by first appearance, and `first`, each group's first row. NA is a value
# like any other, and NULL columns are ignored.
group_rows <- function(columns, n) {
  core_group_rows(lapply(columns, function(x) if (is.character(x)) enc2utf8(x) else x), n)
}

# The values in `table` of the variables of a formula that names groups.
formula_columns <- function(formula, table, arg) {
  lapply(variable_calls(stats::terms(formula, data = table)), function(expr) {
    if (is.symbol(expr)) {
      check_columns(table, as.character(expr), arg)
      return(table[[as.character(expr)]])
    }
    inputs <- input_columns(table, intersect(all.vars(expr), names(table)), arg)
    evaluate_or_stop(expr, inputs, environment(formula))
  })
}

# The groups of equal rows, in order: their `labels` as a table, and each policy's `code`. NULL if
# there are more than `most`.
sorted_groups <- function(columns, n, most) {
  found <- group_rows(columns, n)
  if (length(found$first) > most) {
    return(NULL)
  }
  labels <- lapply(columns, take_rows, found$first)
  sorted <- if (length(columns)) do.call(order, unname(lapply(labels, xtfrm))) else 1L
  list(labels = lapply(labels, take_rows, sorted), code = order(sorted)[found$index])
}

# factor(), which turns every value into text, applied to the distinct values only.
quick_factor <- function(x = character(), ...) {
  if (!typeof(x) %in% c("logical", "integer", "double", "character") || !is.null(dim(x))) {
    return(factor(x, ...))
  }
  # One text in two encodings makes two groups here, which factor() then merges.
  groups <- core_group_rows(list(x), length(x))
  distinct <- unname(take_rows(x, groups$first))
  # Text that is compared with the user's own `levels` or `exclude` must stay as it is.
  if (is.character(x) && ...length() == 0L) distinct <- enc2utf8(distinct)
  distinct <- factor(distinct, ...)
  codes <- as.integer(distinct)[groups$index]
  attributes(codes) <- attributes(distinct)
  codes
}

quick_as_factor <- function(x) if (is.factor(x)) x else quick_factor(x)
