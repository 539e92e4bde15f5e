# Counts, amounts, exposures, weights and limits: their storage and their domains.

max_claims_per_policy <- 1e6

# A count this close to a whole number is one, such as a rate multiplied back by its exposure.
count_tolerance <- 1e-8

# A bare integer or double vector from any numeric storage. `name` is the user's expression.
as_numbers <- function(x, name, logical = FALSE) {
  if (is.numeric(x) || (logical && is.logical(x))) {
    return(if (is.null(attributes(x))) x else as.vector(unclass(bare_numbers(x))))
  }
  if (is.atomic(x) && all(is.na(x))) {
    return(rep(NA_real_, length(x)))
  }
  if (is.character(x) || is.factor(x)) {
    stop_text_numbers(x, name)
  }
  stop_crm(
    "not_numeric",
    "{.var {name}} must hold numbers, but has class {class(x)[1L]}.",
    if (inherits(x, "difftime")) "Convert it with as.numeric(x, units = \"days\") / 365.25."
  )
}

stop_text_numbers <- function(x, name) {
  text <- printable_text(as.character(x))
  odd <- which(!is.na(text) & nzchar(text) & is.na(suppressWarnings(as.numeric(text))))
  stop_crm(
    "not_numeric",
    "{.var {name}} must hold numbers, but arrived as {if (is.factor(x)) 'a factor' else 'text'}.",
    if (length(odd)) {
      "R cannot read {count_of(length(odd), 'value')} in it: {describe_value(unique(text[odd]))}."
    } else {
      "It has values such as {describe_value(utils::head(text[!is.na(text)], 3L))}."
    },
    "{explain_text_numbers(text[odd])}"
  )
}

explain_text_numbers <- function(text) {
  seen <- function(pattern) any(grepl(pattern, text))
  if (!length(text)) {
    "Convert it with as.numeric(as.character(x))."
  } else if (seen("[$\u00a3\u00a5\u20ac%]|[0-9] ?[A-Z]{3}$|^[A-Z]{3} ?[0-9]")) {
    "The likely cause is a currency or unit sign. Remove it, then convert the column to numbers."
  } else if (seen("[0-9],([0-9]{1,2}|[0-9]{4,})$|[0-9][.][0-9]{3},[0-9]")) {
    paste(
      "The likely cause is a decimal comma. Read the file with read.csv2(), or with",
      "readr::read_csv2() if it also separates thousands."
    )
  } else if (seen("[0-9][,.' \u00a0\u2019\u202f][0-9]{3}")) {
    "The likely cause is a thousands separator. Remove it with gsub(), then use as.numeric()."
  } else if (seen("^[(].*[0-9][)]$|[0-9]-$")) {
    "The likely cause is an accounting format for negative numbers."
  } else {
    "If these mark missing values, name them in `na.strings` when you read the file."
  }
}

# Whether every value is known and lies from `lower` to `upper`, in one pass.
all_within <- function(x, lower, upper = .Machine$double.xmax) {
  core_all_within(x, lower, upper)
}

all_positive <- function(x) all_within(x, .Machine$double.xmin)

# The counts as integers. `where` describes the policies at given positions.
check_counts <- function(count, name, where) {
  count <- integer_if_whole(count)
  if (is.integer(count) && all_within(count, 0, max_claims_per_policy)) {
    return(count)
  }
  whole <- round(count)
  bad <- which(whole < 0 | is.infinite(count) | abs(count - whole) > count_tolerance)
  if (length(bad)) {
    stop_crm(
      "bad_count",
      "The count {.var {name}} must be a whole number, zero or more.",
      "It is {first_few(count[bad])} for {where(bad)}.",
      if (any(count[bad] > 0)) {
        "If it is a rate, give the number of claims, and pass the time at risk as {.arg exposure}."
      } else {
        "If a negative code marks an unknown count, make it NA."
      }
    )
  }
  check_claim_limit(whole, where)
  as.integer(whole)
}

integer_if_whole <- function(x) {
  if (is.integer(x) || !all_within(x, -.Machine$integer.max, .Machine$integer.max)) {
    return(x)
  }
  whole <- as.integer(x)
  if (all(whole == x)) whole else x
}

check_claim_limit <- function(count, where) {
  bad <- if (!all_within(count, 0, max_claims_per_policy)) which(count > max_claims_per_policy)
  if (length(bad)) {
    stop_crm(
      "too_large",
      "A policy may have at most {format_count(max_claims_per_policy)} claims.",
      "The count is {first_few(count[bad])} for {where(bad)}.",
      "Check that it is not an amount."
    )
  }
}

# Exposures, weights and truncation points are finite and not negative. NA passes.
check_not_negative <- function(x, arg, where) {
  bad <- if (!all_within(x, 0)) which(x < 0 | is.infinite(x))
  if (length(bad)) {
    stop_crm(
      paste0("bad_", arg),
      "{.arg {arg}} must be finite and not negative.",
      "It is {first_few(x[bad])} for {where(bad)}.",
      if (arg == "exposure") {
        "Net cancellations against the rows that they reverse, or leave these policies out."
      } else {
        "Correct these values, or leave these policies out."
      }
    )
  }
}

policy_columns <- c("exposure", "weights", "censored_at", "truncated_at")
