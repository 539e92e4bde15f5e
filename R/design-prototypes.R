# A blueprint keeps a prototype of each column that it reads: a copy without rows, or for text its
# distinct values. A column of new data is converted to its prototype's class and units, or refused.

# The expressions that are evaluated for new policies.
repeated_expressions <- function(blueprint) {
  columns <- intersect(setdiff(policy_columns, "weights"), names(blueprint$columns))
  c(lapply(blueprint$variables, `[[`, "expr"), blueprint$columns[columns])
}

# The columns that enter a computation, and not just a factor of their own values.
computed_inputs <- function(blueprint) {
  computes <- function(expr) is.call(expr) && !is_plain_factor(expr)
  input_names(Filter(computes, repeated_expressions(blueprint)), blueprint$env)
}

# A column of levels that enters no computation needs none: it is matched to the levels by name.
learn_prototypes <- function(blueprint, table) {
  inputs <- input_names(repeated_expressions(blueprint), blueprint$env)
  columns <- .subset(table, names(table) %in% inputs)
  kept <- !vapply(columns, is_categorical, NA)
  if (!all(kept)) kept <- kept | names(columns) %in% computed_inputs(blueprint)
  lapply(columns[kept], new_prototype)
}

new_prototype <- function(x) {
  distinct <- if (is.character(x) && is_plain_column(x)) unique(as.vector(unclass(x)))
  if (length(distinct) > 0L && length(distinct) <= max_levels) {
    return(distinct)
  }
  prototype <- take_rows(x, 0L)
  if (is.matrix(x)) attributes(prototype) <- c(attributes(prototype), scaling_of(x))
  prototype
}

# The centre and spread that scale() took from a column.
scaling_of <- function(x) {
  attributes(x)[intersect(c("scaled:center", "scaled:scale"), names(attributes(x)))]
}

# The columns `names` of `table`, as a table in which each is like its prototype.
conform_inputs <- function(blueprint, table, names, arg) {
  inputs <- input_columns(table, names, arg)
  for (name in intersect(names, names(blueprint$prototypes))) {
    x <- inputs[[name]]
    if (!is_categorical(x) || name %in% computed_inputs(blueprint)) {
      inputs[[name]] <- conform_input(x, blueprint$prototypes[[name]], name, arg)
    }
  }
  new_table(inputs, nrow(table))
}

# So that as.integer(band), I(age > 30) and a duration in days keep their meaning.
conform_input <- function(x, prototype, name, arg) {
  if (is.numeric(x) && is.numeric(prototype) && is.null(c(attributes(x), attributes(prototype)))) {
    return(x)
  }
  if (is.logical(x) && is.null(dim(x)) && all(is.na(x))) {
    x <- take_rows(prototype, rep(NA_integer_, length(x)))
  }
  kind <- input_kind(prototype)
  converted <- switch(kind,
    levels = conform_levels(numbers_as_levels(x, levels(prototype)), prototype, name, arg),
    dates = conform_dates(x),
    times = conform_times(x, prototype),
    durations = conform_durations(x, prototype),
    if (input_kind(x) == kind) conform_numbers(x, prototype, name)
  )
  converted %||% stop_changed_type(name, x, kind)
}

input_kind <- function(x) {
  timed <- c(Date = "dates", POSIXt = "times", difftime = "durations")
  if (is.factor(x) || is.character(x)) {
    "levels"
  } else if (inherits(x, names(timed))) {
    timed[[intersect(names(timed), class(x))[1L]]]
  } else if ((is.numeric(x) || is.logical(x)) && !isS4(x)) {
    "numbers"
  } else {
    setdiff(c(class(x), typeof(x)), "AsIs")[1L]
  }
}

# Each of these returns NULL if `x` cannot be converted.

conform_levels <- function(x, prototype, name, arg) {
  if (input_kind(x) != "levels") {
    return(NULL)
  }
  if (is.factor(prototype)) {
    where <- function(rows) describe_rows(rows, arg)
    x <- match_levels(as_category(x), levels(prototype), name, where)
    return(structure(x, class = class(prototype)))
  }
  if (is.factor(x)) x <- as.character(x)
  distinct <- unique(as.vector(unclass(x)))
  unseen <- distinct[!distinct %in% c(prototype, NA)]
  if (!length(unseen)) {
    return(x)
  }
  # New text is in order, as in substr(postcode, 1, 2), but not new spellings of the old.
  seen <- prototype[match_labels(unseen, prototype)]
  warn_respelt(name, unseen[is.na(seen)], prototype)
  position <- match(x, unseen[!is.na(seen)])
  replace(x, !is.na(position), seen[!is.na(seen)][position[!is.na(position)]])
}

warn_respelt <- function(name, unseen, seen) {
  warn_undeclared_encoding(name, unseen)
  respelt <- unseen[loose_text(unseen) %in% loose_text(seen)]
  if (length(respelt)) {
    warn_crm(
      "suspect_level",
      "{.var {name}} has values that differ from the model's only in spaces or letter case:",
      "{describe_value(respelt)}. The formula takes them as other values. Spell them as in the fit."
    )
  }
}

conform_dates <- function(x) {
  if (inherits(x, "POSIXt")) {
    clock <- as.POSIXlt(x)
    if (all(clock$hour + clock$min + clock$sec == 0, na.rm = TRUE)) x <- day_of(x)
  }
  if (inherits(x, "Date")) x
}

# A date is its midnight in the prototype's zone.
conform_times <- function(x, prototype) {
  zone <- time_zone(prototype)
  if (inherits(x, "Date")) x <- .POSIXct(text_seconds(x, "date", "changed_type", zone = zone))
  if (!inherits(x, "POSIXt")) {
    return(NULL)
  }
  x <- .POSIXct(as.double(x), attr(prototype, "tzone")[1L])
  if (inherits(prototype, "POSIXlt")) as.POSIXlt(x) else x
}

conform_durations <- function(x, prototype) {
  if (inherits(x, "difftime")) {
    x <- .difftime(as.vector(unclass(x)), attr(x, "units"))
    with_class_of(as.double(x, units = attr(prototype, "units")), prototype)
  }
}

conform_numbers <- function(x, prototype, name) {
  check_same_meaning(x, prototype, name)
  columns <- colnames(prototype)
  if (any(colnames(x) %in% columns) && !identical(colnames(x), columns)) {
    if (anyDuplicated(columns) || ncol(x) != length(columns) || !all(columns %in% colnames(x))) {
      stop_crm(
        "changed_type",
        "{.var {name}} has the columns {describe_value(colnames(x))}.",
        "The model takes it with the columns {describe_value(columns)}."
      )
    }
    x <- x[, match(columns, colnames(x)), drop = FALSE]
  }
  # A code that the first data declared missing is missing here too.
  if (has_measure_class(prototype) && is.numeric(x) && is_plain_column(x)) {
    x <- with_declared_missing(with_class_of(bare_numbers(x), prototype))
  }
  x
}

# Bare numbers `x` with the class and units of `prototype`.
with_class_of <- function(x, prototype) {
  meaning <- attributes(prototype)
  attributes(x) <- meaning[names(meaning) != "names"]
  x
}

# For a table such as emmeans' grid, which holds dates and other measures as their bare numbers.
with_prototype_classes <- function(table, blueprint) {
  for (name in intersect(names(table), names(blueprint$prototypes))) {
    x <- table[[name]]
    prototype <- blueprint$prototypes[[name]]
    if (inherits(prototype, "POSIXlt")) prototype <- as.POSIXct(prototype)
    if (is.numeric(x) && !is.object(x) && has_measure_class(prototype)) {
      table[[name]] <- with_class_of(x, prototype)
    }
  }
  table
}

# Whether `x` is a vector of numbers to which its attributes alone give their meaning.
has_measure_class <- function(x) {
  is.object(x) && is_plain_column(x) && !is_categorical(x) && !isS4(x) && !inherits(x, "integer64")
}

# Units, and labelled codes such as 1 = "north", must be those of the first data. Units that are
# only a note on plain or labelled numbers need not be given.
check_same_meaning <- function(x, prototype, name) {
  units <- lapply(list(x, prototype), attr, "units", exact = TRUE)
  binding <- vapply(list(x, prototype), function(x) is.object(x) && !inherits(x, "labelled"), NA)
  stated <- lengths(units) > 0L
  if (!identical(units[[1L]], units[[2L]]) && (all(stated) || any(stated & binding))) {
    stop_crm(
      "changed_type",
      "{.var {name}} has {describe_units(x)}, but in the model it has {describe_units(prototype)}.",
      "Convert it to the units that it had when the model was made."
    )
  }
  scalings <- lapply(list(x, prototype), function(x) sort(as.double(unlist(scaling_of(x)))))
  if (all(lengths(scalings) > 0L) && !isTRUE(all.equal(scalings[[1L]], scalings[[2L]]))) {
    stop_crm(
      "changed_type",
      "{.var {name}} was made by scale() with another centre or spread than in the model's data.",
      "Scale it as those were, or write scale() in the formula, which then keeps both."
    )
  }
  codes <- lapply(list(x, prototype), attr, "labels", exact = TRUE)
  shared <- intersect(names(codes[[1L]]), names(codes[[2L]]))
  moved <- shared[which(codes[[1L]][shared] != codes[[2L]][shared])]
  if (length(moved)) {
    stop_crm(
      "changed_type",
      "{.var {name}} gives other codes to {describe_value(moved)} than the model's data did.",
      "Recode it, or fit the model to the labels, as a factor."
    )
  }
}

describe_units <- function(x) {
  units <- unlist(attr(x, "units", exact = TRUE))
  if (length(units)) paste("the units", paste(units, collapse = "/")) else "no units"
}
