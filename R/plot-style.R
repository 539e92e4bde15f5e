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
