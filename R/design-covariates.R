# The values of covariates and policy columns, and the model frames that hold them.

# A factor, or bare numbers in a vector or matrix, with `n` rows.
as_covariate <- function(x, name, n) {
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  categorical <- is_categorical(x) && NCOL(x) == 1L
  if (!categorical && (!typeof(x) %in% c("integer", "double") || length(dim(x)) > 2L)) {
    stop_crm(
      "bad_covariate",
      "{.var {name}} cannot be a covariate: it is {describe_value(I(x))}.",
      "A covariate holds numbers, text, logical values or a factor."
    )
  }
  check_one_per_row(NROW(x), name, n)
  if (categorical) {
    return(as_category(x))
  }
  x <- bare_numbers(x)
  shape <- if (is.matrix(x)) list(dim = dim(x), dimnames = list(NULL, colnames(x)))
  if (!is.null(attributes(x))) attributes(x) <- shape
  x
}

# An exposure, weight or limit as `n` doubles. One number serves every policy.
as_policy_column <- function(x, arg, expr, n) {
  if (is.null(x)) {
    return(NULL)
  }
  name <- if (is.language(expr)) expression_name(expr) else arg
  x <- as.double(as_numbers(x, name, logical = arg == "weights"))
  if (length(x) == 1L) {
    return(rep(x, n))
  }
  check_one_per_row(length(x), name, n)
  x
}

# Refuses infinite covariates, and those such as log(-1) that are undefined although their inputs
# are known. The rows `exempt` will not be used.
check_finite_covariates <- function(values, blueprint, table, where, exempt = NULL) {
  for (name in names(values)) {
    x <- values[[name]]
    if (!is.double(x) || all_within(x, -.Machine$double.xmax)) next
    inputs <- input_names(list(blueprint$variables[[name]]$expr), blueprint$env)
    bad <- which(any_in_row(is.infinite(x) | is.nan(x)))
    bad <- setdiff(bad, c(exempt, incomplete_rows(input_columns(table, inputs, "data"))))
    if (length(bad)) {
      stop_crm(
        "bad_covariate",
        "{.var {name}} is infinite or undefined for {where(bad)}.",
        if (startsWith(name, "offset(log(")) {
          "Pass the time at risk as {.arg exposure}, which may be zero, in place of this offset."
        } else {
          "Correct these values, make them NA, or choose a transformation that allows them."
        }
      )
    }
  }
}

# Such as an age beyond the last break of cut(). A term that spells out NA means to give it.
warn_undefined_covariates <- function(values, blueprint, table, where,
                                      outcome = "which count as missing values") {
  for (name in names(Filter(has_missing, values))) {
    expr <- blueprint$variables[[name]]$expr
    inputs <- input_columns(table, input_names(list(expr), blueprint$env), "data")
    rows <- setdiff(incomplete_rows(values[name]), incomplete_rows(inputs))
    if (length(rows) && !is.symbol(expr) && !grepl("\\bNA(_[a-z]+_)?\\b", name, useBytes = TRUE)) {
      warn_crm(
        "undefined_covariate",
        "{.var {name}} has no value for {where(rows)}, {outcome}.",
        "Check whether {.var {names(inputs)}} lies outside the values that the term covers."
      )
    }
  }
}

# One model frame a part, from the covariates' `values`.
model_frames <- function(blueprint, values, n, where) {
  for (name in names(values)) {
    values[[name]] <- conform_covariate(values[[name]], blueprint$variables[[name]], name, where)
  }
  lapply(blueprint$terms, function(terms) {
    frame <- new_table(values[names(attr(terms, "dataClasses"))], n)
    attr(frame, "terms") <- terms
    frame
  })
}

frame_rows <- function(frame, rows) structure(take_rows(frame, rows), terms = attr(frame, "terms"))

conform_covariate <- function(x, variable, name, where) {
  levels <- variable$levels
  if (is.factor(x) && !is.null(levels)) {
    return(match_levels(x, levels, name, where))
  }
  if (!is.factor(x) && identical(NCOL(x), variable$width)) {
    return(x)
  }
  if (!all(is.na(x))) {
    stop_changed_type(name, x, if (is.null(levels)) "numbers" else "levels")
  }
  if (!is.null(levels)) {
    new_factor(rep(NA_integer_, NROW(x)), levels)
  } else if (variable$width == 1L) {
    rep(NA_real_, NROW(x))
  } else {
    matrix(NA_real_, NROW(x), variable$width, dimnames = list(NULL, variable$column_names))
  }
}

stop_changed_type <- function(name, x, expected) {
  stop_crm(
    "changed_type",
    "The model takes {.var {name}} as {expected}, but here it has another type or shape.",
    "It holds {describe_value(unique(if (is.object(x)) as.character(x) else c(x)))}.",
    switch(expected,
      levels = "Convert it with factor().",
      numbers = "Convert it to numbers, as they were when the model was made.",
      dates = "Convert it with as.Date().",
      times = "Convert it with as.POSIXct().",
      durations = "Convert it with as.difftime(), which takes its units.",
      "Convert it to that class."
    )
  )
}
