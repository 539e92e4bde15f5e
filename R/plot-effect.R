# The plot of crm_effect().

#' @rdname crm_effect
#' @order 9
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
  lines <- size[2L] / graphics::par("csi") - effect_margin_lines
  cex <- max(min(1, lines / nrow(x)), smallest_label)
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

effect_margin_lines <- 9 # Lines of text that the titles, the axis and the legend take.
smallest_label <- 0.4 # As a share of the usual size. Smaller text cannot be read.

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
