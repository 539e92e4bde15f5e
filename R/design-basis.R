# Columns that the earlier ones determine, or nearly do.
#
# X'WX holds half the digits of X, too few to tell the raw cube of a calendar year from a
# combination of its lower powers. So a column that looks like such a combination is replaced, in
# the design itself, by what is left of it. Then X'WX can judge that, and a fit can use it.

# A column is replaced if the earlier ones leave less than this share of its sum of squares.
least_own_share <- 1e-4
# A share that X'WX cannot tell from zero.
share_noise <- 1e-14
# A column is aliased if they leave less than this share of its length. It is that of glm().
alias_tolerance <- 1e-11

# The `design` with its `open` columns well conditioned, its X'WX as `cross`, and which columns are
# `aliased`. Like glm(), it keeps the first of a dependent set.
#
# If columns were replaced, the design gains `rebased`, their positions, and `basis`, which has for
# each of them the multiples of the original columns that were added to it. Only open columns are
# changed or added, so that the others' coefficients keep their meaning.
condition_design <- function(design, weights, open, threads,
                             cross = core_design_cross(design, weights, threads)) {
  least <- alias_tolerance * sqrt(diag(cross) + design$centre^2 * sum(weights))
  result <- list(design = design, cross = cross)
  kept <- open & sqrt(diag(cross)) > least
  # Each pass settles the first column that is in doubt, or gains it seven digits.
  for (pass in seq_len(2L * length(open))) {
    found <- dependent_columns(result$cross, kept)
    if (length(found$columns) == 0L) break
    aliased <- found$columns[found$exact]
    if (!all_vanish(result$design, weights, found, least)) {
      result$design <- add_to_columns(result$design, found$columns, found$multiples)
      result$cross <- core_design_cross(result$design, weights, threads)
      aliased <- which(kept & sqrt(diag(result$cross)) <= least)
    }
    if (length(aliased)) { # No basis may draw on them, so it is built anew.
      result <- condition_design(design, weights, replace(kept, aliased, FALSE), threads, cross)
      kept[aliased] <- FALSE
      kept[result$aliased] <- FALSE
      break
    }
  }
  list(design = result$design, cross = result$cross, aliased = open & !kept)
}

# The `columns`, among those `kept`, that the sound ones before them nearly determine; whether each
# seems `exact`; and for each the `multiples` of the columns that take that part out of it.
dependent_columns <- function(cross, kept) {
  size <- sqrt(diag(cross))
  cross <- cross / outer(size, size)
  root <- matrix(0, ncol(cross), ncol(cross))
  sound <- integer()
  found <- list()
  for (j in which(kept)) {
    k <- length(sound)
    along <- if (k > 0L) backsolve(root, cross[sound, j], k = k, transpose = TRUE)
    left <- 1 - sum(along^2)
    if (left >= least_own_share) {
      root[seq_len(k + 1L), k + 1L] <- c(along, sqrt(left))
      sound <- c(sound, j)
      next
    }
    part <- sparse_part(backsolve(root, along, k = k), cross[sound, sound, drop = FALSE], left)
    found$columns <- c(found$columns, j)
    found$exact <- c(found$exact, left < share_noise)
    multiples <- replace(numeric(length(size)), sound, -part * size[j] / size[sound])
    found$multiples <- cbind(found$multiples, multiples, deparse.level = 0L)
  }
  found
}

# What is left of a column need only be well conditioned, and not orthogonal to the others. So
# coefficients of about its own length are dropped, unless together they come to ten times that.
# A level's slope in the year then stays zero outside the level, and the design stays sparse.
sparse_part <- function(coefficients, cross, left) {
  left <- max(left, share_noise)
  small <- coefficients * (coefficients^2 < 10 * left)
  if (sum(small * (cross %*% small)) < 100 * left) coefficients - small else coefficients
}

# Whether nothing is left of the columns that seem exact. Nested factors give hundreds, so one pass
# over the design tries them together, with weights that no pattern in a design would cancel.
all_vanish <- function(design, weights, found, least) {
  columns <- found$columns[found$exact]
  mix <- sqrt(pi + seq_along(columns)) / least[columns]
  coefficients <- drop(found$multiples[, found$exact, drop = FALSE] %*% mix)
  design$offset <- NULL
  left <- design_predictor(design, replace(coefficients, columns, mix))
  length(columns) > 0L && sum(weights * left^2) < 1
}

# The design with `multiples` of its columns added to each of `columns`.
add_to_columns <- function(design, columns, multiples) {
  width <- length(design$names)
  row <- rep.int(seq_len(design$rows), diff(design$start))
  column <- design$column + 1L
  entries <- split(seq_along(row), structure(column, levels = design$names, class = "factor"))
  added <- lapply(seq_along(columns), function(i) {
    multiple <- replace(multiples[, i], columns[i], 1)
    x <- numeric(design$rows)
    for (k in which(multiple != 0)) {
      rows <- row[entries[[k]]]
      x[rows] <- x[rows] + multiple[k] * design$value[entries[[k]]]
    }
    rows <- which(x != 0)
    list(row = rows, column = rep(columns[i], length(rows)), value = x[rows])
  })
  stays <- !replace(logical(width), columns, TRUE)[column]
  joined <- function(old, name) c(old[stays], unlist(lapply(added, `[[`, name)))
  row <- joined(row, "row")
  column <- joined(column, "column")
  by_row <- order(row, column, method = "radix")
  design$value <- joined(design$value, "value")[by_row]
  design$column <- column[by_row] - 1L
  design$start <- c(0L, cumsum(tabulate(row, design$rows)))

  rebased <- sort(union(design$rebased, columns))
  basis <- matrix(0, width, length(rebased))
  basis[, match(design$rebased, rebased)] <- design$basis %||% 0
  at <- match(columns, rebased)
  basis[, at] <- basis[, at] + change_basis(design, multiples, -1)
  design[c("rebased", "basis")] <- list(rebased, basis)
  design
}

# The rows of `x`, one for each column, from coefficients of the original columns to those of the
# replaced ones (direction 1), or back (-1).
change_basis <- function(design, x, direction) {
  rebased <- design$rebased
  if (is.null(rebased)) {
    return(x)
  }
  own <- x[rebased, , drop = FALSE]
  if (direction > 0) {
    own <- backsolve(diag(length(rebased)) + design$basis[rebased, , drop = FALSE], own)
  }
  x - direction * design$basis %*% own
}
