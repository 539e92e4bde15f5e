# Factors, text and logicals as covariates: their levels and contrasts.

# A factor of more levels is almost surely a key, and its contrast matrix would take 200 MB.
max_levels <- 5000L

is_categorical <- function(x) is.factor(x) || is.character(x) || is.logical(x)

as_category <- function(x) {
  if (is.logical(x)) {
    new_factor(as.vector(x) + 1L, c("FALSE", "TRUE"))
  } else if (is.character(x)) {
    quick_factor(as.vector(unclass(with_declared_missing(x))))
  } else {
    x
  }
}

new_factor <- function(codes, levels) {
  attributes(codes) <- list(levels = levels, class = "factor")
  codes
}

level_counts <- function(x) tabulate(x, nlevels(x))

# The `levels` and `contrasts` with which the factor `x` enters a model.
learn_factor <- function(x, name, keep_unused) {
  levels <- levels(x)
  if (!keep_unused) levels <- levels[level_counts(x) > 0L]
  levels <- unique(enc2utf8(levels))
  if (length(levels) < 2L) {
    stop_crm(
      "single_level",
      "{.var {name}} has only the level {describe_value(levels)}, so it has no effect to estimate.",
      if (keep_unused) {
        "Give it all its levels, as in factor(x, levels = ...)."
      } else {
        "Remove it from the formulas."
      }
    )
  }
  if (length(levels) > max_levels) {
    stop_crm(
      "too_large",
      "{.var {name}} has {format_count(length(levels))} levels: {describe_value(levels)}.",
      "A covariate may have at most {format_count(max_levels)}. If it is a key, take it out of the",
      "formula. If it is a number that arrived as text, convert it."
    )
  }
  list(levels = levels, contrasts = learn_contrasts(x, levels, name))
}

# The name of one of R's own contrasts, or else a matrix, which needs no function later.
learn_contrasts <- function(x, levels, name) {
  contrasts <- attr(x, "contrasts")
  if (!is.null(dim(contrasts)) && nrow(contrasts) != length(levels)) {
    warn_crm(
      "contrasts_dropped",
      "The contrast matrix of {.var {name}} covers levels that no policy has, so it is not used.",
      "Set the contrasts after droplevels(), or by name, as in contrasts(x) <- \"contr.sum\"."
    )
    contrasts <- NULL
  }
  defaults <- as.character(getOption("contrasts", c("contr.treatment", "contr.poly")))
  contrasts <- contrasts %||% if (is.ordered(x)) defaults[2L] else defaults[1L]
  if (!is.character(contrasts)) {
    return(as.matrix(contrasts))
  }
  if (is.function(asNamespace("stats")[[contrasts]])) {
    return(contrasts)
  }
  as.matrix(get(contrasts, globalenv(), mode = "function")(levels, contrasts = TRUE))
}

# The factor `x` recoded to `levels`. A value outside them is an error, unless it is blank or NA and
# so missing. Where NA is itself a level, as after addNA(), missing values take that level.
match_levels <- function(x, levels, name, where) {
  if (identical(attributes(x), list(levels = levels, class = "factor")) && !anyNA(levels)) {
    return(x)
  }
  position <- match_labels(levels(x), levels)
  unseen <- is.na(position)
  if (any(unseen)) {
    unseen <- unseen & level_counts(x) > 0L & !is.na(levels(x)) & !is_blank_text(levels(x))
    if (any(unseen)) stop_unseen_level(levels(x)[unseen], levels, name, where(which(unseen[x])))
  }
  codes <- position[x]
  if (anyNA(levels)) codes[is.na(x)] <- which(is.na(levels))
  new_factor(codes, levels)
}

# Only what match_levels() does with blank and missing values, which decides if a row is complete.
match_missing_levels <- function(x, levels) {
  if (!is.factor(x) || is.null(levels)) {
    return(x)
  }
  absent <- is.na(levels(x)) | is_blank_text(levels(x))
  if (any(absent) || anyNA(levels)) match_levels(x, union(levels, levels(x)[!absent])) else x
}

stop_unseen_level <- function(unseen, levels, name, place) {
  alike <- levels[loose_text(levels) %in% loose_text(unseen)]
  stop_crm(
    "unseen_level",
    "The model has not seen {.var {name}} = {describe_value(unseen)}.",
    "It occurs in {place}.",
    if (length(alike)) "Spaces and letter case matter: the model has {describe_value(alike)}.",
    "Leave these out, or recode them to one of its levels: {describe_value(levels)}."
  )
}

# Where every level is a number, as territories 1 to 6 are, a number stands for the level of that
# name. It never stands for a position among the levels.
numbers_as_levels <- function(x, levels) {
  named <- is.numeric(x) && is.null(dim(x)) && length(levels) > 0L &&
    !anyNA(try_quietly(as.numeric(canonical_labels(levels[!is.na(levels)]))))
  if (named) quick_factor(replace(bare_numbers(x), is.nan(x), NA)) else x
}
