# Binding ties every name in a user's expression either to a column of a table or to an object in
# the blueprint's own small environment. A variable with a value for each row that comes from the
# user's workspace becomes a column. Afterwards no expression reads the workspace, and its inputs
# are exactly the names that the small environment lacks.

# `table` grows as expressions are bound. `arg` names it in messages. `also` are further names that
# count as columns, and `claim_columns` are names that would be a mistake here.
new_scope <- function(table, arg, env = new_small_env(), also = NULL, claim_columns = NULL) {
  list2env(
    list(table = table, arg = arg, env = env, also = also, claim_columns = claim_columns),
    parent = emptyenv()
  )
}

# It holds constants, and its parent holds the functions that are called, so that a column may share
# its name with one of those.
new_small_env <- function() new.env(parent = new.env(parent = globalenv()))

# Returns `expr` as the blueprint stores it. `homes` are the environments to search, in order.
# `label` names the column of a value that was passed in place of an expression.
bind_expression <- function(expr, scope, homes, label = "value") {
  if (!is.language(expr)) {
    return(if (is_per_row(expr, scope)) add_input(scope, expr, label) else expr)
  }
  if (is.symbol(expr) && as.character(expr) %in% names(scope$table)) {
    return(expr)
  }
  expr <- bind_extractions(expr, scope, homes)
  names <- free_names(without_contrasts(expr))
  for (name in names[!names %in% c(names(scope$table), scope$also)]) {
    bind_name(name, expr, names, scope, homes)
  }
  for (name in free_names(expr, called = TRUE)) {
    bind_function(name, scope, homes)
  }
  expr
}

bind_name <- function(name, expr, names, scope, homes) {
  found <- find_object(name, homes)
  value <- found[[1L]]
  # A function where data should be, such as `class`, is an absent column.
  usable <- length(found) && !(name == names[1L] && is.function(value))
  # Beside a column of a table with one row, a single value is a constant.
  per_row <- usable && is_per_row(value, scope) && !name %in% setting_names(expr) &&
    (nrow(scope$table) > 1L || !any(names %in% names(scope$table)))
  if (!per_row && name %in% scope$claim_columns) {
    stop_crm(
      "claim_covariate",
      "{.var {name}} is a column of {.arg claims}, but it must belong to the policy.",
      "Only the amount and {.arg claim_order} may differ among a policy's claims.",
      "Give {.arg data} one value of it for each policy, or filter {.arg claims} before the call."
    )
  }
  if (!usable) {
    stop_absent_column(name, scope$table, scope$arg)
  }
  if (per_row) {
    scope$table <- with_column(scope$table, name, value)
  } else {
    keep_object(scope$env, name, value)
  }
}

bind_function <- function(name, scope, homes) {
  for (home in homes) {
    f <- get0(name, home, mode = "function")
    if (is.function(f)) {
      standard <- identical(f, baseenv()[[name]]) || identical(f, asNamespace("stats")[[name]])
      return(if (!standard) keep_object(parent.env(scope$env), name, f))
    }
  }
}

keep_object <- function(env, name, value) {
  if (is.function(value)) {
    value <- portable_function(value)
  }
  value <- without_integer64(value)
  known <- exists(name, env, inherits = FALSE)
  if (known && !identical(env[[name]], value, ignore.environment = TRUE)) {
    stop_crm(
      "bad_formula",
      "{.var {name}} means different things in different formulas or arguments.",
      "Rename one of them."
    )
  }
  assign(name, value, envir = env)
}

# A list of the object called `name`, or NULL. Data is preferred to a function of the same name.
find_object <- function(name, homes) {
  fallback <- NULL
  for (home in homes) {
    if (exists(name, home)) {
      found <- list(get(name, home))
      if (!is.function(found[[1L]])) {
        return(found)
      }
      fallback <- fallback %||% found
    }
  }
  fallback
}

is_per_row <- function(value, scope) {
  (is.atomic(value) || is.list(value)) && !is.null(value) && !is.data.frame(value) &&
    NROW(value) == nrow(scope$table)
}

# Names passed as knots, breaks or levels. Their length may equal the number of rows by chance.
setting_names <- function(expr) {
  if (!is.call(expr)) {
    return(NULL)
  }
  parts <- as.list(expr)[-1L]
  takes_settings <- c("cut", "findInterval", "ns", "bs", "factor", "ordered", "%in%", "match")
  settings <- if (call_name(expr) %in% takes_settings) lapply(parts[-1L], all.vars)
  unlist(c(settings, lapply(parts, setting_names)))
}

# In C(f, helmert) the second argument need not name an object.
without_contrasts <- function(expr) {
  short_names <- c("poly", "helmert", "sum", "treatment", "SAS")
  if (call_name(expr) == "C" && length(expr) > 2L && deparse1(expr[[3L]]) %in% short_names) {
    expr[[3L]] <- NULL
  }
  expr
}

# Replaces `d$x`, `d[["x"]]` and `d[, "x"]` of a workspace object by a column or by their value, so
# that the rest of `d` is not kept.
bind_extractions <- function(expr, scope, homes) {
  if (!is.call(expr) || call_name(expr) %in% c("function", "~")) {
    return(expr)
  }
  if (call_name(expr) %in% c("$", "@", "[[", "[") &&
        !any(free_names(expr) %in% c(names(scope$table), scope$also))) {
    value <- evaluate_outside(expr, homes)
    field <- if (is.symbol(expr[[length(expr)]]) || is.character(expr[[length(expr)]])) {
      as.character(expr[[length(expr)]])
    }
    if (is_per_row(value, scope)) {
      return(add_input(scope, value, c(field[nzchar(field)], deparse1(expr))[1L]))
    }
    return(without_integer64(value))
  }
  for (i in seq_along(expr)[-1L]) {
    if (is.call(expr[[i]])) expr[i] <- list(bind_extractions(expr[[i]], scope, homes))
  }
  expr
}

evaluate_outside <- function(expr, homes) {
  root <- free_names(expr)[1L]
  home <- Find(function(home) is.na(root) || exists(root, home), homes) %||% homes[[1L]]
  value <- evaluate_or_stop(expr, NULL, home)
  if (is.null(value)) {
    stop_crm("missing_column", "{.code {deparse1(expr)}} is NULL. Check its spelling.")
  }
  value
}

# The symbol of a column that holds `value`: an existing one if possible.
add_input <- function(scope, value, name) {
  table <- scope$table
  same <- names(table)[vapply(table, identical, NA, value)]
  if (length(same)) {
    return(as.symbol(if (name %in% same) name else same[1L]))
  }
  name <- unused_name(name, c(names(table), scope$also, names(scope$env)))
  scope$table <- with_column(table, name, value)
  as.symbol(name)
}

unused_name <- function(name, taken) {
  if (name %in% taken) utils::tail(make.unique(c(unique(taken), name)), 1L) else name
}

# The columns that bound expressions read.
input_names <- function(exprs, env) {
  names <- character()
  for (expr in exprs) {
    names <- c(names, free_names(if (is.call(expr)) without_contrasts(expr) else expr))
  }
  unique(names[!names %in% names(env)])
}

# The value of a bound expression in `table`.
evaluate_in <- function(expr, table, env, arg = "data") {
  columns <- input_columns(table, input_names(list(expr), env), arg)
  if (is.symbol(expr) && length(columns)) {
    return(columns[[1L]])
  }
  if (is.null(parent.env(env)$factor)) {
    env <- list2env(list(factor = quick_factor, as.factor = quick_as_factor), parent = env)
  }
  evaluate_or_stop(expr, columns, env)
}

evaluate_or_stop <- function(expr, columns, env) {
  tryCatch(eval(expr, columns, env), error = function(e) {
    text <- Filter(function(x) is.character(x) || is.factor(x), columns)
    stop_crm(
      "bad_formula",
      "{.code {substr(deparse1(expr), 1L, 200L)}} cannot be computed: {conditionMessage(e)}",
      if (length(text)) {
        "{.var {names(text)[1L]}} holds text: {describe_value(as.character(unique(text[[1L]])))}."
      }
    )
  })
}
