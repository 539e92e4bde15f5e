# A blueprint holds all that is needed to prepare new data as the first data were prepared:
#   formulas, terms, xlevels, contrasts   by part; the terms have no response
#   responses, columns, by                the expressions of the count, amounts, exposure, ...
#   variables    by name, each covariate's `expr` and either its `levels` and `contrasts`, or its
#                `width` and any `column_names`
#   inputs       the columns that the covariates read
#   prototypes   the class and units of the columns that are read: see design-prototypes.R
#   settings     the options() and locale under which the covariates are computed
#   support      in a fit, which policies its data can price: see design-support.R
#   env          the constants and functions that the expressions need, and nothing else
# Models of release 0.1.0 have no `settings` or `support`, and fewer prototypes.

# The blueprint of a model with given coefficients, and its default `newdata`.
new_blueprint <- function(formulas, data, columns = list(), env = parent.frame()) {
  formulas <- check_formulas(formulas)
  scope <- new_scope(as_table(data, "data"), "data")
  check_has_rows(scope$table, "data")
  blueprint <- bind_blueprint(formulas, columns, by = NULL, scope, env)
  learnt <- learn_blueprint(blueprint, scope)
  blueprint <- finish_blueprint(learnt$blueprint, learnt$values, scope$table, keep_unused = TRUE)
  warn_exposure_twice(blueprint, read_newdata(blueprint, scope$table, limits = TRUE, arg = "data"))
  list(blueprint = blueprint, table = scope$table)
}

# The first stage: terms, and the covariates and policy columns bound to the scope.
bind_blueprint <- function(formulas, columns, by, scope, env, has_data = TRUE) {
  responses <- lapply(formulas[c("freq", "sev")], formula_response)
  callers <- calling_frames(columns, env)
  columns <- lapply(columns, forwarded_expression, env)
  uses_dot <- has_data && "." %in% unlist(lapply(formulas, all.vars))
  dot <- if (uses_dot) dot_columns(scope$table, responses, columns, by)
  terms <- variables <- written <- list()
  for (part in names(formulas)) {
    terms[[part]] <- covariate_terms(formulas[[part]], dot, formula_arguments[[part]])
    exprs <- variable_calls(terms[[part]])
    check_covariates(exprs, responses, formula_arguments[[part]])
    written <- c(written, exprs)
    homes <- formula_homes(formulas[[part]], env)
    check_no_specials(exprs, homes, formula_arguments[[part]])
    variables[names(exprs)] <- lapply(exprs, function(expr) {
      list(expr = bind_expression(expr, scope, homes))
    })
  }
  check_distinct_names(written)
  list(
    formulas = formulas, terms = terms, responses = responses, variables = variables, by = by,
    columns = bind_columns(columns, scope, formula_homes(formulas$freq, callers)),
    env = scope$env
  )
}

formula_homes <- function(formula, env) c(environment(formula), env)

dot_columns <- function(table, responses, columns, by) {
  exprs <- c(responses, columns[names(columns) != "subset"])
  reserved <- c(
    unlist(lapply(Filter(is.language, exprs), all.vars)), policy_keys(by),
    response_names(list(responses = responses)), "", NA
  )
  passed <- Filter(Negate(is.language), columns)
  is_passed <- vapply(table, function(x) any(vapply(passed, identical, NA, x)), NA)
  setdiff(names(table)[!is_passed], reserved)
}

# `claim_order` is left for the table that holds the claims. An argument that is NULL is dropped.
bind_columns <- function(columns, scope, homes) {
  for (arg in setdiff(names(columns), "claim_order")) {
    columns[[arg]] <- bind_column(columns[[arg]], arg, scope, homes)
  }
  columns
}

bind_column <- function(expr, arg, scope, homes) {
  if (is.character(expr) && length(expr) == 1L && expr %in% names(scope$table)) {
    stop_crm(
      "bad_argument",
      "{.arg {arg}} takes a column's name without quotes:",
      "{arg} = {deparse(as.symbol(expr), backtick = TRUE)}"
    )
  }
  if (is.symbol(expr) && !as.character(expr) %in% c(names(scope$table), scope$claim_columns)) {
    value <- find_object(as.character(expr), homes)[[1L]]
    if (is.numeric(value) && length(value) == 1L) expr <- value
  }
  if (length(expr) == 1L && !is.language(expr)) {
    return(expr)
  }
  expr <- bind_expression(expr, scope, homes, label = arg)
  constant <- is.symbol(expr) && as.character(expr) %in% names(scope$env)
  if (constant) scope$env[[as.character(expr)]] else expr
}

# The second stage: evaluates the covariates and policy columns, and fixes what they learn from the
# table. Returns the `blueprint`, the covariates' `values` and the policy `columns`.
learn_blueprint <- function(blueprint, scope) {
  n <- nrow(scope$table)
  values <- columns <- list()
  for (name in names(blueprint$variables)) {
    learnt <- learn_expression(blueprint$variables[[name]]$expr, scope, name)
    blueprint$variables[[name]]$expr <- learnt$expr
    values[[name]] <- as_covariate(learnt$value, name, n)
  }
  for (arg in intersect(policy_columns, names(blueprint$columns))) {
    expr <- blueprint$columns[[arg]]
    learnt <- learn_expression(expr, scope, unused_name(arg, names(scope$table)))
    columns[[arg]] <- as_policy_column(learnt$value, arg, expr, n)
    blueprint$columns[[arg]] <- learnt$expr
  }
  list(blueprint = blueprint, values = values, columns = columns)
}

# The last stage: levels and contrasts from the policies that are kept, and small environments.
finish_blueprint <- function(blueprint, values, table, keep_unused = FALSE) {
  env <- blueprint$env
  for (name in names(values)) {
    value <- values[[name]]
    blueprint$variables[[name]] <- c(
      blueprint$variables[[name]],
      if (is.factor(value)) learn_factor(value, name, keep_unused) else list(width = NCOL(value)),
      if (is.matrix(value)) list(column_names = colnames(value))
    )
  }
  exprs <- lapply(blueprint$variables, `[[`, "expr")
  blueprint$inputs <- input_names(exprs, env)
  blueprint$prototypes <- learn_prototypes(blueprint, table)
  blueprint$settings <- session_settings()
  blueprint$columns$subset <- NULL
  drop_large_unused(env, c(exprs, blueprint$columns, blueprint$responses))
  for (part in names(blueprint$terms)) {
    variables <- blueprint$variables[names(variable_calls(blueprint$terms[[part]]))]
    factors <- Filter(function(variable) !is.null(variable$levels), variables)
    blueprint$xlevels[part] <- list(lapply(factors, `[[`, "levels"))
    blueprint$contrasts[part] <- list(if (length(factors)) lapply(factors, `[[`, "contrasts"))
    blueprint$terms[[part]] <- finish_terms(blueprint$terms[[part]], variables, env)
    environment(blueprint$formulas[[part]]) <- env
  }
  blueprint
}

finish_terms <- function(terms, variables, env) {
  classes <- vapply(variables, function(variable) {
    width <- variable$width
    if (is.null(width)) "factor" else if (width == 1L) "numeric" else paste0("nmatrix.", width)
  }, "")
  bad <- which(classes[attr(terms, "offset")] != "numeric")
  if (length(bad)) {
    stop_crm("bad_formula", "{.code {names(bad)}} must be one number in each row.")
  }
  predvars <- as.call(c(quote(list), unname(lapply(variables, `[[`, "expr"))))
  structure(terms, predvars = predvars, dataClasses = classes, .Environment = env)
}

# Objects of up to this many values, such as knots, stay for update() even if no call needs them.
most_kept_values <- 100L

drop_large_unused <- function(env, exprs) {
  for (name in names(env)) {
    value <- env[[name]]
    small <- is.function(value) || (is.atomic(value) && length(value) <= most_kept_values)
    if (!small && !name %in% unlist(lapply(exprs, free_names))) {
      rm(list = name, envir = env)
    }
  }
}
