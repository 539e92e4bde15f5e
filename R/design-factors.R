# Factors, text and logicals as covariates: their levels and contrasts.

# A factor of more levels is almost surely a key, and its contrast matrix would take 200 MB.
max_levels <- 5000L

is_categorical <- function(x) is.factor(x) || is.character(x) || is.logical(x)

as_category <- function(x) {
  if (is.logical(x)) {
    new_factor(as.vector(x) + 1L, c("FALSE", "TRUE"))
  } else if (is.character(x)) {
    quick_factor(as.vector(x))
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

# The factor `x` recoded to `levels`. A value outside them is an error.
match_levels <- function(x, levels, name, where) {
  if (identical(attributes(x), list(levels = levels, class = "factor"))) {
    return(x)
  }
  position <- match(enc2utf8(levels(x)), levels)
  unseen <- is.na(position)
  if (any(unseen)) {
    position[unseen] <- match(plain_digits(levels(x)[unseen]), plain_digits(levels))
    unseen <- is.na(position) & level_counts(x) > 0L
    if (any(unseen)) {
      stop_crm(
        "unseen_level",
        "The model has not seen {.var {name}} = {describe_value(levels(x)[unseen])}.",
        "It occurs in {where(which(unseen[x]))}.",
        "Leave these out, or recode them to one of its levels: {describe_value(levels)}."
      )
    }
  }
  new_factor(position[x], levels)
}

# Where every level is a number, as territories 1 to 6 are, a number stands for the level of that
# name. It never stands for a position among the levels.
numbers_as_levels <- function(x, levels) {
  named <- is.numeric(x) && !is.object(x) && is.null(dim(x)) && length(levels) > 0L &&
    !anyNA(try_quietly(as.numeric(levels)) %||% NA)
  if (named) quick_factor(replace(x, is.nan(x), NA)) else x
}
