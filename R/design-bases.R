# A term such as poly(age, 2), cut(age, 4) or I(age - mean(age)) learns something from the data.
# Here it is rewritten with what it learnt, so that it gives a row the same value in any table.

rowwise_functions <- c(
  "(", "I", "offset", "+", "-", "*", "/", "^", "%%", "%/%", "==", "!=", "<", "<=", ">", ">=", "&",
  "|", "!", "log", "log2", "log10", "log1p", "exp", "sqrt", "abs", "floor", "ceiling", "round",
  "pmin", "pmax", "ifelse", "is.na", "as.numeric", "as.double", "as.integer", "as.character"
)

summary_functions <- c("mean", "median", "sd", "var", "min", "max", "range", "sum", "quantile")

# Evaluates the bound `expr` in the scope's table. Returns its `value`, and as `expr` the call that
# repeats it. What cannot be repeated row by row, such as rank(age), becomes a column of the table.
learn_expression <- function(expr, scope, name) {
  if (is_rowwise(expr)) {
    return(list(expr = expr, value = evaluate_in(expr, scope$table, scope$env)))
  }
  table <- scope$table
  value <- tryCatch(evaluate_in(expr, table, scope$env), copulaCRM_bad_formula = identity)
  if (inherits(value, "error")) {
    # poly() refuses missing values while it learns, but not afterwards.
    gaps <- incomplete_rows(input_columns(table, input_names(list(expr), scope$env), "data"))
    if (!length(gaps)) stop(value)
    table <- take_rows(table, seq_len(nrow(table))[-gaps])
    fixed <- fix_call(expr, evaluate_in(expr, table, scope$env), table, scope$env)
    return(list(expr = fixed, value = evaluate_in(fixed, scope$table, scope$env)))
  }
  if (NROW(value) != nrow(table)) {
    return(list(expr = if (length(value) == 1L) value else expr, value = value))
  }
  fixed <- without_level_order(fix_call(expr, value, table, scope$env))
  if (!is_plain_factor(fixed) && !repeats_value(fixed, value, table, scope$env)) {
    scope$table <- with_column(table, name, value)
    fixed <- as.symbol(name)
  }
  list(expr = fixed, value = value)
}

is_rowwise <- function(expr) {
  if (!is.call(expr)) {
    return(is.symbol(expr) || length(expr) <= 1L)
  }
  call_name(expr) %in% rowwise_functions && all(vapply(as.list(expr)[-1L], is_rowwise, NA))
}

is_plain_factor <- function(expr) {
  call_name(expr) == "as.factor" && length(expr) == 2L && is.symbol(expr[[2L]])
}

fix_call <- function(expr, value, table, env) {
  for (i in seq_along(expr)[-1L]) {
    if (is.call(expr[[i]]) && !is_rowwise(expr[[i]])) {
      expr[i] <- list(fix_argument(expr[[i]], table, env))
    }
  }
  fixed <- try_quietly(switch(call_name(expr),
    cut = fix_cut(expr, table, env),
    scale = fix_scale(expr, value),
    stats::makepredictcall(value, expr)
  ))
  fixed %||% expr
}

# A summary, such as a mean or some quantiles, is replaced by its value.
fix_argument <- function(expr, table, env) {
  value <- if (call_name(expr) != "function") try_quietly(evaluate_in(expr, table, env))
  if (is.null(value) || !is.atomic(value)) {
    return(expr)
  }
  is_summary <- NROW(value) != nrow(table) || call_name(expr) %in% summary_functions ||
    !length(input_names(list(expr), env))
  if (is_summary) value else fix_call(expr, value, table, env)
}

# Given a number of intervals, cut() spreads them over the range and widens the ends by 0.1%.
fix_cut <- function(expr, table, env) {
  expr <- match.call(cut.default, expr)
  intervals <- evaluate_in(expr$breaks, table, env)
  if (is.numeric(intervals) && length(intervals) == 1L) {
    ends <- range(evaluate_in(expr$x, table, env), na.rm = TRUE)
    breaks <- seq.int(ends[1L], ends[2L], length.out = as.integer(intervals + 1))
    breaks[c(1L, length(breaks))] <- ends + c(-1, 1) * diff(ends) / 1000
    expr$breaks <- breaks
  }
  expr
}

fix_scale <- function(expr, value) {
  expr <- match.call(scale, expr)
  expr$center <- attr(value, "scaled:center") %||% FALSE
  expr$scale <- attr(value, "scaled:scale") %||% FALSE
  expr
}

# The blueprint keeps a factor's levels and contrasts, so the calls that only set those can go.
# They would fail on a single row, or turn an unseen level into NA.
without_level_order <- function(expr) {
  name <- call_name(expr)
  if (name %in% c("factor", "ordered")) {
    if (!all(names(match.call(factor, expr))[-1L] %in% c("x", "levels", "ordered"))) {
      return(expr)
    }
  } else if (!name %in% c("relevel", "reorder", "droplevels", "C", "as.factor", "as.ordered")) {
    return(expr)
  }
  inner <- without_level_order(match.call(function(x, ...) NULL, expr)$x)
  if (is.null(inner)) expr else if (is_plain_factor(inner)) inner else call("as.factor", inner)
}

# Whether `expr` gives a few rows, each on its own, the values that they have in the whole table.
repeats_value <- function(expr, value, table, env) {
  plain <- function(x) if (is.factor(x)) as.character(x) else as.vector(unclass(x))
  n <- nrow(table)
  inputs <- new_table(.subset(table, input_names(list(expr), env)), n)
  largest <- if (is.numeric(value) || is.logical(value)) (which.max(value) - 1L) %% n + 1L
  for (row in unique(c(1L, (n + 1L) %/% 2L, n, largest))) {
    expected <- plain(take_rows(value, c(row, row)))
    alone <- try_quietly(evaluate_in(expr, take_rows(inputs, c(row, row)), env))
    if (!anyNA(expected) && !isTRUE(all.equal(plain(alone), expected, tolerance = 1e-6))) {
      return(FALSE)
    }
  }
  TRUE
}
