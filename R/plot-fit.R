#' Plots that check a fit
#'
#' Five views of how well a fit describes its data: its counts, its amounts and their tail, and the
#' two kinds of dependence. [crm_validate()] checks its prices.
#'
#' 1. `"rootogram"`: bars for the number of policies with each count, on a logarithmic scale, with
#'    the fitted numbers as lines. Above each bar is how many more (+) or fewer (-) policies there
#'    are than fitted, in bold colour where the gap passes about two standard errors. Too many at
#'    the high counts call for `freq_family = "negbin"`. The last bar holds all higher counts.
#' 2. `"qq"`: the amounts' quantile [residuals][residuals.crm_model()] against normal quantiles,
#'    with a pointwise 95% band. Points above the line on the right mean that the fitted tail is too
#'    light.
#' 3. `"means"`: the mean amount of the policies with each count, and its 95% interval, beside what
#'    the fit expects of the same policies given their counts, and what the same margins fitted
#'    under independence expect. It shows `rho1`. Rare counts are pooled.
#' 4. `"pairs"`: the normal scores of neighbouring claims of one policy, under the fitted margin,
#'    with a line for the mean of the later by tenths of the earlier. A normal score is 0 for a
#'    median claim of that policy, and 2.33 for one at its 99% quantile. A rising line means that
#'    large claims come together, which is `rho2`. The title gives the correlation of the scores and
#'    that of their quantile residuals, which is near 0 if the copula accounts for it.
#' 5. `"tail"`: the number of claims above each amount of money, with a pointwise 95% band, and the
#'    number that the fit expects. Both scales are logarithmic. Where the fitted line runs below the
#'    band, the fit charges too little for a layer at that amount.
#'
#' Weights count repeated policies. With `censored_at` or `truncated_at`, both sides of each
#' comparison describe claims as they are recorded, and capped amounts get a random score beyond
#' their cap.
#'
#' To stay quick and legible, the QQ plot thins its centre to about 500 points and keeps the 100
#' most extreme on each side, and more than 2,000 pairs are shown as shaded cells. Where a point of
#' `"means"` has more than 200 distinct policies (40 under truncation), its fitted value comes from
#' a systematic sample of that many, as does a rootogram of more than 1,000 distinct truncated
#' policies and a tail of more than 500 distinct policies.
#'
#' @inheritParams residuals.crm_model
#' @param x A fit from [copulaCRM()] that is not lean.
#' @param which The plots to draw: a character vector of the names above, or their numbers. Several
#'   share one page, unless the device is already divided. By default all five are drawn, or on a
#'   divided device the first four, which fill a page of two by two.
#' @param max_count A whole number from 1 to 1,000: the count from which the rootogram and `"means"`
#'   pool all policies. By default it is chosen from the data.
#' @param limit A number: `"means"` counts larger amounts as this much, which steadies it under a
#'   heavy tail. By default there is no limit, unless the fitted amounts have no mean: then it is
#'   their observed 99% quantile.
#' @param ... Graphical parameters for [graphics::plot.default()], such as `main` or `ylim`.
#' @return Invisibly, a named list with a data frame for each plot:
#' * `rootogram`: `count`, and the `observed` and `fitted` numbers of policies.
#' * `qq`: `theoretical`, `residual`, and the band's `lower` and `upper`, for the points drawn.
#' * `means`: the counts `from` and `to`, the number of `claims`, the `observed` mean and its
#'   `std_error`, `fitted` and `independent`. The attribute `"limit"` is the limit used.
#' * `pairs`: the `policy`'s row, the scores `first` and `second`, and the `weight`, for every pair.
#'   The attribute `"correlation"` has the two correlations.
#' * `tail`: the `amount`, the `actual` number of claims above it, the band's `lower` and `upper`,
#'   and the `expected` number.
#' @seealso [residuals.crm_model()], and [crm_compare()] to rank other models.
#' @examples
#' fit <- copulaCRM(freq ~ class, sev ~ class, massachusetts_portfolio(50000, seed = 1)) # synthetic
#' plot(fit)
#' plot(fit, which = "means", limit = 20000)$means
#' @export
plot.copulaCRM <- function(x, which = c("rootogram", "qq", "means", "pairs"), max_count = NULL,
                           limit = NULL, seed = NULL, ...) {
  panels <- list(
    rootogram = list(data = rootogram_data, draw = draw_rootogram),
    qq = list(data = qq_data, draw = draw_qq),
    means = list(data = means_data, draw = draw_means),
    pairs = list(data = pairs_data, draw = draw_pairs),
    tail = list(data = tail_data, draw = draw_tail)
  )
  if (missing(which) && !is_page_divided()) which <- names(panels)
  panels <- panels[check_panels(which, names(panels))]
  if (!is.null(max_count)) max_count <- check_number(max_count, 1, 1000, whole = TRUE)
  if (!is.null(limit) && !identical(limit, Inf)) limit <- check_number(limit, 0, open = TRUE)
  view <- fit_view(x, max_count, limit)
  data <- with_seed(seed, lapply(panels, function(panel) panel$data(view)))

  restore <- share_page(length(panels))
  on.exit(restore())
  for (i in seq_along(panels)) panels[[i]]$draw(data[[i]], list(...))
  invisible(data)
}

draw_rootogram <- function(data, given) {
  # Adding 1 puts a count of no policies on the axis.
  observed <- log10(1 + data$observed)
  fitted <- log10(1 + data$fitted)
  open_panel(
    c(data$count - 0.5, data$count + 0.5), c(0, 1.15 * max(observed, fitted)), given,
    "Observed bars, fitted lines, and the gap",
    main = "Counts", xlab = "Claims of a policy", ylab = "Policies", xaxt = "n", yaxt = "n"
  )
  last <- nrow(data)
  ticks <- seq(last, 1L, by = -ceiling(last / most_count_ticks))
  graphics::axis(1L, data$count[ticks], paste0(data$count[ticks], ifelse(ticks == last, "+", "")))
  policies <- c(0, 10^seq_len(ceiling(max(observed, fitted, 1))))
  graphics::axis(2L, log10(1 + policies), short_numbers(policies), las = 1L)
  graphics::rect(
    data$count - bar_half_width, 0, data$count + bar_half_width, observed,
    col = diagnostic_colours[["shade"]], border = "grey40"
  )
  graphics::segments(
    data$count - bar_half_width, fitted, data$count + bar_half_width, fitted,
    col = diagnostic_colours[["fitted"]], lwd = 3, lend = "butt"
  )
  # The square root of a Poisson number has a standard error of about a half.
  clear <- abs(sqrt(data$observed) - sqrt(data$fitted)) > 1
  gap <- round(data$observed - data$fitted)
  labels <- paste0(ifelse(gap > 0, "+", ""), short_numbers(signif(gap, 2L)))
  graphics::text(
    data$count, pmax(observed, fitted), labels, pos = 3L, font = 1L + clear,
    cex = min(0.85, 1 / max(graphics::strwidth(labels, font = 2L))),
    col = ifelse(clear, diagnostic_colours[["other"]], "grey30")
  )
}

most_count_ticks <- 8L

draw_qq <- function(data, given) {
  infinite <- sum(is.infinite(data$residual))
  open_panel(
    data$theoretical, unlist(data), given,
    if (infinite) "Infinite residuals lie on the frame" else "Given the count and earlier amounts",
    main = "Amounts", xlab = "Normal quantile", ylab = "Quantile residual"
  )
  graphics::polygon(
    c(data$theoretical, rev(data$theoretical)), c(data$lower, rev(data$upper)),
    col = diagnostic_colours[["shade"]], border = NA
  )
  graphics::abline(0, 1, col = diagnostic_colours[["fitted"]], lwd = 2)
  frame <- graphics::par("usr")[3:4]
  shown <- ifelse(is.infinite(data$residual), frame[(data$residual > 0) + 1L], data$residual)
  graphics::points(data$theoretical, shown, pch = 20L, cex = 0.6)
}

draw_means <- function(data, given) {
  at <- seq_len(nrow(data))
  reach <- stats::qnorm(0.975) * data$std_error
  ends <- cbind(pmax(data$observed - reach, 0), data$observed + reach)
  heights <- range(ends, data$observed, data$fitted, data$independent, finite = TRUE)
  heights <- heights + c(0, legend_room) * diff(heights)
  limit <- attr(data, "limit")
  open_panel(
    c(at - 0.3, at + 0.3), heights, given,
    if (limit < Inf) paste("Limited to", format_count(signif(limit, 4))) else "With 95% intervals",
    main = "Mean amount by count", xlab = "Claims of a policy", ylab = "Mean amount", xaxt = "n",
    yaxt = "n"
  )
  if (is.null(given$yaxt)) short_axis(2L)
  labels <- ifelse(data$from == data$to, data$from, paste0(data$from, "-", data$to))
  crowded <- length(at) >= most_count_ticks
  graphics::axis(1L, at, labels, gap.axis = 0.25, cex.axis = if (crowded) 0.75 else 1)
  colours <- c("black", diagnostic_colours[c("fitted", "other")])
  graphics::lines(at, data$independent, type = "o", col = colours[3L], lty = 2L, lwd = 2, pch = 2L)
  graphics::lines(at, data$fitted, type = "o", col = colours[2L], lwd = 2, pch = 0L)
  graphics::segments(at, ends[, 1L], at, ends[, 2L])
  graphics::points(at, data$observed, pch = 19L)
  graphics::legend(
    "top", c("Observed", "Fitted", "Independent"),
    col = colours, pch = c(19L, 0L, 2L), horiz = TRUE, bty = "n", cex = 0.85, text.width = NA
  )
}

most_pair_points <- 2000L # More would print as a blot, and are shown as cells.
fewest_trend_pairs <- 200L # The line needs 20 pairs in each tenth.

draw_pairs <- function(data, given) {
  correlation <- round(attr(data, "correlation"), 2L) + 0 # The sum is never minus zero.
  data <- data[is.finite(data$first + data$second), ]
  note <- if (nrow(data) == 0L) {
    "No policy has two neighbouring amounts"
  } else {
    sprintf("Correlation %.2f, and %.2f in the residuals", correlation[1L], correlation[2L])
  }
  span <- range(data$first, data$second, -3, 3) # At least the usual range of normal scores.
  open_panel(
    span, span, given, note,
    main = "Pairs of claims", xlab = "Score of a claim", ylab = "Score of the next claim"
  )
  if (nrow(data) > most_pair_points) {
    draw_cells(data, span)
  } else {
    # From dark grey for the greatest weight to light grey for none.
    shade <- grDevices::grey(0.6 * (1 - sqrt(data$weight / max(data$weight, 0))) + 0.25)
    graphics::points(data$first, data$second, pch = 20L, cex = 0.6, col = shade)
  }
  graphics::abline(h = 0, v = 0, lty = 3L)
  if (nrow(data) >= fewest_trend_pairs) {
    data <- data[order(data$first), ]
    tenth <- ceiling(10 * mid_shares(data$weight))
    sums <- rowsum(data$weight * cbind(1, data$first, data$second), tenth)
    graphics::lines(
      sums[, 2:3, drop = FALSE] / sums[, 1L], col = diagnostic_colours[["other"]], lwd = 2
    )
  }
}

# Shades the occupied cells of a grid, `cells` to a side, from light to dark by their weight.
draw_cells <- function(data, span, cells = 70L) {
  side <- diff(span) / cells
  corners <- lapply(data[c("first", "second")], function(x) side * floor(x / side))
  groups <- group_rows(unname(corners), nrow(data))
  weight <- core_group_sums(data$weight, groups$index, length(groups$first))
  corners <- lapply(corners, `[`, groups$first)
  weight <- pmin(weight, stats::quantile(weight, 0.99)) # Flat settlements would outshine the rest.
  graphics::rect(
    corners$first, corners$second, corners$first + side, corners$second + side,
    col = grDevices::grey(0.1 + 0.85 * (1 - sqrt(weight / max(weight)))), border = NA
  )
}
