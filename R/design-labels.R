# Levels that betray a misread file. They are fitted as they stand, as glm() would fit them.

# A factor with up to this many levels that are numbers may well hold codes.
most_numeric_codes <- 10L

diagnose_labels <- function(name, levels) {
  levels <- levels[!is.na(levels)]
  plain <- all(grepl("^[A-Za-z0-9_]+$", levels, perl = TRUE, useBytes = TRUE))
  if (plain && length(levels) <= most_numeric_codes && !anyDuplicated(tolower(levels))) {
    return(invisible())
  }
  levels <- printable_text(levels)
  if (any(is_blank_text(levels))) {
    warn_crm(
      "suspect_level",
      "{.var {name}} has a blank level, which is fitted as a level of its own.",
      "If it marks missing values, read the file with na.strings = c(\"\", \"NA\")."
    )
  }
  warn_alike_labels(name, levels[!is_blank_text(levels)])
  warn_numbers_as_levels(name, trimws(levels, whitespace = "[ \t\u00a0]"), plain)
}

warn_alike_labels <- function(name, levels) {
  loose <- loose_text(levels)
  alike <- which(loose %in% loose[duplicated(loose)])
  if (length(alike)) {
    warn_crm(
      "suspect_level",
      paste(
        "{.var {name}} has levels that differ only in spaces, letter case, encoding or Unicode",
        "form, and each counts on its own:"
      ),
      "{describe_value(levels[alike][order(match(loose[alike], loose))])}.",
      "If they mean the same, merge them with trimws(), toupper() or utf8::utf8_normalize()."
    )
  }
}

# Among `plain` codes of digits and letters, "2A" is a code, and only a word for missing is suspect.
warn_numbers_as_levels <- function(name, levels, plain) {
  numeric <- grepl("^[-$\u00a3\u20ac]*[0-9][0-9,.' ]*[%\u20ac]?$", levels)
  unreadable <- levels[!grepl("^-?[0-9]*[.]?[0-9]*$", plain_digits(levels))]
  if (plain) {
    unreadable <- unreadable[tolower(unreadable) %in% c("na", "nan", "null", "missing", "unknown")]
  }
  # A fifth of a misread column's values may be words such as "n/a".
  if (length(levels) > most_numeric_codes && mean(numeric) > 0.8 && length(unreadable)) {
    warn_crm(
      "suspect_level",
      "{.var {name}} looks like numbers that arrived as text: {describe_value(unreadable)}.",
      "It is fitted as a factor with {count_of(length(levels), 'level')}.",
      "{explain_text_numbers(unreadable)}"
    )
  }
}

# Such text equals no text in a formula, so that I(town == "...") is FALSE throughout.
warn_undeclared_encoding <- function(name, values) {
  native <- Encoding(values) == "unknown"
  bad <- !is.na(values) & ifelse(native, is.na(iconv(values, "", "UTF-8")), !validEnc(values))
  if (any(bad)) {
    warn_crm(
      "suspect_level",
      "{.var {name}} was read without its encoding: {describe_value(printable_text(values[bad]))}.",
      "A formula may fail to recognise these values. Name the encoding when you read the file,",
      "as in read.csv(file, fileEncoding = \"latin1\")."
    )
  }
}
