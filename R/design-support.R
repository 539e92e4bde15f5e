# Which policies the data of a fit can price. A blueprint's `support` holds
#   cells    for each term whose factors have a level or cell without claims: its `variables`, the
#            `parts` that have the term, and by cell what it is `lacking`, or NA
#   ranges   by numeric covariate, a matrix with the least and greatest value of each column
#   aliases  by part with an NA coefficient, the result of learn_alias()

learn_support <- function(portfolio) {
  covariates <- frame_covariates(portfolio$frames)
  numeric <- Filter(Negate(is.factor), covariates)
  ranges <- lapply(numeric, function(x) {
    if (is.matrix(x)) unname(apply(x, 2L, range)) else matrix(c(min(x), max(x)))
  })
  cells <- if (length(numeric) < length(covariates)) learn_cells(portfolio, covariates)
  list(cells = cells, ranges = ranges)
}

# The variables of some model frames, each once and without the offsets.
frame_covariates <- function(frames) {
  covariates <- list()
  for (frame in frames) {
    kept <- !seq_along(frame) %in% attr(attr(frame, "terms"), "offset")
    covariates[names(frame)[kept]] <- .subset(frame, kept)
  }
  covariates
}

learn_cells <- function(portfolio, covariates) {
  known <- portfolio$owner
  if (anyNA(portfolio$amounts)) known <- known[!is.na(portfolio$amounts)]
  # The policies that have each kind of evidence. A cell is said to lack the first that it does.
  evidence <- list(claims = if (portfolio$mismatched > 0L) which(portfolio$count > 0L) else known)
  of_amounts <- list()
  if (portfolio$mismatched > 0L) of_amounts$`known amounts` <- known
  if (!is.null(portfolio$censored_at)) {
    below <- portfolio$amounts < portfolio$censored_at[portfolio$owner]
    of_amounts$`amounts below the cap` <- portfolio$owner[which(below)]
  }
  terms <- lapply(factor_terms(portfolio$blueprint), function(term) {
    factors <- covariates[term$variables]
    size <- prod(vapply(factors, nlevels, 0L))
    is_empty <- function(rows) tabulate(cell_codes(factors, rows), size) == 0L
    needed <- c(evidence, if ("sev" %in% term$parts) of_amounts)
    lacking <- rep(NA_character_, size)
    for (kind in rev(names(needed))) lacking[is_empty(needed[[kind]])] <- kind
    if (!all(is.na(lacking))) c(term, list(lacking = replace(lacking, is_empty(TRUE), "policies")))
  })
  terms[lengths(terms) > 0L]
}

# The sets of factors that give each of their cells a coefficient, smallest first. Contrasts with
# fewer columns than that, such as a linear trend over the levels, need no claim at each level.
factor_terms <- function(blueprint) {
  sizes <- vapply(blueprint$variables, function(variable) {
    size <- length(variable$levels)
    if (is.matrix(variable$contrasts) && ncol(variable$contrasts) < size - 1L) 0L else size
  }, 0L)
  sets <- parts <- list()
  for (part in names(blueprint$terms)) {
    terms <- blueprint$terms[[part]]
    own <- match(names(attr(terms, "dataClasses")), names(sizes))
    for (used in term_positions(terms)) {
      set <- own[used][sizes[own[used]] > 0L]
      if (!length(set) || prod(sizes[set]) > max_design_columns) next
      key <- paste(which(seq_along(sizes) %in% set), collapse = " ")
      sets[[key]] <- sets[[key]] %||% names(sizes)[set]
      parts[[key]] <- c(parts[[key]], part)
    }
  }
  terms <- Map(function(set, parts) list(variables = set, parts = parts), sets, parts)
  unname(if (any(lengths(sets) > 1L)) terms[order(lengths(sets))] else terms)
}

# The cell of each of `rows`, numbered as the entries of an array are.
cell_codes <- function(factors, rows = TRUE) {
  code <- .subset(factors[[1L]], rows)
  size <- 1L
  for (i in seq_along(factors)[-1L]) {
    size <- size * nlevels(factors[[i - 1L]])
    code <- code + size * (.subset(factors[[i]], rows) - 1L)
  }
  code
}

# The policies in cells that lack something which one of `parts` needs. Returns an element for each
# term and thing `lacking`, with the term's `name` and `parts`, the cells' `labels` and the `rows`.
# A policy counts under its first such term, so the cells of an empty level are not named again.
find_empty_cells <- function(cells, frames, parts = names(frames)) {
  covariates <- if (length(cells)) frame_covariates(frames)
  found <- list()
  named <- integer()
  for (term in cells) {
    factors <- covariates[term$variables]
    code <- cell_codes(factors)
    for (kind in unique(term$lacking[!is.na(term$lacking)])) {
      affected <- intersect(if (kind %in% c("policies", "claims")) term$parts else "sev", parts)
      rows <- if (length(affected)) setdiff(which((term$lacking %in% kind)[code]), named)
      if (!length(rows)) next
      named <- c(named, rows)
      first <- rows[match(sort(unique(code[rows])), code[rows])]
      labels <- do.call(paste, c(lapply(unname(factors), `[`, first), sep = ":"))
      found <- c(found, list(list(
        name = paste(term$variables, collapse = ":"), parts = affected, lacking = kind,
        noun = if (length(factors) == 1L) "level" else "cell", labels = labels, rows = rows
      )))
    }
  }
  found
}

# A value is far outside a range if it passes an end by more than this share of its width. So the
# next year or two after several is in order, and other units or a code such as 999 are not.
range_margin <- 0.5

far_rows <- function(x, range) {
  margin <- range_margin * (range[2L, ] - range[1L, ])
  rows <- lapply(seq_along(margin), function(j) {
    column <- if (is.matrix(x)) x[, j] else x
    ends <- range[, j] + c(-1, 1) * margin[j]
    if (!all_within(column, ends[1L], ends[2L])) which(column < ends[1L] | column > ends[2L])
  })
  if (any(lengths(rows) > 0L)) sort(unique(unlist(rows)))
}

# A `direction` in which the coefficients can move without changing the predictor of any of `rows`
# by more than `tolerance`. The data determine a new policy's predictor just if it does not change
# either. One direction serves for all the `aliased` columns: it mixes them with weights that have
# no simple relation, so that their changes do not cancel.
learn_alias <- function(frame, contrasts, rows, aliased) {
  design <- grouped_design(frame, contrasts, rows)
  design$offset <- NULL
  cross <- core_design_cross(design, rep(1 / design$rows, design$rows), default_threads())
  size <- sqrt(diag(cross))
  size[size == 0] <- 1
  direction <- ifelse(aliased, 2 + sin(seq_along(aliased)^2), 0)
  cross <- cross / outer(size, size)
  if (!all(aliased)) {
    # qr() would by default drop columns that are nearly collinear but sound.
    solver <- qr(cross[!aliased, !aliased, drop = FALSE], tol = 1e-14)
    rest <- qr.coef(solver, -(cross %*% direction)[!aliased])
    direction[!aliased] <- replace(rest, is.na(rest), 0)
  }
  direction <- direction / size
  # The changes are of order one, or else rounding error like that of the fit's own rows.
  noise <- max(abs(design_predictor(design, direction)))
  list(direction = direction, tolerance = max(1e-6, 10 * noise))
}

# The policies of a grouped design whose predictor the data do not determine.
undetermined_rows <- function(design, alias) {
  design$offset <- NULL
  moves <- abs(design_predictor(design, alias$direction)) > alias$tolerance
  if (any(moves, na.rm = TRUE)) which(moves[design$index])
}
