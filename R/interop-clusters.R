# Clusters as the sandwich package takes them, matched to a fit's own policies.

# A formula, vector or table as a table with a row for each of the fit's policies. Each column holds
# the ranks of its distinct values.
own_columns <- function(fit, given, arg) {
  if (is.null(given)) {
    return(NULL)
  }
  portfolio <- fit_data(fit)
  n <- length(portfolio$count)
  is_formula <- inherits(given, "formula")
  columns <- if (is_formula) cluster_columns(fit, given) else as.data.frame(given)
  columns <- lapply(columns, function(x) {
    if (!is_formula) x <- at_policies(portfolio, x)
    groups <- if (length(x) == n && !anyNA(x)) sorted_groups(list(x), n, n)
    groups$code %||% stop_crm(
      "bad_argument",
      "{.arg {arg}} must name policy columns, or give a value for each of the {n} policies.",
      "None may be missing."
    )
  })
  if (arg == "cluster" && (length(columns) == 0L || all(vapply(columns, max, 0) < 2))) {
    stop_crm("bad_argument", "{.arg cluster} makes only one cluster.")
  }
  new_table(columns, n)
}

# The elements of `x` for a portfolio's policies, if it has one for each row of the policy table,
# or for each that passed `subset`.
at_policies <- function(portfolio, x) {
  n <- length(portfolio$count)
  left_out <- portfolio$na_action
  if (length(x) == portfolio$n_policies) {
    return(x[policy_rows(portfolio, seq_len(n))])
  }
  if (length(left_out) && length(x) == n + length(left_out)) x[-left_out] else x
}

# The reverse, for columns that policy_clusters() will read.
in_table_order <- function(fit, columns) {
  portfolio <- fit_data(fit)
  rows <- policy_rows(portfolio, seq_along(portfolio$count))
  if (length(rows) != portfolio$n_policies) {
    return(columns)
  }
  lapply(columns, `[`, match(seq_along(rows), rows))
}

# The variables of a formula for the fit's policies. A name that the fit does not hold may be a
# column that the user's table has gained, if it is otherwise the same, or a vector beside it.
cluster_columns <- function(fit, formula) {
  portfolio <- fit_data(fit)
  table <- portfolio$table
  absent <- setdiff(all.vars(formula), names(table))
  env <- environment(formula)
  now <- if (length(absent)) try_quietly(as_table(eval(fit$call$data, env), "data"))
  changed <- !is.null(now) &&
    (nrow(now) != portfolio$n_policies || length(changed_columns(portfolio, now)) > 0L)
  if (changed) {
    stop_crm(
      "changed_data", "The fit does not hold {.var {absent}}, and its table has changed since.",
      "Give the clusters as a vector with a value for each row of {.code fit$data}."
    )
  }
  for (name in absent) {
    value <- at_policies(portfolio, now[[name]] %||% get0(name, env))
    if (length(value) == nrow(table)) table <- with_column(table, name, value)
  }
  formula_columns(formula, table, "data")
}
