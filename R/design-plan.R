# Where the count, the amounts and their order are to be read from.

# For a call without `data`: a table with only the keys, to which binding adds the variables.
workspace_table <- function(formulas, by, env) {
  homes <- formula_homes(formulas$freq, env)
  keys <- lapply(stats::setNames(nm = policy_keys(by)), as.symbol)
  first <- c(keys, formula_response(formulas$freq), formula_response(formulas$sev))
  if (!length(first)) stop_no_amounts()
  for (name in unlist(lapply(c(keys, first[1L]), free_names))) {
    found <- find_object(name, homes)
    if (is.null(found) || is.function(found[[1L]])) {
      stop_crm(
        "missing_column",
        "There is no variable {.var {name}}.",
        "Pass the table that holds it as {.arg data}."
      )
    }
  }
  n <- NROW(evaluate_outside(first[[1L]], homes))
  keys <- lapply(keys, evaluate_outside, homes)
  for (name in names(keys)) check_one_per_row(NROW(keys[[name]]), name, n)
  new_table(keys, n)
}

stop_no_amounts <- function() {
  stop_crm(
    "bad_formula",
    "{.arg severity} needs the amounts on its left side, as in amount ~ class + territory."
  )
}

scope_of_claims <- function(claims, scope) {
  if (is.null(claims)) scope else new_scope(claims, "claims", scope$env, also = names(scope$table))
}

bind_responses <- function(blueprint, scope, claim_scope, env) {
  if (is.null(blueprint$responses$sev) && !"sev" %in% names(claim_scope$table)) {
    stop_no_amounts()
  }
  scopes <- list(freq = scope, sev = claim_scope)
  for (part in names(scopes)) {
    response <- blueprint$responses[[part]]
    simulated <- !identical(response, response_in(response, names(scopes[[part]]$table)))
    if (!is.null(response) && !simulated) {
      homes <- formula_homes(blueprint$formulas[[part]], env)
      blueprint$responses[[part]] <- bind_expression(response, scopes[[part]], homes, part)
    }
  }
  homes <- formula_homes(blueprint$formulas$freq, env)
  order <- blueprint$columns$claim_order
  blueprint$columns$claim_order <- bind_column(order, "claim_order", claim_scope, homes)
  blueprint
}

# The blueprint with the caller's `columns` in place of its own. One given as NULL is switched off.
override_columns <- function(blueprint, columns, scope, claim_scope, env) {
  homes <- calling_frames(columns, env)
  columns <- lapply(columns, forwarded_expression, env)
  stored <- blueprint$columns
  stored[c("weights", names(columns))] <- NULL
  # Amounts in a list, as simulate() gives them, are in order already.
  amounts <- claim_scope$table[[response_names(blueprint)[["sev"]]]]
  order_inputs <- input_names(list(stored$claim_order), blueprint$env)
  if (is.list(amounts) && !all(vapply(.subset(claim_scope$table, order_inputs), is.list, NA))) {
    stored$claim_order <- NULL
  }
  given <- bind_columns(columns, scope, homes)
  given$claim_order <- bind_column(given$claim_order, "claim_order", claim_scope, homes)
  # The caller's constants and functions go into the calls, so as not to clash with the blueprint's.
  objects <- as.list(scope$env, all.names = TRUE)
  given <- lapply(given, function(expr) {
    with_functions(do.call(substitute, list(expr, objects)), parent.env(scope$env))
  })
  blueprint$columns <- c(stored, given)
  blueprint
}

# `expr` with the functions of `env` in place of the names by which it calls them.
with_functions <- function(expr, env) {
  if (is.call(expr)) {
    if (is.symbol(expr[[1L]])) expr[[1L]] <- env[[as.character(expr[[1L]])]] %||% expr[[1L]]
    for (i in seq_along(expr)[-1L]) {
      if (is.call(expr[[i]])) expr[[i]] <- with_functions(expr[[i]], env)
    }
  }
  expr
}

reading_plan <- function(blueprint, table, claims) {
  responses <- blueprint$responses
  count <- response_in(responses$freq, names(table))
  amount <- responses$sev %||% as.symbol(response_names(blueprint)[["sev"]])
  by_policy <- c(
    lapply(blueprint$variables, `[[`, "expr"), count,
    blueprint$columns[intersect(policy_columns, names(blueprint$columns))]
  )
  list(
    count = count, amount = response_in(amount, names(claims %||% table)),
    order = blueprint$columns$claim_order, subset = blueprint$columns$subset,
    policy_inputs = input_names(by_policy, blueprint$env), env = blueprint$env
  )
}
