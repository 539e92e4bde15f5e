# The plot of crm_relativities().

#' @rdname crm_relativities
#' @order 9
#' @export
plot.crm_relativities <- function(x, variables = unique(x$variable), ...) {
  if (!is_whole_rating_table(x)) {
    stop_crm(
      "bad_argument", "{.arg x} must have rows, and every column that {.fn crm_relativities} gave."
    )
  }
  if (length(variables) == 0L) check_choice(NULL, unique(x$variable), "variables")
  for (name in variables) check_choice(name, unique(x$variable), "variables")
  old <- graphics::par(c("mfrow", "cex", "mar", "oma", "mgp"))
  on.exit(graphics::par(old))
  if (length(variables) > panels_a_page && grDevices::dev.interactive()) {
    asked <- grDevices::devAskNewPage(TRUE)
    on.exit(grDevices::devAskNewPage(asked), add = TRUE)
  }
  size <- graphics::par("din")
  layout <- grDevices::n2mfrow(min(length(variables), panels_a_page))
  graphics::par(mfrow = if (size[1L] > 1.5 * size[2L]) rev(layout) else layout)
  graphics::par(oma = c(1.8, 0, 0, 0), mgp = c(2.7, 0.6, 0))
  graphics::par(cex = if (length(variables) > 2L) 0.7 else 0.85)
  for (i in seq_along(variables)) {
    draw_relativities(x[x$variable == variables[i], ], list(...))
    if (i %% panels_a_page == 1L) draw_rating_legend()
  }
  invisible(x[x$variable %in% variables, ])
}

rating_symbols <- c(frequency = 17L, severity = 15L, premium = 19L)

rating_colours <- function() c(unname(diagnostic_colours[c("fitted", "other")]), "black")

# One variable: the relativities on a log scale, above bars for the exposure.
draw_relativities <- function(rows, given) {
  at <- seq_len(nrow(rows))
  labels <- level_layout(rows$level, side_lines = 3.9 + 0.7)
  graphics::par(mar = c(labels$lines, 3.9, 2, 0.7))
  settings <- list(
    x = c(0.5, nrow(rows) + 0.5), y = rating_range(rows), type = "n", log = "y", xaxt = "n",
    yaxt = "n", xaxs = "i", xlab = "", ylab = "Relativity", main = rows$variable[1L]
  )
  do.call(graphics::plot.default, utils::modifyList(settings, given), quote = TRUE)
  graphics::axis(1L, at, rows$level, las = labels$las, gap.axis = -0.25)
  ticks <- graphics::axTicks(2L)
  graphics::axis(2L, ticks, vapply(ticks, format, "", scientific = 2L), las = 1L)
  draw_exposure(rows$exposure)
  height <- function(share) graphics::grconvertY(share, "npc")
  graphics::abline(h = 1, col = "grey60", lty = 2L)
  for (i in seq_along(rating_types)) {
    name <- names(rating_types)[i]
    place <- at + (i - 2L) * 0.2 # The three types stand side by side, within the bar.
    ends <- lapply(rows[paste0(name, c("_lower", "_upper"))], function(end) {
      pmin(pmax(end, height(0)), height(1))
    })
    graphics::segments(place, ends[[1L]], place, ends[[2L]], col = rating_colours()[i])
    graphics::points(place, rows[[name]], pch = rating_symbols[[name]], col = rating_colours()[i])
  }
  graphics::box()
}

# An interval whose ends differ by more than this factor is that of a level with next to no claims.
widest_shown_interval <- 1e4

# Spans at least 5% each way, leaves room for the bars, and lets such a level run off the panel.
rating_range <- function(rows) {
  logs <- function(suffix) log(unlist(rows[paste0(names(rating_types), suffix)]))
  informed <- !(logs("_upper") - logs("_lower") > log(widest_shown_interval)) %in% TRUE
  estimates <- range(-0.05, 0.05, logs("")[informed], finite = TRUE)
  ends <- range(estimates, logs("_lower")[informed], logs("_upper")[informed], finite = TRUE)
  exp(ends - c(exposure_room * diff(ends), 0))
}

draw_rating_legend <- function() {
  graphics::legend(
    graphics::grconvertX(0.5, "ndc"), graphics::grconvertY(0, "ndc"),
    c("Frequency  ", "Severity", "Premium", "Exposure"),
    col = c(rating_colours(), diagnostic_colours[["shade"]]), pch = c(rating_symbols, 15L),
    pt.cex = c(1, 1, 1, 2), horiz = TRUE, bty = "n", xjust = 0.5, yjust = 0, xpd = NA
  )
}
