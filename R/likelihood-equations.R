# Estimating equations, observation by observation, as robust_covariance() takes them.
#
# An observation stands for `weight` policies that are alike, and no policy is in two. It has
#   claims   its number of claims, and `amounts`, how many of them have a known amount
#   rows     by part, its row in that part's design
#   terms    a matrix with a row for each observation: one policy's term of each equation. The term
#            of a regression coefficient is that of its linear predictor times its design column.
# `columns` says which column of `terms` serves each parameter. `information` has, by part and
# design row, minus the derivative of the summed terms in their own linear predictor.

# The likelihood's equations, whose terms are the scores. `coefficients` are those of the designs of
# `data`, which may be centred.
likelihood_equations <- function(data, spec, coefficients, threads) {
  parameters <- data_parameters(data, spec)
  point <- core_point(spec, coefficients, parameters)
  block_equations(data, parameters, coefficients, function(data, block) {
    matrix(core_block_terms(data, block, point, TRUE, threads), length(block$weight))
  })
}

# The equations whose terms in each block of `data` are `terms_of(data, block)`, laid out as
# term_columns() says. A policy's term is the sum of its cell's and that of its block of claims.
block_equations <- function(data, parameters, coefficients, terms_of) {
  columns <- term_columns(parameters)
  terms <- lapply(data$blocks, terms_of, data = data)
  parts <- stats::setNames(nm = names(data$designs))
  information <- lapply(parts, function(part) {
    at <- parameters$at[[part]]
    if (length(at)) {
      predictor_information(data, part, coefficients[at], columns[at[1L]], terms, terms_of)
    }
  })
  cells <- data$cells
  of_claims <- function(field) unlist(lapply(data$blocks[-1L], field))
  cell <- of_claims(function(block) block$cell + 1L)
  weight <- of_claims(function(block) block$weight)
  amounts <- of_claims(function(block) diff(block$start) + block$capped)
  # What is left of each cell are the policies that have only a count to show.
  left <- pmax(cells$weight - core_group_sums(weight, cell, length(cells$weight)), 0)
  rows <- lapply(parts, function(part) c(seq_along(left), cell))
  rows$sev <- c(rep(1L, length(left)), of_claims(function(block) block$amount_row + 1L))
  claims_terms <- do.call(rbind, terms[-1L]) + terms[[1L]][cell, , drop = FALSE]
  list(
    weight = c(left, weight), claims = cells$count[rows$freq],
    amounts = c(numeric(length(left)), amounts), rows = rows,
    terms = rbind(terms[[1L]], claims_terms), columns = columns, information = information
  )
}

# By differences of the terms in `column`, which are `terms` before the predictor is moved.
predictor_information <- function(data, part, coefficients, column, terms, terms_of) {
  design <- data$designs[[part]]
  step <- predictor_step(design, coefficients, part, data$link)
  data$designs[[part]]$offset <- (design$offset %||% 0) + step
  fall <- Map(function(block, terms) {
    if (!part %in% block$parts) {
      return(0)
    }
    fall <- block$weight * (terms[, column] - terms_of(data, block)[, column])
    rows <- block[[if (part == "sev") "amount_row" else "cell"]]
    if (is.null(rows)) fall else core_group_sums(fall, rows + 1L, design$rows)
  }, data$blocks, terms)
  Reduce(`+`, fall) / step
}

# The step of a difference in the linear predictor of each of a design's rows. It is wide enough for
# functions that have eight digits. Under some links the predictor has units, and the step follows.
predictor_step <- function(design, coefficients, part, link) {
  has_units <- part %in% c("freq", "sev") && link[[part]] != "log"
  1e-4 * if (has_units) abs(design_predictor(design, coefficients)) else rep(1, design$rows)
}
