# Printing and plotting the result of crm_effect().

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
    worst <- max(1e-4, Filter(is.finite, c(x$VaR_error, x$TVaR_error)))
    cat(
      "\nSimulated: a change has a standard error of up to ", signif(100 * worst, 2L), "%.\n",
      sep = ""
    )
  }
  invisible(x)
}

#' @rdname crm_effect
#' @export
plot.crm_effect <- function(x, ...) {
  if (!is_whole_effect(x)) {
    stop_crm(
      "bad_argument", "{.arg x} must have rows, and every column that {.fn crm_effect} gave."
    )
  }
  groups <- attr(x, "groups")
  labels <- if (length(groups)) do.call(paste, c(unname(.subset(x, groups)), sep = ", ")) else "All"
  old <- graphics::par(c("mfrow", "cex", "mar", "oma", "mgp"))
  on.exit(graphics::par(old))
  graphics::par(mfrow = c(1L, 3L), mar = c(2.5, 0.4, 2, 4.2), mgp = c(2, 0.6, 0))
  graphics::par(cex = 0.8)
  # Labels shrink to fit the rows, and take a third of the width at most.
  size <- graphics::par("din")
  cex <- max(min(1, (size[2L] / graphics::par("csi") - 9) / nrow(x)), 0.4)
  width <- min(max(graphics::strwidth(labels, "inches", cex = cex)), size[1L] / 3)
  graphics::par(oma = c(2, width / graphics::par("csi") + 1, 2, 0))
  for (name in effect_figures) {
    draw_effect(x, name, cex, list(...))
    if (name == effect_figures[1L]) {
      graphics::axis(
        2L, rev(seq_along(labels)), labels, las = 1L, tick = FALSE, cex.axis = cex, gap.axis = -1
      )
    }
  }
  by <- if (length(groups)) paste0(" (", paste(groups, collapse = ", "), ")")
  graphics::mtext(paste0(describe_effect(x), by), outer = TRUE, line = 0.3, cex = 0.8)
  graphics::legend(
    graphics::grconvertX(0.5, "ndc"), graphics::grconvertY(0, "ndc"),
    c("With dependence   ", "Independent"),
    col = diagnostic_colours[c("fitted", "other")], pch = c(19L, 1L), horiz = TRUE, bty = "n",
    xjust = 0.5, yjust = 0, xpd = NA
  )
  invisible(x)
}

# One measure: both values of each group, with the change in the right margin.
draw_effect <- function(x, name, cex, given) {
  value <- x[[name]]
  base <- x[[paste0(name, "_independent")]]
  at <- rev(seq_along(value))
  settings <- list(
    x = range(0, value, base, finite = TRUE), y = c(0.5, length(at) + 0.5), type = "n", yaxt = "n",
    xaxt = "n", yaxs = "i", xlab = "", ylab = "", main = if (name == "premium") "Premium" else name
  )
  do.call(graphics::plot.default, utils::modifyList(settings, given), quote = TRUE)
  ticks <- graphics::axTicks(1L)
  graphics::axis(1L, ticks, vapply(ticks, format_count, ""))
  graphics::abline(h = at, col = diagnostic_colours[["shade"]])
  graphics::segments(base, at, value, at, lwd = 2, col = "grey40")
  graphics::points(value, at, pch = 19L, col = diagnostic_colours[["fitted"]], cex = 0.8)
  graphics::points(base, at, pch = 1L, col = diagnostic_colours[["other"]], cex = 1.3)
  graphics::mtext(
    format_change(x[[paste0(name, "_change")]]), 4L,
    at = at, las = 1L, line = 0.3, cex = 0.9 * cex * graphics::par("cex")
  )
}
