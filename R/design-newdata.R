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
  warn_undefined_covariates(values, blueprint, table, where)
  frames <- model_frames(blueprint, values, n, where)
  c(list(n = n, frames = frames, missing = incomplete_rows(c(values, columns))), columns)
}

# The covariates of `table`, computed as they were for the first data.
repeat_covariates <- function(blueprint, table, arg) {
  n <- nrow(table)
  check_covariate_columns(blueprint, table, arg)
  inputs <- input_columns(table, blueprint$inputs, arg)
  for (name in names(blueprint$prototypes)) {
    inputs[[name]] <- conform_input(inputs[[name]], blueprint$prototypes[[name]], name, arg)
  }
  inputs <- new_table(inputs, n)
  Map(function(variable, name) {
    as_covariate(repeat_covariate(variable, inputs, blueprint$env), name, n)
  }, blueprint$variables, as.character(names(blueprint$variables)))
}

check_covariate_columns <- function(blueprint, table, arg) {
  computed <- unlist(lapply(blueprint$terms, function(terms) {
    names(Filter(is.call, variable_calls(terms)))
  }))
  check_columns(
    table, intersect(blueprint$inputs, computed), arg,
    advice = paste(
      "This term's value in one row depends on the other rows, so it cannot be computed for new",
      "policies. Store it as a column of the data, and fit the model with that column."
    )
  )
}

repeat_covariate <- function(variable, inputs, env) {
  expr <- variable$expr
  if (is.symbol(expr)) {
    return(evaluate_in(expr, inputs, env))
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

# A column that enters a computation gets the type that it had, so that as.integer(band) and
# I(age > 30) keep their meaning.
conform_input <- function(x, prototype, name, arg) {
  if (is.logical(x) && all(is.na(x))) {
    return(take_rows(prototype, rep(NA_integer_, length(x))))
  }
  x <- numbers_as_levels(x, levels(prototype))
  expected <- input_kind(prototype)
  if (input_kind(x) != expected) {
    stop_changed_type(name, x, expected)
  }
  if (is.factor(prototype)) {
    where <- function(rows) describe_rows(rows, arg)
    x <- match_levels(as_category(x), levels(prototype), name, where)
    class(x) <- class(prototype)
  }
  if (is.character(prototype)) as.character(x) else x
}

input_kind <- function(x) {
  if (is.factor(x) || is.character(x)) {
    "levels"
  } else if (is.numeric(x) || is.logical(x)) {
    "numbers"
  } else {
    c(intersect(c("Date", "POSIXt"), class(x)), class(x))[1L]
  }
}

# The policy columns among `wanted` that the blueprint has.
repeat_columns <- function(blueprint, wanted, table, arg) {
  exprs <- blueprint$columns[intersect(wanted, names(blueprint$columns))]
  Map(function(expr, name) {
    check_columns(
      table, input_names(list(expr), blueprint$env), arg,
      advice = paste0(
        "The model takes `", name, "` from it. Add the column",
        if (name == "exposure") ", with 1 for one full unit of exposure." else "."
      )
    )
    as_policy_column(evaluate_in(expr, table, blueprint$env, arg), name, expr, nrow(table))
  }, exprs, as.character(names(exprs)))
}

# Such as an age beyond the last break of cut().
warn_undefined_covariates <- function(values, blueprint, table, where) {
  for (name in names(Filter(has_missing, values))) {
    inputs <- input_names(list(blueprint$variables[[name]]$expr), blueprint$env)
    rows <- setdiff(incomplete_rows(values[name]), incomplete_rows(.subset(table, inputs)))
    if (length(rows)) {
      warn_crm(
        "undefined_covariate",
        "{.var {name}} has no value for {where(rows)}, so the result there is NA.",
        "Check whether {.var {inputs}} lies outside the range that the term covers."
      )
    }
  }
}
