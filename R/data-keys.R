# The keys that tie claims to policies. `by` names columns of both tables, or pairs them as in
# c(policy_id = "claim_policy_id").

check_by <- function(by, table, claims) {
  if (is.null(by) && !is.null(claims)) {
    stop_crm(
      "bad_argument",
      "With {.arg claims}, {.arg by} must name the key column, as in by = \"policy\".",
      if (any(names(table) %in% names(claims))) {
        "Both tables have {.var {intersect(names(table), names(claims))}}."
      }
    )
  }
  if (!is.null(by) && (!is.character(by) || !length(by) || anyNA(by) || !all(nzchar(by)))) {
    stop_crm("bad_argument", "{.arg by} must name key columns as text, not {describe_value(by)}.")
  }
}

policy_keys <- function(by) {
  if (is.null(names(by))) by else unname(ifelse(nzchar(names(by)), names(by), by))
}

# The key columns of a table, as bare numbers, text, dates or times.
key_columns <- function(table, names, arg) {
  check_columns(table, names, arg)
  structure(Map(as_key, .subset(table, names), names), filled_rows = attr(table, "filled_rows"))
}

# Doubles hold every whole number below this.
exact_whole_limit <- 2^53

as_key <- function(x, name) {
  if (inherits(x, "integer64")) {
    load_methods_for(x)
    numbers <- suppressWarnings(as.double(x))
    x <- if (any(abs(numbers) >= exact_whole_limit, na.rm = TRUE)) as.character(x) else numbers
  }
  if (inherits(x, "POSIXt")) {
    return(as.POSIXct(x))
  }
  if (inherits(x, "Date")) {
    return(.Date(floor(as.double(x))))
  }
  if (identical(class(x), "difftime")) x <- as.double(x, units = "days")
  if (!is.numeric(x)) {
    if (NCOL(x) != 1L || is.list(x)) {
      stop_crm("bad_key", "The key {.var {name}} must hold numbers, text, dates or a factor.")
    }
    return(as.character(with_declared_missing(x)))
  }
  check_one_per_row(length(x), name, NROW(x))
  x <- integer_if_whole(as_numbers(x, name))
  if (is.double(x) && any(abs(x) >= exact_whole_limit, na.rm = TRUE)) {
    stop_crm(
      "bad_key",
      "The key {.var {name}} has too many digits for a number, so policies may be confused.",
      "Read it as text, as in read.csv(file, colClasses = c({name} = \"character\"))."
    )
  }
  x
}

blank_key_rows <- function(keys) {
  blank <- lapply(keys, function(x) {
    if (is.character(x)) which(is.na(x) | !nzchar(x)) else if (anyNA(x)) which(is.na(x))
  })
  sort(unique(as.integer(unlist(blank))))
}

check_keys_present <- function(keys, arg) {
  rows <- blank_key_rows(keys)
  if (length(rows)) {
    stop_crm(
      "bad_key",
      "The key {.var {names(keys)}} is missing in {describe_rows(user_rows(keys, rows), arg)}.",
      "Fill it in, or remove these rows, which may be a spreadsheet's totals or notes.",
      "{.arg mismatch} can then drop any claims that are left without a policy."
    )
  }
}

# `index` numbers the policies' keys by first appearance.
check_keys_unique <- function(index, keys) {
  n <- length(keys[[1L]])
  rows <- if (n > 0L && index[n] != n) which(duplicated(index[seq_len(n)]))
  if (length(rows)) {
    stop_crm(
      "bad_key",
      "{.arg data} must have one row a policy, but keys recur in {count_of(length(rows), 'row')}:",
      "{describe_rows(user_rows(keys, rows), 'data')}; {describe_keys(keys, rows)}.",
      "If a policy has a row for each period, add the period to {.arg by}. Otherwise combine its",
      "rows: no setting of {.arg mismatch} can tell which of them a claim belongs to."
    )
  }
}

# The policy row of each claim, or NA.
match_keys <- function(keys, claim_keys) {
  owner <- match_equal_keys(keys, claim_keys)
  if (anyNA(owner) && any(vapply(keys, is.character, NA))) {
    respell <- function(x) if (is.character(x)) plain_digits(canonical_text(x)) else x
    owner <- match_equal_keys(lapply(keys, respell), lapply(claim_keys, respell))
  }
  owner
}

match_equal_keys <- function(keys, claim_keys) {
  n <- length(keys[[1L]])
  size <- length(claim_keys[[1L]])
  stacked <- unlist(Map(stack_keys, keys, claim_keys, names(keys)), recursive = FALSE)
  index <- group_rows(stacked, n + size)$index
  check_keys_unique(index, keys)
  owner <- index[n + seq_len(size)]
  owner[owner > n] <- NA_integer_
  owner
}

# Columns on which the two keys, one above the other, are equal where they mean the same. When only
# one is text, it is compared as a number where it is one, so that "007" matches 7.
stack_keys <- function(x, y, name) {
  dated <- Filter(is.object, list(x, y))
  if (length(dated) && !is.numeric(x) && !is.numeric(y)) {
    zone <- c(vapply(Filter(function(x) inherits(x, "POSIXct"), dated), time_zone, ""), "UTC")[1L]
    return(list(c(key_instants(x, name, zone), key_instants(y, name, zone))))
  }
  x <- unclass(x)
  y <- unclass(y)
  if (is.character(x) == is.character(y)) list(c(x, y)) else Map(c, split_key(x), split_key(y))
}

# Times are equal if they are the same instant, to the millisecond. A date, or text that names no
# zone, is read in the `zone` of the times that it is compared with.
key_instants <- function(x, name, zone) {
  if (!inherits(x, "POSIXct")) x <- text_seconds(x, name, "bad_key", zone = zone)
  round(as.double(x), 3L)
}

split_key <- function(x) {
  text <- rep(NA_character_, length(x))
  if (!is.character(x)) {
    return(list(x, text))
  }
  decimal <- grepl("^ *-?[0-9]+([.][0-9]*)?([eE][+][0-9]+)? *$", x, useBytes = TRUE)
  number <- rep(NA_real_, length(x))
  number[decimal] <- as.numeric(x[decimal])
  other <- is.na(number) | abs(number) >= exact_whole_limit
  text[other] <- x[other]
  list(number, text)
}

# "policy 12, 15", or "policy/year 12/2020, 15/2021".
describe_keys <- function(keys, rows) {
  keys <- lapply(keys, `[`, rows)
  distinct <- group_rows(keys, length(rows))$first
  # Only the labels that first_few() shows are written, since there may be millions.
  shown <- lapply(keys, function(x) vapply(x[utils::head(distinct, 5L)], describe_value, ""))
  labels <- character(length(distinct))
  labels[seq_along(shown[[1L]])] <- do.call(paste, c(unname(shown), sep = "/"))
  paste(paste(names(keys), collapse = "/"), first_few(labels))
}
