# Estimating equations, observation by observation, as robust_covariance() takes them.
#
# An observation stands for `weight` policies that are alike, and no policy is in two. It has
#   claims   its number of claims, and `amounts`, how many of them have a known amount
#   rows     by part, its row in that part's design
#   terms    a list of vectors: one policy's term of each equation. The term of a regression
#            coefficient is that of its linear predictor times its design column.
# Most observations have only a count, and they come last. So a vector of terms or `amounts` may
# stop short, and is then zero for the rest, and a part's `rows` may stop where its terms do.
# `columns` says which element of `terms` serves each equation. There is one for each parameter, and
# there may be further sets of as many. `information` has, by part and design row, minus the
# derivative of the first set's summed terms in their own linear predictor. `dispersions` may give,
# by part, the one that the `working` covariance assumes and the one that a `light` tail would have,
# if these are not 1.

# The likelihood's equations, whose terms are the scores. `coefficients` are those of the designs of
# `data`, which may be centred. Only the parts `informed` get their information.
#
# The observations are those of each block of claims, and then the cells, less their policies that
# are in such a block. A policy's term is the sum of its cell's and its block's.
likelihood_equations <- function(data, spec, coefficients, threads,
                                 informed = names(data$designs)) {
  parameters <- data_parameters(data, spec)
  point <- core_point(spec, coefficients, parameters)
  columns <- term_columns(parameters)
  terms_of <- function(data, block, places) core_block_terms(data, block, point, places, threads)
  by_block <- lapply(data$blocks, function(block) {
    places <- unique(columns[parameters$part %in% block$parts])
    replace(vector("list", attr(columns, "width")), places, terms_of(data, block, places))
  })
  information <- lapply(stats::setNames(nm = informed), function(part) {
    at <- parameters$at[[part]]
    if (length(at)) {
      predictor_information(data, part, coefficients[at], columns[at[1L]], by_block, terms_of)
    }
  })
  cells <- data$cells
  of_claims <- function(field) unlist(lapply(data$blocks[-1L], field))
  cell <- of_claims(function(block) block$cell + 1L)
  weight <- of_claims(function(block) block$weight)
  left <- pmax(cells$weight - core_group_sums(weight, cell, length(cells$weight)), 0)
  rows <- rep(list(c(cell, seq_along(left))), length(data$designs))
  names(rows) <- names(data$designs)
  rows$sev <- of_claims(function(block) block$amount_row + 1L)
  terms <- lapply(seq_along(by_block[[1L]]), function(place) {
    counts <- by_block[[1L]][[place]]
    claims <- unlist(lapply(by_block[-1L], `[[`, place))
    if (is.null(counts)) claims else c(claims + counts[cell], counts)
  })
  list(
    weight = c(weight, left), claims = cells$count[rows$freq],
    amounts = of_claims(function(block) diff(block$start) + block$capped), rows = rows,
    terms = terms, columns = columns, information = information
  )
}

# For each policy, which of those observations it belongs to.
observation_index <- function(data) {
  sizes <- vapply(data$blocks[-1L], function(block) length(block$weight), 0L)
  index <- sum(sizes) + data$cells$index
  for (i in seq_along(sizes)) {
    block <- data$blocks[[1L + i]]
    index[block$policies] <- sum(sizes[seq_len(i - 1L)]) + block$index
  }
  index
}

# The terms of the equation at the first of `positions`.
equation_terms <- function(equations, positions) {
  equations$terms[[equations$columns[positions[1L]]]]
}

# The first elements of `x`, as many as `like` has. This copies nothing if they are all.
cut_to <- function(x, like) if (length(x) > length(like)) x[seq_along(like)] else x

# By differences of the terms at this `place`, which are `by_block` before the predictor is moved.
predictor_information <- function(data, part, coefficients, place, by_block, terms_of) {
  design <- data$designs[[part]]
  step <- predictor_step(design, coefficients, part, data$link)
  data$designs[[part]]$offset <- (design$offset %||% 0) + step
  fall <- Map(function(block, terms) {
    if (!part %in% block$parts) {
      return(0)
    }
    fall <- block$weight * (terms[[place]] - terms_of(data, block, place)[[1L]])
    sums_by_row(fall, block, part, design)
  }, data$blocks, by_block)
  Reduce(`+`, fall) / step
}

# The sums of `x`, a value for each observation of a block, by their rows in the design of a part.
sums_by_row <- function(x, block, part, design) {
  rows <- block[[if (part == "sev") "amount_row" else "cell"]]
  if (is.null(rows)) x else core_group_sums(x, rows + 1L, design$rows)
}

# The step of a difference in the linear predictor of each of a design's rows. It is wide enough for
# functions that have eight digits. Under some links the predictor has units, and the step follows.
predictor_step <- function(design, coefficients, part, link) {
  has_units <- part %in% c("freq", "sev") && link[[part]] != "log"
  1e-4 * if (has_units) abs(design_predictor(design, coefficients)) else rep(1, design$rows)
}
