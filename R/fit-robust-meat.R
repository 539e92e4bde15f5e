# The meat of the sandwich, from the equations that R/likelihood-equations.R describes.

# The sum over the policies of the outer products of their terms, for the equations that are `used`.
equations_meat <- function(problem, equations, used) {
  sets <- equation_sets(problem, used)
  meat <- matrix(0, length(used), length(used))
  for (i in seq_along(sets)) {
    right <- sets[[i]]
    weighted <- equation_terms(equations, right$at)
    weighted <- weighted * cut_to(equations$weight, weighted)
    for (left in sets[seq_len(i)]) {
      terms <- cut_to(equation_terms(equations, left$at), weighted)
      products <- terms * cut_to(weighted, terms)
      cross <- sets_cross(problem, equations, left$part, right$part, products)
      meat[left$at, right$at] <- cross
      meat[right$at, left$at] <- t(cross)
    }
  }
  meat
}

# The sum of `products` times the outer product of the design rows of two parts. NULL stands for an
# equation that has no design, and is on the `right` if only one is.
sets_cross <- function(problem, equations, left, right, products) {
  if (is.null(left)) {
    return(sum(products))
  }
  threads <- problem$control$threads
  design <- problem$designs[[left]]
  rows <- function(part) cut_to(equations$rows[[part]], products)
  if (!is.null(right) && right != left) {
    other <- problem$designs[[right]]
    return(core_rows_cross(design, rows(left), other, rows(right), products, threads))
  }
  by_row <- core_group_sums(products, rows(left), design$rows)
  if (is.null(right)) {
    return(core_design_sums(design, by_row))
  }
  core_design_cross(design, by_row, threads)
}

# The equations that are `used`, in sets that share a term. Each set has the positions `at` which
# its equations are, and a `part` if it is a regression. Those come first.
equation_sets <- function(problem, used) {
  at <- problem$parameters$at
  size <- length(problem$parameters$position)
  starts <- size * (seq_len(length(used) / size) - 1L)
  regressions <- unlist(recursive = FALSE, lapply(starts, function(start) {
    lapply(names(problem$designs), function(part) list(part = part, at = start + at[[part]]))
  }))
  others <- c(outer(at$others, starts, `+`))
  others <- lapply(others, function(position) list(at = position))
  Filter(function(set) any(used[set$at]), c(regressions, others))
}
