# New policies under a stored blueprint. Every row is kept. Returns `n`, the model `frames`,
# `exposure`, the rows with a `missing` value and, if `limits`, `censored_at` and `truncated_at`.
read_newdata <- function(blueprint, newdata, limits = FALSE, arg = "newdata") {
  table <- as_table(newdata, arg)
  n <- nrow(table)
  where <- function(rows) describe_rows(rows, arg)
  values <- repeat_covariates(blueprint, table, arg)
  wanted <- c("exposure", if (limits) c("censored_at", "truncated_at"))
  columns <- repeat_columns(blueprint, wanted, table, arg)
  check_not_negative(columns$exposure, "exposure", where)
  check_limits(columns$censored_at, columns$truncated_at, where)
  check_finite_covariates(values, blueprint, table, where)
  warn_undefined_covariates(values, blueprint, table, where, "so the result there is NA")
  frames <- model_frames(blueprint, values, n, where)
  c(list(n = n, frames = frames, missing = incomplete_rows(c(values, columns))), columns)
}

# The covariates of `table`, computed as they were for the first data.
repeat_covariates <- function(blueprint, table, arg) {
  check_covariate_columns(blueprint, table, arg)
  with_settings(blueprint$settings, {
    inputs <- conform_inputs(blueprint, table, blueprint$inputs, arg)
    Map(function(variable, name) {
      value <- repeat_covariate(variable, inputs, blueprint$env)
      covariate <- as_covariate(value, name, nrow(table))
      if (is.call(variable$expr)) check_rowwise(blueprint, name, value, inputs)
      match_missing_levels(numbers_as_levels(covariate, variable$levels), variable$levels)
    }, blueprint$variables, as.character(names(blueprint$variables)))
  })
}

not_rowwise_advice <- paste(
  "This term's value in one row depends on the other rows, so it cannot be computed for new",
  "policies. Store it as a column of the data, and fit the model with that column."
)

# A term that failed the test of is_rowwise() in the fit is a column of the fit's own table.
check_covariate_columns <- function(blueprint, table, arg) {
  computed <- unlist(lapply(blueprint$terms, function(terms) {
    names(Filter(is.call, variable_calls(terms)))
  }))
  check_columns(table, intersect(blueprint$inputs, computed), arg, advice = not_rowwise_advice)
}

# A blueprint without `settings` may hold such a term as a call, which is right for its own table.
check_rowwise <- function(blueprint, name, value, inputs) {
  expr <- blueprint$variables[[name]]$expr
  if (!is_known_term(expr, blueprint$env) && !is_rowwise(expr, value, inputs, blueprint$env)) {
    raise <- if (is.null(blueprint$settings)) warn_crm else stop_crm
    raise("not_rowwise", "{.code {name}} changes with the rows beside it.", not_rowwise_advice)
  }
}

repeat_covariate <- function(variable, inputs, env) {
  expr <- variable$expr
  if (is.symbol(expr)) {
    return(evaluate_in(expr, inputs, env))
  }
  if (nrow(inputs) == 0L) {
    return(logical())
  }
  # Splines refuse an input with no known value.
  own <- .subset(inputs, input_names(list(expr), env))
  tryCatch(
    if (nrow(inputs) == 1L) {
      # poly(x, y) takes a single y for the degree.
      take_rows(evaluate_in(expr, take_rows(inputs, c(1L, 1L)), env), 1L)
    } else {
      evaluate_in(expr, inputs, env)
    },
    copulaCRM_bad_formula = function(e) {
      if (length(incomplete_rows(own)) < nrow(inputs)) stop(e)
      rep(NA, nrow(inputs))
    }
  )
}

# The policy columns among `wanted` that the blueprint has.
repeat_columns <- function(blueprint, wanted, table, arg) {
  exprs <- blueprint$columns[intersect(wanted, names(blueprint$columns))]
  Map(function(expr, name) {
    inputs <- input_names(list(expr), blueprint$env)
    check_columns(
      table, inputs, arg,
      advice = paste0(
        "The model takes `", name, "` from it. Add the column",
        if (name == "exposure") ", with 1 for one full unit of exposure." else "."
      )
    )
    value <- with_settings(blueprint$settings, {
      evaluate_in(expr, conform_inputs(blueprint, table, inputs, arg), blueprint$env, arg)
    })
    as_policy_column(value, name, expr, nrow(table))
  }, exprs, as.character(names(exprs)))
}
