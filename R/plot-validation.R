#' Plot actual against expected
#'
#' Draws the results of [crm_validate()]. In each plot the black points are what happened, with its
#' interval, and the blue line is what the model expects.
#'
#' 1. `"factors"`: a one-way plot for each rating factor. It shows the loss for a unit of exposure
#'    at each level, above grey bars for the exposure. Points that drift away from the line across
#'    the levels call for another term in the model.
#' 2. `"lift"`: the same by tenths of the exposure, from the lowest premium rate to the highest. The
#'    steeper the points rise, the better the model tells good risks from bad.
#' 3. `"double_lift"`: a plot for each rival. The policies are sorted by the model's premium over
#'    the rival's, so the two disagree most at the ends. The better one stays closer to the points.
#' 4. `"layers"`: actual over expected in each layer of claim size, on a logarithmic scale. A star
#'    marks a layer that reaches beyond the largest claim seen.
#' 5. `"tail"`: the number of claims above each amount, on logarithmic scales, with a band and a
#'    line for each rival that models single claims. Where a line runs below the band, that model
#'    charges too little for a layer at that amount.
#'
#' Under a heavy tail an interval can reach far above the rest. It then ends in an arrow at the top
#' of the plot, and the tables have its value. Where amounts are unknown, the losses of the first
#' three plots are per unit of the exposure times the share of the claims that are known. With more
#' than 500 distinct policies, the lines of `"tail"` come from a systematic sample of that many.
#'
#' @param x A result of [crm_validate()].
#' @param which The plots to draw: a character vector of the names above, or their numbers. Up to
#'   six panels share a page, unless the device is already divided.
#' @param factors A character vector: the rating factors to draw, by default all.
#' @param measure A string: `"loss"`, or `"count"` for the number of claims in the one-way plots,
#'   the lift and the layers.
#' @param ... Graphical parameters for [graphics::plot.default()], such as `main` or `ylim`.
#' @return `x`, invisibly. Besides the tables that [crm_validate()] describes, it holds:
#' * `double_lift`: for each `rival` and `decile`, the columns of `lift` and the `rival_expected`
#'   loss.
#' * `tail`: each `amount`, the `actual` and `expected` numbers of claims above it, and the band's
#'   `lower` and `upper` numbers.
#' * `rival_tails`: the `expected` number for each `rival` and `amount`.
#'
#' Each is `NULL` if there is nothing to show.
#' @examples
#' training <- massachusetts_portfolio(30000, seed = 1) # synthetic
#' fit <- copulaCRM(freq ~ class + territory, sev ~ class, data = training)
#' by_class <- copulaCRM(freq ~ class, sev ~ 1, data = training, sev_family = "weibull")
#' checked <- crm_validate(
#'   fit, massachusetts_portfolio(30000, seed = 2), rivals = list("class only" = by_class)
#' )
#' plot(checked)
#' plot(checked, "factors", factors = "territory", measure = "count")
#' @export
plot.crm_validation <- function(x, which = c("factors", "lift", "double_lift", "layers", "tail"),
                                factors = NULL, measure = "loss", ...) {
  check_choice(measure, c("loss", "count"))
  for (name in factors) check_choice(name, unique(x$factors$factor), "factors")
  panels <- validation_panels(x, factors %||% unique(x$factors$factor), measure, list(...))
  panels <- unlist(panels[check_panels(which, names(panels))])
  if (length(panels) == 0L) {
    stop_crm(
      "bad_argument", "This validation has nothing for the plots in {.arg which}.",
      "One-way plots need {.arg factors}, a double lift {.arg rivals}, and the tail known amounts."
    )
  }
  restore <- share_page(length(panels))
  on.exit(restore())
  for (draw in panels) draw()
  invisible(x)
}

# For each kind of plot, a list with a function that draws each of its panels.
validation_panels <- function(x, factors, measure, given) {
  note <- paste("With", format_level(x$conf_level), "intervals")
  list(
    factors = lapply(factors, function(name) {
      rows <- x$factors[x$factors$factor == name, ]
      function() draw_rates(rates_of(rows, measure), rows$level, given, note, main = name)
    }),
    lift = function() {
      note <- "By decile of the premium rate"
      draw_rates(rates_of(x$lift, measure), x$lift$decile, given, note, main = "Lift")
    },
    double_lift = lapply(unique(x$double_lift$rival), function(name) {
      rows <- x$double_lift[x$double_lift$rival == name, ]
      note <- "By decile of the model's premium over the rival's"
      function() draw_rates(rates_of(rows, "loss"), rows$decile, given, note, "Double lift", name)
    }),
    layers = function() {
      draw_layers(measured(x$layers, measure), x$layers, given, note, measure)
    },
    tail = if (!is.null(x$tail)) {
      function() {
        graphics::par(mar = c(4.2, validation_margins))
        draw_tail(x$tail, given, x$rival_tails, x$conf_level)
      }
    }
  )
}

validation_margins <- c(left = 4.4, top = 3.5, right = 3) # In lines.

measured <- function(table, measure) {
  stats::setNames(table[paste0(if (measure == "count") "count_", ratio_columns)], ratio_columns)
}

# The figures of a table for a unit of exposure, with the `exposure` and a `label` for them.
rates_of <- function(table, measure) {
  figures <- measured(table, measure)
  units <- table$exposure * if (measure == "loss") table$known else 1
  list(
    actual = figures$actual / units, expected = figures$expected / units,
    lower = figures$lower * figures$expected / units,
    upper = figures$upper * figures$expected / units,
    rival = table[["rival_expected"]] / units, exposure = table$exposure,
    label = if (measure == "loss") "Loss per unit of exposure" else "Claims per unit of exposure"
  )
}

# Starts a panel with a place for each of the `labels`.
level_panel <- function(labels, y, given, note, ...) {
  layout <- level_layout(labels, sum(validation_margins[c("left", "right")]))
  graphics::par(mar = c(layout$lines + 1, validation_margins))
  open_panel(
    c(0.5, length(labels) + 0.5), y, given, note,
    xaxt = "n", yaxt = "n", xaxs = "i", xlab = "", ...
  )
  graphics::axis(
    1L, seq_along(labels), labels, las = layout$las, gap.axis = -0.25,
    padj = if (layout$las == 1L && any(grepl("\n", labels, fixed = TRUE))) 0.5 else NA
  )
}

# An interval may stretch the panel to this multiple of the highest point.
interval_reach <- 1.3

draw_rates <- function(rates, labels, given, note, main, rival = NULL) {
  points <- unlist(rates[c("actual", "expected", "rival")])
  highest <- max(points[is.finite(points)], 0)
  reach <- pmin(rates$upper, interval_reach * highest)
  span <- range(points, rates$lower, reach, highest, finite = TRUE)
  level_panel(
    labels, span + c(-exposure_room, legend_room) * diff(span), given, note,
    main = main, ylab = rates$label
  )
  tallest <- draw_exposure(rates$exposure)
  graphics::axis(
    4L, c(graphics::par("usr")[3L], tallest), short_numbers(c(0, signif(max(rates$exposure), 2L))),
    las = 1L, col.axis = "grey40", cex.axis = 0.85
  )
  ticks <- graphics::axTicks(2L)
  ticks <- ticks[ticks >= max(tallest, 0) | ticks == 0]
  graphics::axis(2L, ticks, short_numbers(ticks), las = 1L)
  at <- seq_along(labels)
  draw_intervals(rates$lower, rates$upper, top = graphics::grconvertY(legend_foot, "npc"))
  colours <- c("black", diagnostic_colours[c("fitted", if (length(rival)) "other", "shade")])
  if (length(rival)) {
    graphics::lines(at, rates$rival, type = "o", col = colours[3L], lwd = 2, lty = 2L, pch = 2L)
  }
  graphics::lines(at, rates$expected, type = "o", col = colours[2L], lwd = 2, pch = 0L)
  graphics::points(at, rates$actual, pch = 19L)
  graphics::box()
  names <- paste0(c("Actual", "Model", rival, "Exposure"), " ")
  # Each entry takes about three letters' width for its symbol.
  width <- sum(graphics::strwidth(paste0("mmm", names))) / length(labels)
  graphics::legend(
    "top", names,
    col = colours, pch = c(19L, 0L, if (length(rival)) 2L, 15L), horiz = TRUE, bty = "n",
    cex = min(0.85, 1 / width), text.width = NA
  )
}

legend_foot <- 0.89 # The share of the panel's height at which the legend starts.

# Lines at 1, 2, ... One that passes `top` ends there in an arrow.
draw_intervals <- function(lower, upper, top) {
  at <- seq_along(lower)
  foot <- graphics::grconvertY(0, "npc")
  graphics::segments(at, pmax(lower, foot), at, pmin(upper, top), col = "grey45")
  cut <- which(upper > top)
  graphics::points(cut, rep(top, length(cut)), pch = 17L, cex = 0.7, col = "grey45")
}

# The panel spans at least the first of these factors each way, and at most the second.
layer_ratio_span <- c(1.25, 100)

draw_layers <- function(figures, layers, given, note, measure) {
  within <- function(x) pmin(pmax(x, 1 / layer_ratio_span[2L]), layer_ratio_span[2L])
  ends <- c(figures$ratio, figures$lower, figures$upper)
  span <- range(within(ends[which(ends > 0)]), layer_ratio_span[1L]^c(-1, 1))
  labels <- layer_labels(layers, function(x) short_numbers(signif(x, 3L)))
  labels <- sub(" (?=[0-9])", "\n", labels, perl = TRUE) # The last number takes a second line.
  level_panel(
    labels, span, given, note,
    main = paste(if (measure == "loss") "Loss" else "Claims", "by layer"),
    ylab = "Actual over expected", log = "y"
  )
  short_axis(2L)
  graphics::abline(h = 1, col = diagnostic_colours[["fitted"]], lwd = 2)
  draw_intervals(figures$lower, figures$upper, top = span[2L])
  # A ratio off the scale sits at its end, and its label gives the value.
  shown <- pmin(pmax(figures$ratio, span[1L]), span[2L])
  graphics::points(seq_along(labels), shown, pch = 19L)
  # Each label stands on the side of its point that is away from the line.
  away <- ifelse(shown < 1, -1, 1) * graphics::strheight("0")
  graphics::text(
    seq_along(labels), shown * 10^away, format_ratios(figures$ratio), pos = 4L, cex = 0.85, xpd = NA
  )
}
