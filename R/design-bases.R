# A term such as poly(age, 2), cut(age, 4) or I(age - mean(age)) learns something from the data.
# Here it is rewritten with what it learnt, so that it gives a row the same value in any table.

summary_functions <- c("mean", "median", "sd", "var", "min", "max", "range", "sum", "quantile")

# Evaluates the bound `expr` in the scope's table. Returns its `value`, and as `expr` the call that
# repeats it. What cannot be repeated row by row, such as rank(age), becomes a column of the table.
learn_expression <- function(expr, scope, name) {
  table <- scope$table
  env <- scope$env
  if (is.symbol(expr) || (is_elementwise(expr, env) && !reads_times(expr, table, env))) {
    return(list(expr = expr, value = evaluate_in(expr, table, env)))
  }
  value <- tryCatch(evaluate_in(expr, table, env), copulaCRM_bad_formula = identity)
  if (inherits(value, "error")) {
    # poly() refuses missing values while it learns, but not afterwards.
    gaps <- incomplete_rows(input_columns(table, input_names(list(expr), env), "data"))
    if (!length(gaps)) stop(value)
    complete <- take_rows(table, seq_len(nrow(table))[-gaps])
    fixed <- fix_call(expr, evaluate_in(expr, complete, env), complete, env)
    value <- evaluate_in(fixed, table, env)
  } else if (NROW(value) != nrow(table)) {
    return(list(expr = if (length(value) == 1L) value else expr, value = value))
  } else {
    fixed <- without_level_order(fix_call(expr, value, table, env), env)
  }
  if (!is_rowwise(fixed, value, table, env)) {
    scope$table <- with_column(table, name, value)
    fixed <- as.symbol(name)
  }
  list(expr = fixed, value = value)
}

# R gives the difference of two times in units that suit the smallest one in the table.
reads_times <- function(expr, table, env) {
  any(vapply(.subset(table, input_names(list(expr), env)), inherits, NA, "POSIXt"))
}

is_plain_factor <- function(expr) {
  call_name(expr) == "as.factor" && length(expr) == 2L && is.symbol(expr[[2L]])
}

fix_call <- function(expr, value, table, env) {
  for (i in seq_along(expr)[-1L]) {
    if (!is.call(expr[[i]])) next
    if (!is_elementwise(expr[[i]], env) || reads_times(expr[[i]], table, env)) {
      expr[i] <- list(fix_argument(expr[[i]], table, env))
    }
  }
  if (inherits(value, "difftime") && call_name(expr) %in% c("-", "difftime")) {
    return(call("units<-", expr, units(value)))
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
without_level_order <- function(expr, env) {
  name <- standard_name(expr, env)
  if (name %in% c("factor", "ordered")) {
    if (!all(names(match.call(factor, expr))[-1L] %in% c("x", "levels", "ordered"))) {
      return(expr)
    }
  } else if (!name %in% c("relevel", "reorder", "droplevels", "C", "as.factor", "as.ordered")) {
    return(expr)
  }
  inner <- without_level_order(match.call(function(x, ...) NULL, expr)$x, env)
  if (is.null(inner)) expr else if (is_plain_factor(inner)) inner else call("as.factor", inner)
}
