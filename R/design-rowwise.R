# Whether a term gives each row a value that depends on that row alone. Only such a term can be
# computed for new policies. R's own functions are known. Any other is put to a test, on the data of
# the fit and again on each table of new policies.

elementwise_functions <- c(
  "(", "I", "offset", "+", "-", "*", "/", "^", "%%", "%/%", "==", "!=", "<", "<=", ">", ">=", "&",
  "|", "!", "log", "log2", "log10", "log1p", "exp", "sqrt", "abs", "floor", "ceiling", "round",
  "pmin", "pmax", "ifelse", "is.na", "as.numeric", "as.double", "as.integer", "as.character"
)

# These are elementwise in their first argument once the others are constants that fix_call() set.
basis_functions <- c("ns", "bs", "poly", "scale", "cut", "findInterval", "%in%", "units<-")

# The name of the function that `expr` calls if it is one of R's own, and otherwise "". A function
# of the same name from elsewhere is among those that `env` keeps.
standard_name <- function(expr, env) {
  name <- call_name(expr)
  if (!nzchar(name)) {
    return("")
  }
  kept <- parent.env(env)[[name]]
  package <- if (is.call(expr[[1L]])) {
    as.character(expr[[1L]][[2L]])
  } else if (is.null(kept)) {
    "base"
  } else {
    environmentName(environment(kept) %||% emptyenv())
  }
  if (package %in% c("base", "stats", "splines")) name else ""
}

# Whether `expr` is built from columns, single constants and elementwise functions, or `bases`.
is_elementwise <- function(expr, env, bases = NULL) {
  if (!is.call(expr)) {
    return(length(if (is.symbol(expr)) env[[as.character(expr)]] else expr) <= 1L)
  }
  name <- standard_name(expr, env)
  arguments <- as.list(expr)[-1L]
  if (name %in% bases && !length(input_names(arguments[-1L], env))) {
    return(is_elementwise(arguments[[1L]], env, bases))
  }
  name %in% elementwise_functions && all(vapply(arguments, is_elementwise, NA, env, bases))
}

# A factor's levels are matched by name, so only the values that it is made from matter.
is_known_term <- function(expr, env, bases = basis_functions) {
  if (standard_name(expr, env) == "as.factor") expr <- expr[[2L]]
  is_elementwise(expr, env, bases)
}

# Whether `expr`, which gave `value` in `table`, gives each row the same in other company.
is_rowwise <- function(expr, value, table, env) {
  if (is_known_term(expr, env, bases = NULL)) {
    return(TRUE)
  }
  inputs <- input_columns(table, input_names(list(expr), env), "data")
  expected <- comparable_values(value)
  rows <- if (is.atomic(expected)) which(!any_in_row(is.na(expected)))
  if (!length(rows)) {
    return(TRUE)
  }
  # A basis that could not be fixed learns anew from any few rows, and so fails at once.
  sets <- if (is_known_term(expr, env)) {
    as.list(evenly_among(rows, 4L))
  } else {
    trial_sets(inputs, expected, rows)
  }
  # poly(x, y) takes a single y for the degree.
  sets[lengths(sets) == 1L] <- lapply(sets[lengths(sets) == 1L], rep, 2L)
  found <- try_quietly(lapply(sets, function(rows) {
    comparable_values(eval(expr, lapply(inputs, take_rows, rows), env))
  }))
  identical(vapply(found, NROW, 0L), lengths(sets)) &&
    same_values(stack_rows(found), take_rows(expected, unlist(sets)))
}

# The most sets into which the test splits a table at a time. Each costs a call of the term.
most_trial_sets <- 256L

# Sets of `rows` in which to compute a term again. Rows that are alike in their inputs and value
# count once. Up to `most_trial_sets` rows are each tried alone. More are numbered in order of
# value, and split by each digit of that number, so that every row is tried and any two rows are
# parted at least once.
trial_sets <- function(inputs, expected, rows) {
  if (all(vapply(inputs, typeof, "") %in% c("logical", "integer", "double", "character"))) {
    rows <- rows[group_rows(lapply(c(inputs, list(expected)), take_rows, rows), length(rows))$first]
  }
  leading <- as.matrix(expected)[rows, 1L]
  sorted <- order(leading, method = "radix")
  each_value <- rows[sorted][!duplicated(leading[sorted])]
  rows <- rows[sorted]
  alone <- union(evenly_among(rows, most_trial_sets), evenly_among(each_value, most_trial_sets))
  # A term may also count the rows that are like its own.
  sets <- c(as.list(alone), list(rep(evenly_among(rows, 4L), most_trial_sets)))
  place <- 1
  while (length(rows) > max(place, most_trial_sets)) {
    digit <- as.integer((seq_along(rows) - 1L) %/% place %% most_trial_sets)
    sets <- c(sets, unname(split(rows, digit)))
    place <- place * most_trial_sets
  }
  sets
}

evenly_among <- function(x, most) x[round(seq(1, length(x), length.out = min(length(x), most)))]

comparable_values <- function(x) {
  if (is.factor(x)) x <- as.character(x)
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  if (is.character(x)) enc2utf8(unclass(x)) else unclass(bare_numbers(x))
}

stack_rows <- function(parts) if (is.matrix(parts[[1L]])) do.call(rbind, parts) else unlist(parts)

# A basis that is computed from what it learnt differs from the first by rounding, far below 1e-7.
same_values <- function(x, y) {
  if (length(x) != length(y)) {
    return(FALSE)
  }
  same <- c(x) == c(y)
  if (is.numeric(x) && is.numeric(y)) {
    size <- abs(c(y))
    same <- same | abs(c(x) - c(y)) <= 1e-7 * (size + stats::median(size))
  }
  isTRUE(all(same))
}
