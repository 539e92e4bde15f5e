# Estimating equations, observation by observation, as robust_covariance() takes them.
#
# An observation stands for `weight` policies that are alike, and no policy is in two. It has
#   claims   its number of claims, and `amounts`, how many of them have a known amount
#   rows     by part, its row in that part's design
#   terms    a matrix with a row for each observation: one policy's term of each equation. The term
#            of a regression coefficient is that of its linear predictor times its design column.
# `columns` says which column of `terms` serves each equation. There is one for each parameter, and
# there may be further sets of as many. `information` has, by part and design row, minus the
# derivative of the first set's summed terms in their own linear predictor. `dispersions` may give, by
# part, the one that the `working` covariance assumes and the one that a `light` tail would have, if
# these are not 1.

# The likelihood's equations, whose terms are the scores. `coefficients` are those of the designs of
# `data`, which may be centred. Only the parts `informed` get their information.
#
# The observations are the cells, less their policies that are in a block of claims, and then those
# of each such block. A policy's term is the sum of its cell's and its block's.
likelihood_equations <- function(data, spec, coefficients, threads,
                                 informed = names(data$designs)) {
  parameters <- data_parameters(data, spec)
  point <- core_point(spec, coefficients, parameters)
  terms_of <- function(data, block) block_terms(data, block, point, threads)
  columns <- term_columns(parameters)
  terms <- lapply(data$blocks, terms_of, data = data)
  information <- lapply(stats::setNames(nm = informed), function(part) {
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
  left <- pmax(cells$weight - core_group_sums(weight, cell, length(cells$weight)), 0)
  rows <- lapply(data$designs, function(design) c(seq_along(left), cell))
  rows$sev <- c(rep(1L, length(left)), of_claims(function(block) block$amount_row + 1L))
  claims_terms <- do.call(rbind, terms[-1L]) + terms[[1L]][cell, , drop = FALSE]
  list(
    weight = c(left, weight), claims = cells$count[rows$freq],
    amounts = c(numeric(length(left)), amounts), rows = rows,
    terms = rbind(terms[[1L]], claims_terms), columns = columns, information = information
  )
}

block_terms <- function(data, block, point, threads) {
  terms <- core_block_terms(data, block, point, TRUE, threads)
  dim(terms) <- c(length(block$weight), length(terms) / length(block$weight))
  terms
}

# For each policy, which of those observations it belongs to.
observation_index <- function(data) {
  index <- data$cells$index
  before <- length(data$cells$weight)
  for (block in data$blocks[-1L]) {
    index[block$policies] <- before + block$index
    before <- before + length(block$weight)
  }
  index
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
