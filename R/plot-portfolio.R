#' Plot a portfolio's total loss
#'
#' Draws the distribution of a portfolio's total loss, with lines at its mean, its value at risk
#' (VaR) and its tail value at risk (TVaR), which [crm_risk()] defines. The distance from the mean
#' to the VaR is the capital needed, beyond the pure premium, to pay the claims with probability
#' `level`. A line that lies far beyond the VaR, as under a very heavy tail, appears in the legend
#' only.
#'
#' @param x A [crm_portfolio()].
#' @param type A string. `"density"` draws the probability of equal bands of the total, per unit of
#'   money, and states the probability of no loss below the title. `"tail"` draws the probability of
#'   passing each amount, on a logarithmic scale.
#' @param level A number between 0 and 1: the level of the VaR and TVaR.
#' @param ... Graphical parameters for [graphics::plot.default()], such as `main` or `xlim`.
#' @return Invisibly, a data frame with a row for each band: its `lower` and `upper` ends, its
#'   `density`, and the `exceedance` probability of its upper end.
#' @examples
#' book <- crm_portfolio(massachusetts_model(), weights = 20)
#' plot(book)
#' plot(book, type = "tail")
#' @export
plot.crm_portfolio <- function(x, type = "density", level = 0.995, ...) {
  check_choice(type, c("density", "tail"))
  check_number(level, 0, 1, open = TRUE)
  risk <- portfolio_risk(x, level)
  # These only set the range, for which the largest draw will do.
  few <- "copulaCRM_too_few_draws"
  ends <- suppressWarnings(portfolio_risk(x, c(0.5, far_level)), classes = few)
  marks <- c(x$mean, risk$VaR, risk$TVaR)
  names(marks) <- c("Mean", paste(c("VaR", "TVaR"), format_level(level)))
  bands <- loss_bands(x, plotted_range(marks, ends$VaR[1L], ends$VaR[2L], type))
  given <- list(...)
  if (type == "density") draw_loss_density(bands, given) else draw_loss_tail(bands, level, given)

  colours <- c("grey20", diagnostic_colours[["other"]], "#882255")
  graphics::abline(v = marks[is.finite(marks)], col = colours[is.finite(marks)], lwd = 2, lty = 2)
  graphics::legend(
    "topright", paste0(names(marks), ": ", vapply(signif(marks, 5L), format_count, "")),
    col = colours, lwd = 2, lty = 2, bg = "white", box.col = "grey80", cex = 0.85, inset = 0.01
  )
  invisible(bands)
}

far_level <- 0.999 # The plot of the tail reaches at least the VaR at this level.
least_noted_no_loss <- 5e-4 # A smaller probability of no loss is 0 to three decimals.
least_drawn_tail <- 1e-12 # Smaller probabilities are rounding errors.

# How far the plot runs below the median and beyond the VaR, in units of the distance between them.
# A total is skewed to the right, so that shows all of its lower tail.
loss_margins <- c(below = 1.3, beyond = 0.3)

plotted_range <- function(marks, median, far, type) {
  reach <- if (type == "tail") max(far, marks[2L]) else marks[2L]
  if (reach <= median) reach <- max(far, marks[is.finite(marks)])
  spread <- if (reach > median) reach - median else if (reach > 0) reach else 1
  shown <- marks[marks <= reach + spread]
  lower <- max(min(median - loss_margins[["below"]] * spread, shown), 0)
  c(lower, max(reach, shown) + loss_margins[["beyond"]] * spread)
}

loss_band_counts <- c(exact = 160L, simulation = 60L) # Wider bands hide the noise of draws.
visible_error <- 1e-3 # The eye cannot see a smaller relative error.

loss_bands <- function(portfolio, range) {
  bands <- loss_band_counts[[portfolio$method]]
  ends <- seq(range[1L], range[2L], length.out = bands + 1L)
  portfolio$settings$tolerance <- max(portfolio$settings$tolerance, visible_error)
  above <- exceedance(portfolio, ends)$value
  structure(
    data.frame(
      lower = ends[-(bands + 1L)], upper = ends[-1L], density = pmax(-diff(above), 0) / diff(ends),
      exceedance = above[-1L]
    ),
    no_loss = if (ends[1L] == 0) 1 - above[1L] else 0
  )
}

# An empty plot over the bands, with amounts written in full. `given` are the user's parameters.
loss_panel <- function(bands, y, given, note, ...) {
  open_panel(c(bands$lower, bands$upper), y, given, note, xlab = "Total loss", xaxt = "n", ...)
  if (is.null(given$xaxt)) {
    ticks <- graphics::axTicks(1L)
    graphics::axis(1L, ticks, vapply(ticks, format_count, ""))
  }
}

draw_loss_density <- function(bands, given) {
  top <- max(bands$density)
  no_loss <- attr(bands, "no_loss")
  note <- paste("Probability of no loss:", signif(no_loss, 3L))
  loss_panel(
    bands, c(0, if (top > 0) 1.05 * top else 1), given,
    if (no_loss >= least_noted_no_loss) note else "",
    ylab = "Density", yaxs = "i", main = "Distribution of the total loss"
  )
  edges <- as.vector(rbind(bands$lower, bands$upper))
  graphics::polygon(
    c(edges[1L], edges, edges[length(edges)]), c(0, rep(bands$density, each = 2L), 0),
    col = "#CFE2F0", border = diagnostic_colours[["fitted"]]
  )
}

draw_loss_tail <- function(bands, level, given) {
  shown <- bands[bands$exceedance > least_drawn_tail, ]
  loss_panel(
    bands, c(shown$exceedance, (1 - level) / 2, 1), given, "",
    log = "y", ylab = "Probability of a larger total", main = "Tail of the total loss"
  )
  graphics::abline(h = 1 - level, col = diagnostic_colours[["shade"]])
  graphics::lines(shown$upper, shown$exceedance, col = diagnostic_colours[["fitted"]], lwd = 2)
}
