# Printing the result of crm_effect().

effect_figures <- c("premium", "VaR", "TVaR")

# Taking columns of a data frame keeps its class, and loses what these methods need.
is_whole_effect <- function(x) {
  needed <- c(attr(x, "groups"), outer(effect_figures, c("", "_independent", "_change"), paste0))
  !is.null(attr(x, "level")) && nrow(x) > 0L && all(c(needed, "VaR_error", "method") %in% names(x))
}

describe_effect <- function(x) {
  paste0(
    "Premium, and VaR and TVaR at ", format_level(attr(x, "level")), ", of ",
    effect_bases[[attr(x, "basis")]]$label
  )
}

format_change <- function(change) {
  # Adding zero drops the sign of a change that rounds to nothing.
  ifelse(is.finite(change), sprintf("%+.1f%%", round(100 * change, 1L) + 0), "NA")
}

#' @rdname crm_effect
#' @order 2
#' @export
print.crm_effect <- function(x, digits = 4L, ...) {
  if (!is_whole_effect(x)) {
    return(NextMethod())
  }
  money <- function(amounts) {
    shown <- amounts[is.finite(amounts) & amounts > 0]
    decimals <- if (length(shown)) digits - 1L - floor(log10(stats::median(shown))) else 0L
    formatC(amounts, format = "f", digits = max(decimals, 0L), big.mark = ",", decimal.mark = ".")
  }
  figures <- lapply(effect_figures, function(name) {
    both <- matrix(money(c(x[[name]], x[[paste0(name, "_independent")]])), ncol = 2L)
    structure(
      cbind(both, format_change(x[[paste0(name, "_change")]])),
      dimnames = list(NULL, c(name, "indep.", "change"))
    )
  })
  labels <- lapply(.subset(x, attr(x, "groups")), as.character)
  table <- do.call(cbind, c(labels, list(policies = format_count(x$policies)), figures))
  rownames(table) <- rep("", nrow(table))
  writeLines(strwrap(c(describe_effect(x), attr(x, "cover"), ""), exdent = 2L))
  print(trimws(table), quote = FALSE, right = TRUE)
  if (any(x$method == "simulation")) {
    least_shown <- 1e-4 # A hundredth of a percent.
    worst <- max(least_shown, Filter(is.finite, c(x$VaR_error, x$TVaR_error)))
    cat(
      "\nSimulated: a change has a standard error of up to ", signif(100 * worst, 2L), "%.\n",
      sep = ""
    )
  }
  invisible(x)
}
