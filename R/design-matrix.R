# Sparse design matrices. The columns are those of model.matrix(), but the dense matrix is never
# formed: a term is coded once for each combination of its factors, and scaled by its numbers.

max_design_columns <- 5000L

# The design of rows `rows` of one part's model frame: a list of `names`, `assign` (the term of each
# column), `rows`, the entries by row (`start`, `column`, `value`, counted from 0), `offset`, and
# `centre`. With `centre = TRUE` and an intercept, columns that involve no factor have `centre`
# subtracted, which keeps a covariate such as the calendar year well conditioned.
design_matrix <- function(frame, contrasts, rows = NULL, centre = FALSE,
                          threads = default_threads()) {
  terms <- attr(frame, "terms")
  n <- if (is.null(rows)) nrow(frame) else length(rows)
  variables <- if (is.null(rows)) as.list(frame) else lapply(frame, take_rows, rows)
  check_design_width(variables, terms)
  pieces <- lapply(term_positions(terms), function(used) term_piece(variables[used], n))
  coded <- code_terms(pieces, variables, terms, contrasts)
  assign <- attr(coded, "assign")
  centre <- centre && attr(terms, "intercept") == 1L
  centres <- numeric(ncol(coded))
  table_rows <- 0L
  for (i in seq_along(pieces)) {
    piece <- pieces[[i]]
    columns <- which(assign == i - attr(terms, "intercept"))
    piece$table <- coded[table_rows + seq_along(piece$first), columns, drop = FALSE]
    table_rows <- table_rows + length(piece$first)
    piece$first_column <- columns[1L] - 1L
    if (centre && piece$numeric) {
      piece <- centre_term(piece)
      centres[columns] <- piece$centre
    }
    pieces[[i]] <- piece
  }
  entries <- core_design_entries(pieces, n, threads)
  if (is.null(entries)) {
    stop_crm("too_large", "The design matrix has more than 2,147,483,647 non-zero entries.")
  }
  offsets <- variables[attr(terms, "offset")]
  # Level "1" of zone1 and level "11" of zone are both zone11, so the later becomes zone11.1.
  names <- make.unique(colnames(coded) %||% character())
  c(entries, list(
    names = names, assign = assign, rows = n, centre = centres,
    offset = if (length(offsets)) as.double(Reduce(`+`, offsets))
  ))
}

# The positions of each term's variables, the intercept's (none) first.
term_positions <- function(terms) {
  factors <- attr(terms, "factors")
  used <- lapply(seq_along(attr(terms, "term.labels")), function(j) which(factors[, j] > 0L))
  c(if (attr(terms, "intercept") == 1L) list(integer()), used)
}

check_design_width <- function(variables, terms) {
  sizes <- vapply(variables, function(x) max(nlevels(x), NCOL(x)), 0)
  widths <- vapply(term_positions(terms), function(used) prod(sizes[used]), 0)
  if (sum(widths) > max_design_columns) {
    stop_crm(
      "too_large",
      paste(
        "A formula makes about {format_count(sum(widths))} columns, and the limit is",
        "{format_count(max_design_columns)}."
      ),
      paste(
        "The widest term is {.code {labels(terms)[which.max(widths) - attr(terms, 'intercept')]}}.",
        "Is it a key, or a number that was read as text?"
      )
    )
  }
}

# One term as the distinct rows of its factors and matrices, and the product of its plain numbers.
term_piece <- function(variables, n) {
  plain <- vapply(variables, is_plain_number, NA)
  any_row <- if (n > 0L) 1L else NA_integer_
  piece <- if (all(plain)) list(first = any_row) else group_rows(unname(variables[!plain]), n)
  if (any(plain)) piece$multiplier <- Reduce(`*`, lapply(variables[plain], as.double))
  piece$numeric <- length(variables) > 0L && !any(vapply(variables, is.factor, NA))
  piece
}

is_plain_number <- function(x) !is.factor(x) && !is.matrix(x)

# model.matrix() of the pieces' distinct rows, one piece below the other, with plain numbers at 1.
code_terms <- function(pieces, variables, terms, contrasts) {
  rows <- as.integer(unlist(lapply(pieces, `[[`, "first")))
  stacked <- lapply(variables, function(x) {
    if (is_plain_number(x)) rep(1, length(rows)) else take_rows(x, rows)
  })
  # model.matrix() finds a variable by how it prints, which depends on options() and the locale. It
  # names the columns from the terms' stored labels, so the variables can go by their positions.
  names(stacked) <- sprintf("v%d", seq_along(stacked))
  attr(terms, "variables") <- as.call(c(quote(list), lapply(names(stacked), as.symbol)))
  if (length(contrasts)) {
    names(contrasts) <- names(stacked)[match(names(contrasts), names(variables))]
  }
  stacked <- structure(new_table(stacked, length(rows)), terms = terms)
  stats::model.matrix(terms, stacked, if (length(contrasts)) contrasts)
}

centre_term <- function(piece) {
  if (is.null(piece$index)) {
    piece$centre <- mean(piece$multiplier)
    piece$multiplier <- piece$multiplier - piece$centre
  } else if (is.null(piece$multiplier)) {
    piece$centre <- colMeans(piece$table)
    piece$table <- sweep(piece$table, 2L, piece$centre)
  } else {
    piece$centre <- 0
  }
  piece
}

# The design of a frame's distinct rows, with `index`, the row of each policy.
grouped_design <- function(frame, contrasts, rows = NULL, ...) {
  variables <- if (is.null(rows)) as.list(frame) else lapply(frame, take_rows, rows)
  groups <- group_rows(unname(variables), if (is.null(rows)) nrow(frame) else length(rows))
  first <- if (is.null(rows)) groups$first else rows[groups$first]
  c(design_matrix(frame, contrasts, first, ...), list(index = groups$index))
}

# The linear predictor of each of the design's rows. An aliased (NA) coefficient counts as zero.
design_predictor <- function(design, coefficients) {
  coefficients[is.na(coefficients)] <- 0
  core_design_predictor(design, coefficients)
}

# The ordinary, uncentred matrix.
dense_design <- function(design) {
  dense <- matrix(0, design$rows, length(design$names), dimnames = list(NULL, design$names))
  dense[cbind(rep.int(seq_len(design$rows), diff(design$start)), design$column + 1L)] <-
    design$value
  if (any(design$centre != 0)) dense <- sweep(dense, 2L, design$centre, `+`)
  dense
}
