# What the plots share.

diagnostic_colours <- c(fitted = "#0072B2", other = "#D55E00", shade = "grey85")

# Starts a plot with these settings, unless the user's `given` overrule them.
open_panel <- function(x, y, given, note, ...) {
  settings <- utils::modifyList(
    list(x = range(x), y = range(y, finite = TRUE), type = "n", ...), given
  )
  saved <- options(scipen = max(getOption("scipen", 0L), 5L))
  on.exit(options(saved))
  do.call(graphics::plot.default, settings, quote = TRUE)
  graphics::mtext(note, line = 0.25, cex = 0.85 * graphics::par("cex"))
}

check_panels <- function(which, names) {
  if (is.character(which) && length(which)) {
    for (name in which) check_choice(name, names, "which")
  } else {
    which <- check_number(which, 1, length(names), whole = TRUE, scalar = FALSE)
  }
  unique(which)
}

panels_a_page <- 6L

is_page_divided <- function() prod(graphics::par("mfrow")) > 1L

# Divides the page among `n` panels, unless the user has. Returns the function that undoes this and
# any later change of the margins.
share_page <- function(n) {
  divide <- n > 1L && !is_page_divided()
  saved <- graphics::par(c(if (divide) c("mfrow", "cex", "mex"), "mar", "mgp"))
  asked <- grDevices::devAskNewPage()
  if (divide) {
    size <- graphics::par("din")
    layout <- grDevices::n2mfrow(min(n, panels_a_page))
    graphics::par(
      mfrow = if (size[1L] > size[2L]) rev(layout) else layout, mar = c(4.2, 4.4, 3.5, 1),
      mgp = c(3.1, 0.7, 0)
    )
    if (n > panels_a_page && grDevices::dev.interactive()) grDevices::devAskNewPage(TRUE)
  }
  function() {
    graphics::par(saved)
    grDevices::devAskNewPage(asked)
  }
}

bar_half_width <- 0.4 # Where neighbouring bars are 1 apart.
exposure_height <- 0.2 # Of the tallest bar of exposure, as a share of the panel.

# The room below the figures for those bars, and above them for a legend, as shares of their range.
exposure_room <- 0.32
legend_room <- 0.15

# Bars at 1, 2, ... along the foot of the panel. Returns the height of the tallest.
draw_exposure <- function(exposure) {
  at <- seq_along(exposure)
  height <- function(share) graphics::grconvertY(share, "npc")
  graphics::rect(
    at - bar_half_width, height(0), at + bar_half_width,
    height(exposure_height * na_as(exposure / max(exposure), 0)),
    col = diagnostic_colours[["shade"]], border = NA
  )
  height(exposure_height)
}

longest_label <- 7 # In lines of the margin. A longer one is cut off.

# How labels of levels are written under the next panel, whose side margins take `side_lines`:
# across if they fit with half a line between them, and otherwise upright. Gives `las` and the
# `lines` of margin that they need.
level_layout <- function(labels, side_lines) {
  line <- graphics::par("cin")[2L] * graphics::par("cex")
  width <- max(graphics::strwidth(labels, "inches")) / line
  if (length(labels) * (width + 0.5) > graphics::par("fin")[1L] / line - side_lines) {
    list(las = 2L, lines = min(width, longest_label) + 1.2)
  } else {
    list(las = 1L, lines = 2)
  }
}

# 1500 as "1.5k", and 2e6 as "2M".
short_numbers <- function(x) {
  thousands <- findInterval(abs(x), 1000^(1:3))
  figures <- vapply(x / 1000^thousands, format, "", digits = 4L, scientific = 3L)
  paste0(figures, c("", "k", "M", "bn")[thousands + 1L])
}

short_axis <- function(side) {
  ticks <- graphics::axTicks(side)
  graphics::axis(side, ticks, short_numbers(ticks), las = 1L)
}
