# Dates and times that arrive as text.

# A date with the year first, then perhaps a time, and perhaps its zone.
year_first_pattern <- paste0(
  "^([0-9]{4})[-/. ]+([0-9]{1,2}|[A-Za-z]{3,9})[-/. ]+([0-9]{1,2})[.]?",
  "(?:[ T]+([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}(?:[.][0-9]+)?))? ?([AaPp][Mm])?",
  " ?(Z|UTC|GMT|[-+][0-9]{2}(?::?[0-9]{2})?)?)?$"
)

# Seconds since 1970 for text such as "2020-12-31", "2020/1/5 14:30" or "20201231", and NA for any
# other, which is ambiguous: 03/04/2020 is in March or in April. A time that names no zone is in
# `zone`. With `day_only`, the time and its zone are ignored.
year_first_seconds <- function(text, zone = "UTC", day_only = FALSE) {
  text <- trimws(gsub("[\u5e74\u6708\u00a0]", " ", gsub("\u65e5", "", printable_text(text))))
  text <- sub("^([0-9]{4})([0-9]{2})([0-9]{2})($|[ T])", "\\1-\\2-\\3\\4", text)
  valid <- grepl(year_first_pattern, text, perl = TRUE)
  field <- function(i) sub(year_first_pattern, paste0("\\", i), text[valid], perl = TRUE)
  number <- function(x) ifelse(nzchar(x), suppressWarnings(as.numeric(x)), 0)
  month <- field(2L)
  named <- match(tolower(month), tolower(c(month.abb, month.name)))
  month <- ifelse(is.na(named), number(month), (named - 1L) %% 12L + 1L)
  at <- function(hour, minute, second, zone) {
    as.double(ISOdatetime(number(field(1L)), month, number(field(3L)), hour, minute, 0, zone)) +
      second
  }
  seconds <- rep(NA_real_, length(text))
  if (day_only) {
    return(replace(seconds, valid, at(0, 0, 0, zone)))
  }
  half <- tolower(field(7L))
  hour <- ifelse(nzchar(half), number(field(4L)) %% 12 + 12 * (half == "pm"), number(field(4L)))
  clock <- function(zone) at(hour, number(field(5L)), number(field(6L)), zone)
  stated <- field(8L)
  digits <- gsub("[^0-9]", "", stated)
  ahead <- 3600 * number(substr(digits, 1L, 2L)) + 60 * number(substr(digits, 3L, 4L))
  ahead <- ifelse(startsWith(stated, "-"), -ahead, ahead)
  replace(seconds, valid, ifelse(nzchar(stated), clock("UTC") - ahead, clock(zone)))
}

# The same for a column of text or a factor. Blanks are NA, and other text is an error of `class`.
text_seconds <- function(x, name, class, ...) {
  x <- quick_as_factor(x)
  seconds <- year_first_seconds(levels(x), ...)
  used <- tabulate(x, nlevels(x)) > 0L & !is.na(levels(x)) & !is_blank_text(levels(x))
  bad <- levels(x)[used & is.na(seconds)]
  if (length(bad)) {
    stop_crm(
      class,
      "{.var {name}} holds text that is not an ISO date such as \"2020-12-31\":",
      "{describe_value(bad)}.",
      "The year must come first. Otherwise convert it, as in as.Date(x, format = \"%d/%m/%Y\")."
    )
  }
  seconds[x]
}

# Numbers that sort as the values of `claim_order` do.
claim_times <- function(x) {
  if (is.ordered(x) || inherits(x, c("Date", "POSIXt", "difftime"))) {
    return(as.double(x))
  }
  if (is.character(x) || is.factor(x)) {
    return(text_seconds(c(x), "claim_order", "bad_claim_order"))
  }
  as.double(as_numbers(x, "claim_order"))
}

time_zone <- function(x) c(attr(x, "tzone"), "")[1L]

# The calendar day of a time, in its own zone.
day_of <- function(x) as.Date(as.POSIXlt(x))
