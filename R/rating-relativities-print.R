# Printing the result of crm_relativities().

# Taking columns of a data frame keeps its class, and loses what these methods need.
is_whole_rating_table <- function(x) {
  figures <- outer(names(rating_types), c("", "_lower", "_upper"), paste0)
  needed <- c("variable", "level", "base", "exposure", figures)
  !is.null(attr(x, "base_rates")) && nrow(x) > 0L && all(needed %in% names(x))
}

#' @rdname crm_relativities
#' @order 2
#' @export
print.crm_relativities <- function(x, digits = 2L, ...) {
  if (!is_whole_rating_table(x)) {
    return(NextMethod())
  }
  # A relativity of six figures, as for a level without claims, would widen its whole column.
  number <- function(value) {
    ifelse(is.finite(value) & value >= 1e5, sprintf("%.0e", value), sprintf("%.*f", digits, value))
  }
  figures <- lapply(stats::setNames(nm = names(rating_types)), function(name) {
    lower <- x[[paste0(name, "_lower")]]
    interval <- paste0(" (", number(lower), ", ", number(x[[paste0(name, "_upper")]]), ")")
    paste0(number(x[[name]]), ifelse(x$base | is.na(lower), "", interval))
  })
  exposure <- if (max(x$exposure) >= 1000) round(x$exposure) else signif(x$exposure, 3L)
  table <- cbind(exposure = format(format_count(exposure), width = 8L, justify = "right"))
  table <- do.call(cbind, c(list(table), figures))
  # Each variable has a line of its own above its levels.
  first <- which(x$variable != c("", x$variable[-nrow(x)]))
  table <- rbind(matrix("", length(first), ncol(table)), table)
  rownames(table) <- c(x$variable[first], paste0("  ", x$level))
  writeLines(strwrap(c(describe_rating_table(x), ""), exdent = 2L))
  print(table[order(c(first - 0.5, seq_len(nrow(x)))), , drop = FALSE], quote = FALSE)
  invisible(x)
}

describe_rating_table <- function(x) {
  policy <- Filter(is_plain_column, attr(x, "base_policy"))
  values <- vapply(policy, format, "", digits = 4L, scientific = 8L)
  values[x$variable[x$base]] <- x$level[x$base]
  rates <- vapply(signif(attr(x, "base_rates"), 4L), format_count, "")
  intervals <- paste(" with", format_level(attr(x, "level")), "intervals")
  type <- attr(x, "type")
  if (!is.null(type)) intervals <- paste0(intervals, " (", error_labels[[type]], ")")
  c(
    paste0("Relativities", if (!all(is.na(x$frequency_lower))) intervals),
    paste("Base policy:", paste(names(values), "=", values, collapse = ", ")),
    paste("Base rates:", paste(names(rates), rates, collapse = ", ")),
    if (attr(x, "interactions")) "The model has interactions: the table holds at the base policy."
  )
}
