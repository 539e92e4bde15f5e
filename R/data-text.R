# When two pieces of text are the same, though files, locales and options() spell them differently.

# Valid UTF-8, with each byte that is not text shown as in "K<f6>ln".
printable_text <- function(x) iconv(enc2utf8(x), "UTF-8", "UTF-8", sub = "byte")

# One spelling for every encoding and Unicode form of a text. Bytes that were read without their
# encoding are taken as UTF-8 or else as Windows-1252. That guess only ever serves to find a match.
canonical_text <- function(x, ...) {
  escape <- "<([89a-f][0-9a-f])>"
  foreign <- grep(paste0("[^ -~]|", escape), x, perl = TRUE, useBytes = TRUE)
  if (!length(foreign)) {
    return(x)
  }
  text <- printable_text(x[foreign])
  escaped <- grep(escape, text)
  percent_coded <- gsub(escape, "%\\1", gsub("%", "%25", text[escaped], fixed = TRUE))
  bytes <- vapply(percent_coded, utils::URLdecode, "", USE.NAMES = FALSE)
  text[escaped] <- ifelse(
    validUTF8(bytes), iconv(bytes, "UTF-8", "UTF-8"), iconv(bytes, "CP1252", "UTF-8", sub = "byte")
  )
  replace(x, foreign, utf8::utf8_normalize(text, ...))
}

# The same, whatever the letter case, spacing, invisible characters and a last full stop.
loose_text <- function(x) {
  # Asked for both at once, utf8 leaves some letters in their case.
  x <- canonical_text(x, map_compat = TRUE, remove_ignorable = TRUE)
  x <- canonical_text(x, map_case = TRUE)
  x <- chartr(paste(LETTERS, collapse = ""), paste(letters, collapse = ""), x)
  gsub("^ |[ .]+$", "", gsub("[[:space:]]+", " ", x))
}

is_blank_text <- function(x) grepl("^([ \t\r\n]|\\xc2\\xa0)*$", x, perl = TRUE, useBytes = TRUE)

# R labels a number "100000" or "1e+05", depending on its storage and on options(scipen).
plain_digits <- function(labels) {
  short <- grepl("^-?[0-9]+([.][0-9]+)?e[-+][0-9]+$", labels, perl = TRUE, useBytes = TRUE)
  numbers <- as.numeric(labels[short])
  labels[short] <- trimws(formatC(numbers, digits = 15L, format = "fg", decimal.mark = "."))
  labels
}

# Under options(OutDec = ",") it also labels 0.5 "0,5".
canonical_labels <- function(labels) plain_digits(chartr(",", ".", canonical_text(labels)))

# As match(), but a label without an equal may take the only one that is another spelling of it.
match_labels <- function(x, labels) {
  position <- match(enc2utf8(x), enc2utf8(labels))
  absent <- which(is.na(position))
  if (length(absent)) {
    canonical <- canonical_labels(labels)
    shared <- canonical[duplicated(canonical)]
    position[absent] <- match(canonical_labels(x[absent]), canonical, incomparables = shared)
  }
  position
}
