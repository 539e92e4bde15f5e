# Quotes that the data of a fit do not support.

# The fitted `model` with the `aliases` of its support. `amount_rows` are the policies from which
# its severity was estimated.
with_aliases <- function(model, portfolio,
                         amount_rows = portfolio$owner[!is.na(portfolio$amounts)]) {
  for (part in if (anyNA(model$coefficients)) spec_parts(model$spec)) {
    aliased <- is.na(part_coefficients(model, part))
    if (any(aliased)) {
      model$blueprint$support$aliases[[part]] <- learn_alias(
        portfolio$frames[[part]], portfolio$blueprint$contrasts[[part]],
        if (part == "sev") amount_rows, unname(aliased)
      )
    }
  }
  model
}

# A model of release 0.1.0 lacks its support and some prototypes. If it holds its data, they are
# learnt from those.
ready_to_quote <- function(object) {
  blueprint <- check_model(object)$blueprint
  if (!is.null(blueprint$settings) || is.null(object[["data"]])) {
    return(object)
  }
  learnt <- Filter(Negate(is_categorical), learn_prototypes(blueprint, object$data))
  object$blueprint$prototypes[names(learnt)] <- learnt
  portfolio <- object[["portfolio"]]
  if (is.null(blueprint$support) && !is.null(portfolio$frames)) {
    object$blueprint$support <- learn_support(portfolio)
    object <- with_aliases(object, portfolio)
  }
  object
}

# For quotes whose policies have been checked already.
without_support <- function(object) {
  object$blueprint$support <- list()
  object
}

# One warning for all the policies of `design` that the data cannot price in one of `parts`. It
# needs their `frames`. `where` describes rows.
warn_unsupported <- function(object, design, parts = spec_parts(object$spec),
                             where = function(rows) describe_rows(rows, "newdata")) {
  support <- object$blueprint$support
  frames <- design$frames[parts]
  lines <- character()
  named <- design$missing
  note <- function(text, rows) {
    rows <- setdiff(rows, design$missing)
    if (length(rows)) lines <<- c(lines, paste0(text, " (", where(rows), ")."))
    named <<- c(named, rows)
  }
  for (empty in find_empty_cells(support$cells, design$frames, parts)) {
    note(describe_empty_cells(empty), empty$rows)
  }
  covariates <- if (length(support$ranges)) frame_covariates(frames)
  for (name in intersect(names(support$ranges), names(covariates))) {
    range <- support$ranges[[name]]
    rows <- far_rows(covariates[[name]], range)
    if (length(rows)) note(describe_far(name, covariates[[name]][rows], range), rows)
  }
  for (part in intersect(parts, names(support$aliases))) {
    grouped <- design$parts[[part]] %||% part_designs(object, design$frames)[[part]]
    rows <- setdiff(undetermined_rows(grouped, support$aliases[[part]]), named)
    aliased <- names(which(is.na(part_coefficients(object, part))))
    note(paste("The price needs a coefficient that is NA:", first_few(aliased)), rows)
  }
  if (length(lines)) {
    warn_crm(
      "unsupported_quote",
      "The data of the fit do not support the results for some of these policies.",
      sprintf("{lines[%d]}", seq_along(lines)),
      "Check their values and units. Otherwise merge such levels, or price these policies apart."
    )
  }
}

describe_far <- function(name, values, range) {
  if (ncol(range) > 1L) {
    return(paste0("`", name, "` lies far outside the range that the fit saw"))
  }
  paste0(
    "`", name, "` is ", first_few(unique(signif(values, 4L))), ", far outside the ",
    first_few(signif(range[1L], 4L)), " to ", first_few(signif(range[2L], 4L)), " that the fit saw"
  )
}
