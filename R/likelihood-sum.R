# The log-likelihood and its derivatives in the coefficients, on their natural scale.

# The sum of `blocks`, which the core or R may compute. Each is a list of:
#   reads     the positions of the coefficients that it depends on
#   evaluate  function(coefficients): its value followed by its gradient
#   hessian   function(coefficients, step, central): its second derivatives in the regression
#             coefficients, by differences over `step` if need be
# The sum has the last two as well.
new_likelihood <- function(blocks) {
  # The counts are most of the work when policies are many, and many steps leave them unchanged.
  sums <- lapply(blocks, function(block) remember(block$reads, block$evaluate))
  list(
    evaluate = function(x) Reduce(`+`, lapply(sums, function(sum) sum(x))),
    hessian = function(...) Reduce(`+`, lapply(blocks, function(block) block$hessian(...)))
  )
}

# A function of the coefficients, which is not called again while those that it `reads` stay put.
remember <- function(reads, evaluate) {
  force(reads)
  last <- NULL
  function(x) {
    if (!identical(x[reads], last$read)) last <<- list(read = x[reads], result = evaluate(x))
    last$result
  }
}

# The likelihood of the result of likelihood_data().
core_likelihood <- function(data, spec, threads) {
  parameters <- data_parameters(data, spec)
  wanted <- sum_columns(parameters)
  point <- function(coefficients) core_point(spec, coefficients, parameters)
  new_likelihood(lapply(data$blocks, function(block) {
    list(
      reads = which(parameters$part %in% block$parts),
      evaluate = function(x) core_block_sum(data, block, point(x), threads)[wanted],
      hessian = function(x, step, central) {
        core_block_hessian(data, block, point(x), step, central, threads)
      }
    )
  }))
}

data_parameters <- function(data, spec) parameter_table(spec, lapply(data$designs, `[[`, "names"))

# For each parameter, the column of a term that holds its derivative, or that of its part's linear
# predictor. The core states the layout, in src/core/likelihood/term.h.
term_columns <- function(parameters) {
  layout <- core_term_layout(length(parameters$at$count), length(parameters$at$amount))
  columns <- integer(length(parameters$position))
  for (part in unique(parameters$part)) {
    columns[parameters$at[[part]]] <- rep_len(layout[[part]], length(parameters$at[[part]]))
  }
  structure(columns, width = layout$width)
}

# The places of the value and of each slope in core_block_sum(), which puts those in the regression
# coefficients after the term.
sum_columns <- function(parameters) {
  regression <- parameters$at$regression
  columns <- term_columns(parameters)
  c(1L, replace(columns, regression, attr(columns, "width") + regression))
}

core_point <- function(spec, coefficients, parameters) {
  regression <- as.double(coefficients[parameters$at$regression])
  regression[is.na(regression)] <- 0
  list(model = core_spec(spec, coefficients, parameters$at), regression = regression)
}

# Each policy's unweighted log-likelihood, as a one-column matrix. With `slopes`, further columns
# hold its derivatives: see term_columns().
policy_terms <- function(object, portfolio, slopes = FALSE) {
  data <- likelihood_data(portfolio, object$spec)
  parameters <- data_parameters(data, object$spec)
  point <- core_point(object$spec, object$coefficients, parameters)
  places <- seq_len(if (slopes) attr(term_columns(parameters), "width") else 1L)
  terms <- NULL
  for (block in data$blocks) {
    own <- core_block_terms(data, block, point, places, default_threads())
    own <- do.call(cbind, own)[block$index, , drop = FALSE]
    if (is.null(terms)) { # The counts, which cover every policy.
      terms <- own
    } else {
      own[which(terms[block$policies, 1L] == -Inf), 1L] <- 0 # What is impossible stays so.
      terms[block$policies, ] <- terms[block$policies, , drop = FALSE] + own
    }
  }
  terms
}
