# The table of a model's parameters, through which every stage finds a coefficient. A printed name
# is for users alone: what they give by name is put in position once, by named_coefficients().
#
# It has a vector for each of these, with an element for each coefficient:
#   position, name   its place in coef(), and its printed name
#   part     "freq", "hurdle", "inflation" or "sev" for a regression coefficient, and otherwise
#            "count" or "amount" for a family's parameter, or "copula"
#   label    its design column, or its own name
#   domain   an entry of parameter_domains
#
# `at` indexes the positions: by part, as `regression` and `others`, as `rho1`, `rho2` and `df`, and
# as a mixture's `weights`. What the model lacks is NULL there.

# `columns` holds the names of each part's design columns.
parameter_table <- function(spec, columns) {
  new_parameter_table(columns[spec_parts(spec)], spec_domains(spec))
}

# `domains` holds, by part, the name of each further parameter's domain, named by its label.
new_parameter_table <- function(columns, domains) {
  part <- rep(c(names(columns), names(domains)), c(lengths(columns), lengths(domains)))
  label <- as.character(unlist(c(columns, lapply(domains, names))))
  position <- seq_along(part)
  regression <- position <= sum(lengths(columns))
  at <- list(regression = position[regression], others = position[!regression])
  for (name in unique(part)) at[[name]] <- position[part == name]
  at[label[at$copula]] <- at$copula
  domains <- c(rep("real", sum(regression)), unlist(domains))
  if ("weight" %in% domains) at$weights <- position[domains == "weight"]
  list(
    position = position, name = ifelse(regression, paste0(part, "_", label), label), part = part,
    label = label, domain = parameter_domains[domains], at = at
  )
}

# Those whose far end, infinity, is itself a model.
endless_positions <- function(parameters) {
  Filter(function(j) !is.null(parameters$domain[[j]]$limit), parameters$at$others)
}

# The position in the table `from` of each parameter of `to`, or NA. The two share their designs.
shared_positions <- function(from, to) {
  key <- function(parameters) {
    within <- parameters$position - match(parameters$part, parameters$part)
    is_column <- parameters$position %in% parameters$at$regression
    paste(parameters$part, ifelse(is_column, within, parameters$label))
  }
  match(key(to), key(from))
}

# Values of the parameters `from` as values of those of `to`, with NA for the others.
carry_over <- function(values, from, to) unname(values)[shared_positions(from, to)]

no_values <- function(parameters) rep(NA_real_, length(parameters$position))

# The values that a user gave by name, in position, with NA for those left out. Only a regression
# coefficient may itself be NA, and only with `aliased`.
named_coefficients <- function(values, parameters, arg, aliased = FALSE) {
  if (length(values) == 0L) {
    return(no_values(parameters))
  }
  if (is.list(values) && all(lengths(values) == 1L)) {
    values <- unlist(lapply(values, function(value) unname(as_argument(value))))
  }
  values <- as_argument(values)
  check_coefficient_names(values, parameters$name, arg)
  positions <- match(names(values), parameters$name)
  values <- replace(no_values(parameters), positions, as.double(values))
  for (j in positions) {
    domain <- parameters$domain[[j]]
    may_be_na <- aliased && j %in% parameters$at$regression
    if (if (is.na(values[j])) !may_be_na else !domain$valid(values[j])) {
      stop_crm(
        "outside_domain",
        "In {.arg {arg}}, {parameters$name[j]} must be {domain$text}, not {values[j]}."
      )
    }
  }
  weight <- sum(values[parameters$at$weights], na.rm = TRUE)
  if (weight >= 1) {
    stop_crm(
      "outside_domain", "In {.arg {arg}}, the weights must sum to less than 1, not to {weight}.",
      "The first component has the weight that remains."
    )
  }
  values
}

# Refuses a rho2 among `values` that is no model with their rho1, or else with any rho1.
check_given_correlations <- function(values, parameters, correlation, claims = 2) {
  rho <- values[c(parameters$at$rho1, parameters$at$rho2)]
  if (!is.na(rho[2L])) check_correlations(na_as(rho[1L], 0), rho[2L], correlation, claims)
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
