# The log-likelihood and its derivatives in the coefficients, on their natural scale.

# The columns of a C++ term (src/core/likelihood/term.h), after its value in the first.
term_columns <- c(freq = 2L, sev = 6L, hurdle = 10L, inflation = 10L)
term_width <- 13L

# The column of each coefficient that is not a regression coefficient, by name.
parameter_columns <- function(spec) {
  after <- function(part, family) term_columns[[part]] + seq_along(family_entry(family)$parameters)
  columns <- c(after("freq", spec$freq_family), after("sev", spec$sev_family), 11:13)
  names <- names(spec_domains(spec))
  stats::setNames(columns[seq_along(names)], names)
}

core_point <- function(spec, coefficients, regression_size) {
  regression <- as.double(coefficients[seq_len(regression_size)])
  regression[is.na(regression)] <- 0
  list(model = core_spec(spec, coefficients), regression = regression)
}

design_columns <- function(data) lapply(data$designs, `[[`, "names")

# Two functions of the coefficients, for the result of likelihood_data(). `evaluate` returns the
# `value` and `gradient`, and `hessian` the second derivatives in the regression coefficients.
new_likelihood <- function(data, spec, threads) {
  parts <- coefficient_parts(spec, design_columns(data))
  size <- sum(parts != "other")
  slots <- c(term_width + seq_len(size), parameter_columns(spec))
  count_parameters <- size + seq_along(family_entry(spec$freq_family)$parameters)
  in_cells <- c(which(!parts %in% c("sev", "other")), count_parameters)
  # The cells are most of the work when policies are many, and many steps leave them unchanged.
  cells <- list()
  evaluate <- function(coefficients) {
    point <- core_point(spec, coefficients, size)
    if (!identical(coefficients[in_cells], cells$at)) {
      sum <- core_likelihood_sum(data, point, TRUE, threads)
      cells <<- list(at = coefficients[in_cells], sum = sum)
    }
    total <- cells$sum + core_likelihood_sum(data, point, FALSE, threads)
    list(value = total[1L], gradient = total[slots])
  }
  hessian <- function(coefficients, step, central) {
    core_regression_hessian(data, core_point(spec, coefficients, size), step, central, threads)
  }
  list(evaluate = evaluate, hessian = hessian, size = size)
}

# Each policy's unweighted log-likelihood, as a one-column matrix. With `slopes`, further columns
# hold its derivatives (see term_columns and parameter_columns()).
policy_terms <- function(object, portfolio, slopes = FALSE) {
  threads <- default_threads()
  data <- likelihood_data(portfolio, object$spec, threads = threads)
  point <- core_point(object$spec, object$coefficients, sum(lengths(object$columns)))
  terms <- core_likelihood_terms(data, point, TRUE, slopes, threads)
  terms <- terms[data$cells$index, , drop = FALSE]
  records <- core_likelihood_terms(data, point, FALSE, slopes, threads)
  rows <- data$records$policies
  possible <- terms[rows, 1L] > -Inf
  terms[rows, ] <- terms[rows, , drop = FALSE] + records[data$records$index, , drop = FALSE]
  terms[rows[which(!possible)], 1L] <- -Inf
  terms
}
