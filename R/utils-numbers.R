# Numbers that come with a class: 64-bit integers, and vectors that declare some values missing.

# Without bit64's methods, R reads the bits of a 64-bit integer as a meaningless double.
load_methods_for <- function(x) {
  if (inherits(x, "integer64")) check_installed("bit64", "to read 64-bit integers")
}

# The values that numbers of any class stand for, with their names and shape. Anything that is not
# stored as numbers, and a factor, is returned as it is.
bare_numbers <- function(x) {
  if (!is.object(x) || is.factor(x) || !typeof(x) %in% c("integer", "double")) {
    return(x)
  }
  load_methods_for(x)
  shape <- attributes(x)[intersect(c("names", "dim", "dimnames"), names(attributes(x)))]
  # S4 classes, such as lubridate's periods, may keep part of the value in other slots.
  x <- if (isS4(x) || inherits(x, "integer64")) as.double(x) else with_declared_missing(x)
  attributes(x) <- shape
  x
}

without_integer64 <- function(x) if (inherits(x, "integer64")) bare_numbers(x) else x

# For an argument: dates and durations are not numbers, and keep their class to be refused.
as_argument <- function(x) if (is.numeric(x)) bare_numbers(x) else x

# `x` with NA for the codes that it declares missing: by an is.na() method, or as SPSS files do.
# Their attributes are read here, since haven need not be loaded when a saved table is used.
with_declared_missing <- function(x) {
  own_missing <- c("factor", "Date", "POSIXct", "difftime", "integer64")
  if (!is.object(x) || !is.atomic(x) || isS4(x) || inherits(x, own_missing)) {
    return(x)
  }
  values <- unclass(x)
  declared <- as.vector(is.na(x)) | values %in% attr(x, "na_values")
  range <- attr(x, "na_range")
  if (length(range) == 2L) declared <- declared | (values >= range[1L] & values <= range[2L])
  declared <- which(declared & !is.na(values))
  if (!length(declared)) {
    return(x)
  }
  values[declared] <- NA
  # Another class's is.na() may know only its code, and so overlook an NA.
  if (inherits(x, "haven_labelled")) class(values) <- class(x)
  values
}
