# The names of a model's coefficients, and checks of the values that users give for them.

# `columns` holds the names of each part's design columns.
coefficient_names <- function(spec, columns) {
  prefixed <- lapply(spec_parts(spec), function(part) sprintf("%s_%s", part, columns[[part]]))
  c(unlist(prefixed), names(spec_domains(spec)))
}

# The part of each coefficient: one of spec_parts(), or "other".
coefficient_parts <- function(spec, columns) {
  parts <- spec_parts(spec)
  rep(c(parts, "other"), c(lengths(columns[parts]), length(spec_domains(spec))))
}

part_coefficients <- function(object, part) {
  object$coefficients[coefficient_parts(object$spec, object$columns) == part]
}

# Values for some of the coefficients `names`, each inside its domain. Only a regression
# coefficient may be NA, and only with `aliased`.
check_coefficients <- function(values, names, spec, arg, claims = 2, aliased = FALSE) {
  if (length(values) == 0L) {
    return(numeric())
  }
  if (is.list(values) && all(lengths(values) == 1L)) values <- unlist(lapply(values, unname))
  check_coefficient_names(values, names, arg)
  values <- stats::setNames(as.double(values), names(values))
  domains <- spec_domains(spec)
  for (name in names(values)) {
    domain <- domains[[name]] %||% parameter_domains$real
    valid <- isTRUE(domain$valid(values[[name]]))
    if (is.na(values[[name]])) valid <- aliased && is.null(domains[[name]])
    if (!valid) {
      stop_crm(
        "outside_domain", "In {.arg {arg}}, {name} must be {domain$text}, not {values[[name]]}."
      )
    }
  }
  if ("rho2" %in% names(values)) {
    check_correlations(c(values, rho1 = 0)[["rho1"]], values[["rho2"]], spec$correlation, claims)
  }
  values
}

check_coefficient_names <- function(values, names, arg) {
  if (!is.numeric(values) || is.null(names(values)) || anyDuplicated(names(values))) {
    stop_crm(
      "bad_argument",
      "{.arg {arg}} must be numbers with distinct names, as {.fn coef} returns.",
      "This model's coefficients are {first_few(names, 30)}."
    )
  }
  unknown <- setdiff(names(values), names)
  if (length(unknown)) {
    stop_crm(
      "bad_argument",
      "{.arg {arg}} names coefficients that the model lacks: {describe_value(unknown)}.",
      if (!is.null(nearest(unknown[1L], names))) {
        "Did you mean {.val {nearest(unknown[1L], names)}}?"
      },
      "This model's coefficients are {first_few(names, 30)}."
    )
  }
}

with_coefficients <- function(object, coefficients) {
  object$coefficients[] <- coefficients
  object
}
