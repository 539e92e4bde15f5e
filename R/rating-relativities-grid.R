# The policies that a rating table compares.

# A number gets a row for each of its values if it has few, and otherwise for these quantiles.
most_listed_values <- 10L
rating_quantiles <- c(0.05, 0.25, 0.5, 0.75, 0.95)

# `policies`: the `base` policy, then one for each of the table's `rows`. `own_exposure` tells
# whether the user set the exposure.
rating_grid <- function(object, newdata, base, at) {
  blueprint <- object$blueprint
  priced <- priced_policies(object, newdata)
  exposure_inputs <- setdiff(names(priced$table), blueprint$inputs)
  base <- check_named_values(base, names(priced$table), "base", single = TRUE)
  rated <- Filter(function(name) is_plain_column(priced$table[[name]]), rated_inputs(blueprint))
  if (length(rated) == 0L) {
    stop_crm("no_covariates", "The model has no covariates, so it has no rating table.")
  }
  numeric <- Filter(function(name) is.null(rating_factor(blueprint, priced, name)), rated)
  at <- check_named_values(at, numeric, "at", single = FALSE)

  policy <- take_rows(priced$table, which.max(priced$exposure))
  scales <- list()
  for (name in names(Filter(is_plain_column, priced$table))) {
    scales[[name]] <- rating_scale(blueprint, priced, name, base[[name]], at[[name]])
    policy[[name]] <- take_rows(scales[[name]]$values, scales[[name]]$base)
  }
  scales <- scales[rated]
  variable <- rep(rated, vapply(scales, function(scale) length(scale$values), 0L))
  policies <- take_rows(policy, rep(1L, 1L + length(variable)))
  for (name in rated) policies[[name]][1L + which(variable == name)] <- scales[[name]]$values
  joined <- function(f) unlist(lapply(scales, f), use.names = FALSE)
  own_exposure <- any(names(base) %in% exposure_inputs)
  list(
    policies = policies, own_exposure = own_exposure,
    base = if (own_exposure) policy else without_columns(policy, exposure_inputs),
    rows = list(
      variable = variable, level = joined(function(scale) scale$labels),
      base = joined(function(scale) seq_along(scale$values) == scale$base),
      exposure = joined(function(scale) scale$exposure)
    )
  )
}

describe_grid_rows <- function(rows) {
  if (rows[1L] == 1L) "the base policy" else paste("the table's row", first_few(rows - 1L))
}

# The complete policies: the `table` of the columns that the model reads, the `covariates` made from
# them, and each one's `exposure`.
priced_policies <- function(object, newdata) {
  design <- model_design(without_support(object), newdata)
  blueprint <- object$blueprint
  inputs <- union(blueprint$inputs, input_names(blueprint$columns["exposure"], blueprint$env))
  rows <- setdiff(seq_len(design$n), design$missing)
  if (length(rows) == 0L) stop_crm("no_rows", "{.arg newdata} has no complete row.")
  weights <- if (is.null(newdata)) object$portfolio$weights
  table <- conform_inputs(blueprint, as_table(design$table, "newdata"), inputs, "newdata")
  list(
    table = take_rows(table, rows),
    covariates = lapply(do.call(c, unname(lapply(design$frames, as.list))), take_rows, rows),
    exposure = rep_len((design$exposure %||% 1) * (weights %||% 1), design$n)[rows]
  )
}

# By covariate, the columns that it reads. Offsets are left out.
covariate_inputs <- function(blueprint) {
  names <- lapply(blueprint$terms, function(terms) {
    variables <- names(attr(terms, "dataClasses"))
    setdiff(variables, variables[attr(terms, "offset")])
  })
  lapply(blueprint$variables[unique(unlist(names))], function(variable) {
    input_names(list(variable$expr), blueprint$env)
  })
}

rated_inputs <- function(blueprint) unique(unlist(covariate_inputs(blueprint), use.names = FALSE))

# The covariates through which the column `name` acts, if all are factors of that column alone. A
# column of levels that acts otherwise has none. For any other it is NULL.
rating_factor <- function(blueprint, priced, name) {
  inputs <- Filter(function(inputs) name %in% inputs, covariate_inputs(blueprint))
  factors <- vapply(priced$covariates[names(inputs)], is.factor, NA) & lengths(inputs) == 1L
  if (length(inputs) && all(factors)) {
    names(inputs)
  } else if (is_categorical(priced$table[[name]])) {
    character()
  }
}

# The rows of one column: their `values`, `labels` and `exposure`, and the number of the `base`.
rating_scale <- function(blueprint, priced, name, base, at) {
  through <- rating_factor(blueprint, priced, name)
  if (is.null(through)) {
    return(number_scale(priced$table[[name]], priced$exposure, name, base, at))
  }
  x <- priced$table[[name]]
  variable <- if (length(through) == 1L) blueprint$variables[[through]]
  keys <- if (length(through)) priced$covariates[through] else list(x)
  groups <- sorted_groups(keys, length(x), Inf)
  code <- groups$code
  labels <- do.call(paste, c(unname(groups$labels), sep = ", "))
  values <- take_rows(x, match(seq_along(labels), code))
  if (is.symbol(variable$expr)) { # Also the levels that none of these policies has.
    code <- as.integer(keys[[1L]])
    values <- variable$levels
    labels <- replace(values, is.na(values), "<NA>")
  }
  position <- if (is.null(base)) {
    match(reference_level(variable) %||% NA, labels, nomatch = 1L)
  } else {
    base_position(base, labels, name, if (input_kind(base) == input_kind(x)) through, blueprint)
  }
  list(
    values = values, labels = labels, base = position,
    exposure = core_group_sums(priced$exposure, code, length(labels))
  )
}

# The level whose coefficients are all zero, if that is not simply the first.
reference_level <- function(variable) {
  if (identical(variable$contrasts, "contr.SAS")) {
    return(variable$levels[length(variable$levels)])
  }
  if (is.matrix(variable$contrasts)) variable$levels[match(0, rowSums(abs(variable$contrasts)))]
}

# `base` is a level's label, or a value of the column that the covariates `through` turn into one.
base_position <- function(base, labels, name, through, blueprint) {
  position <- match_labels(as.character(base), labels)
  if (is.na(position) && length(through)) {
    inputs <- new_table(stats::setNames(list(base), name), 1L)
    inputs <- conform_inputs(blueprint, inputs, name, "base")
    levels <- with_settings(blueprint$settings, {
      lapply(blueprint$variables[through], repeat_covariate, inputs, blueprint$env)
    })
    position <- match_labels(paste(vapply(levels, as.character, ""), collapse = ", "), labels)
  }
  if (is.na(position)) {
    stop_crm(
      "unseen_level", "In {.arg base}, {.var {name}} is {describe_value(as.character(base))}.",
      "Its levels are {describe_value(labels)}."
    )
  }
  position
}

number_scale <- function(x, exposure, name, base, at) {
  prototype <- take_rows(x, 0L)
  given <- function(values) if (!is.null(values)) conform_input(values, prototype, name, "base")
  base <- given(base)
  at <- given(at)
  # Numbers cannot be turned back into an S4 class, so its values are looked up.
  pool <- if (isS4(x)) do.call(c, Filter(Negate(is.null), list(x, base, at)))
  base <- bare_numbers(base)
  at <- bare_numbers(at)
  x <- bare_numbers(x)
  sorted <- order(x)
  reached <- cumsum(exposure[sorted])
  quantile <- function(share) {
    x[sorted[findInterval(share * reached[length(x)], reached, left.open = TRUE) + 1L]]
  }
  base <- base %||% quantile(0.5)
  distinct <- unique(x)
  at <- at %||% if (length(distinct) <= most_listed_values) distinct else quantile(rating_quantiles)
  values <- sort(unique(c(base, at)))
  places <- as.double(values)
  nearest <- findInterval(as.double(x), places[-1L] - diff(places) / 2, left.open = TRUE) + 1L
  base <- match(base, values)
  values <- pool[match(values, bare_numbers(pool))] %||% with_class_of(values, prototype)
  list(
    values = values, labels = number_labels(values), base = base,
    exposure = core_group_sums(exposure, nearest, length(values))
  )
}

# With as few digits, from four on, as tell the values apart.
number_labels <- function(values) {
  values <- as_argument(values)
  for (digits in 4:15) {
    labels <- vapply(seq_along(values), function(i) {
      format(values[i], digits = digits, scientific = 8L)
    }, "")
    if (!anyDuplicated(labels)) break
  }
  labels
}

check_named_values <- function(values, names, arg, single) {
  if (length(values) == 0L) {
    return(list())
  }
  values <- lapply(as.list(without_integer64(values)), without_integer64)
  if (is.null(names(values)) || anyDuplicated(names(values)) || !all(names(values) %in% names)) {
    stop_crm(
      "bad_argument", "{.arg {arg}} must be a list with distinct names.",
      if (length(names)) "It can name {.var {names}}." else "This model has no column for it."
    )
  }
  sizes <- if (single) 1L else seq_len(max_levels)
  valid <- vapply(values, function(x) is_plain_column(x) && length(x) %in% sizes && !anyNA(x), NA)
  if (!all(valid)) {
    stop_crm(
      "bad_argument",
      "In {.arg {arg}}, {.var {names(values)[!valid]}} is missing or of the wrong size.",
      if (single) "Give one value a column." else "Give 1 to {format_count(max_levels)} values."
    )
  }
  values
}
