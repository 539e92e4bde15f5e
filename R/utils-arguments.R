# Checks of the arguments of exported functions. Each returns its argument.

# One of `choices`, spelt in full.
check_choice <- function(x, choices, arg = deparse(substitute(x))) {
  if (!is.character(x) || length(x) != 1L || !x %in% choices) {
    stop_crm(
      "bad_argument",
      "{.arg {arg}} must be one of {.val {choices}}, not {describe_value(x)}.",
      if (!is.null(nearest(x, choices))) "Did you mean {.val {nearest(x, choices)}}?"
    )
  }
  x
}

check_flag <- function(x, arg = deparse(substitute(x))) {
  if (!isTRUE(x) && !isFALSE(x)) {
    stop_crm("bad_argument", "{.arg {arg}} must be TRUE or FALSE, not {describe_value(x)}.")
  }
  x
}

# One number (or, with `scalar = FALSE`, at least one) from `lower` to `upper`. With `open = TRUE`
# the bounds themselves are refused. Use the result, in which a 64-bit integer has become a double.
check_number <- function(x, lower = -Inf, upper = Inf, whole = FALSE, open = FALSE, scalar = TRUE,
                         arg = deparse(substitute(x))) {
  if (is.object(x)) {
    force(arg)
    x <- as_argument(x)
  }
  valid <- is.numeric(x) && length(x) >= 1L && (!scalar || length(x) == 1L) && !anyNA(x)
  if (valid) {
    inside <- if (open) x > lower & x < upper else x >= lower & x <= upper
    valid <- all(inside & (!whole | (is.finite(x) & x == round(x))))
  }
  if (!valid) {
    stop_crm(
      "bad_argument",
      paste(
        "{.arg {arg}} must be {describe_numbers(lower, upper, whole, open, scalar)},",
        "not {describe_value(x)}."
      )
    )
  }
  x
}

# Refuses what `...` would otherwise swallow, such as a misspelt argument.
check_no_dots <- function(...) {
  if (...length() == 0L) {
    return(invisible())
  }
  given <- setdiff(...names(), c("", NA))
  known <- setdiff(names(formals(sys.function(sys.parent()))), "...")
  stop_crm(
    "bad_argument",
    if (length(given)) "Unknown argument{?s}: {.arg {given}}." else "Too many unnamed arguments.",
    if (!is.null(nearest(given[1L], known))) "Did you mean {.arg {nearest(given[1L], known)}}?"
  )
}

check_installed <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    stop_crm(
      "missing_package",
      "The {package} package is needed {purpose}.",
      "Install it with install.packages({.val {package}})."
    )
  }
  package
}

# The choice that `x` most likely misspells: one that it begins, or within two letters. Or NULL.
nearest <- function(x, choices) {
  if (!is.character(x) || length(x) != 1L || is.na(x) || !length(choices)) {
    return(NULL)
  }
  distance <- utils::adist(x, choices, ignore.case = TRUE)[1L, ]
  distance[startsWith(choices, x)] <- 0
  if (isTRUE(min(distance) <= 2)) choices[which.min(distance)]
}

describe_value <- function(x) {
  if (is.character(x) && length(x)) {
    first_few(encodeString(x, quote = "\""))
  } else if (is.atomic(x) && length(x) && !is.object(x)) {
    first_few(x)
  } else if (inherits(x, c("Date", "POSIXt")) && length(x)) {
    first_few(format(x))
  } else if (is.null(x)) {
    "NULL"
  } else {
    paste0("an object of class ", class(x)[1L], " and length ", length(x))
  }
}

describe_numbers <- function(lower, upper, whole, open, scalar) {
  noun <- paste0(if (scalar) "a ", if (whole) "whole ", "number", if (!scalar) "s")
  bounds <- c(
    if (is.finite(lower)) paste(if (open) "above" else "at least", format_count(lower)),
    if (is.finite(upper)) paste(if (open) "below" else "at most", format_count(upper))
  )
  trimws(paste(noun, paste(bounds, collapse = " and ")))
}

`%||%` <- function(x, y) if (is.null(x)) y else x

# `x` with `otherwise` in place of each NA.
na_as <- function(x, otherwise) ifelse(is.na(x), otherwise, x)

check_given <- function(call, required) {
  absent <- setdiff(required, names(call))
  if (length(absent)) stop_crm("bad_argument", "{.arg {absent}} must be given.")
}
