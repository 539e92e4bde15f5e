# The number of claims above each amount, for plot.copulaCRM() and plot.crm_validation().

least_drawn_claims <- 0.1 # The lowest foot of the panel: one such claim in ten portfolios.

rival_colours <- c("#D55E00", "#009E73", "#CC79A7", "#E69F00") # Told apart by the colour-blind.

# `data` is a tail_table(), and `rivals` a rival_tail_table().
draw_tail <- function(data, given, rivals = NULL, conf_level = 0.95) {
  # Under a cap many claims reach the last amount, and the panel ends a decade below them.
  foot <- max(min(data$lower) / 10, least_drawn_claims)
  open_panel(
    data$amount, c(foot, data$upper, data$expected[1L]), given,
    paste("With a pointwise", format_level(conf_level), "band"),
    main = "Tail of the amounts", xlab = "Amount", ylab = "Claims above the amount", log = "xy",
    xaxt = "n", yaxt = "n", xaxs = "i"
  )
  short_axis(1L)
  short_axis(2L)
  # Zero has no logarithm, so it is drawn as far below the panel as the panel is high.
  shown <- function(count) pmax(count, graphics::grconvertY(-1, "npc"))
  graphics::polygon(
    c(data$amount, rev(data$amount)), shown(c(data$lower, rev(data$upper))),
    col = diagnostic_colours[["shade"]], border = NA
  )
  names <- unique(rivals$rival)
  colours <- rep_len(rival_colours, length(names))
  for (i in seq_along(names)) {
    expected <- rivals$expected[rivals$rival == names[i]]
    graphics::lines(data$amount, shown(expected), col = colours[i], lwd = 2, lty = 2L)
  }
  graphics::lines(data$amount, shown(data$expected), col = diagnostic_colours[["fitted"]], lwd = 2)
  graphics::points(data$amount, shown(data$actual), pch = 20L)
  graphics::box()
  graphics::legend(
    "bottomleft", c("Actual", "Model", names),
    col = c("black", diagnostic_colours[["fitted"]], colours),
    lty = c(NA, 1L, rep(2L, length(names))),
    pch = c(20L, rep(NA, length(names) + 1L)), lwd = 2, bty = "n", cex = 0.85, inset = 0.02
  )
}
