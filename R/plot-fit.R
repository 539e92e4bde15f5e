#' Plots that check a fit
#'
#' Four views of how well a fit describes its data, one for each part of the model.
#'
#' 1. `"rootogram"`: the number of policies with each count hangs from the fitted number, on a
#'    square-root scale. Bars should end near zero, within the dotted lines at about two standard
#'    errors. Once a fitted number passes 10,000, only the gaps between the bars and zero are drawn.
#'    The last bar holds all higher counts.
#' 2. `"qq"`: the amounts' quantile [residuals][residuals.crm_model()] against normal quantiles,
#'    with a pointwise 95% band. Points above the line on the right mean that the fitted tail is too
#'    light.
#' 3. `"means"`: the mean amount of the policies with each count, and its 95% interval, beside what
#'    the fit expects of the same policies given their counts, and what the same margins fitted
#'    under independence expect. It shows `rho1`. Rare counts are pooled.
#' 4. `"pairs"`: the normal scores of neighbouring claims of one policy, under the fitted margin,
#'    with the mean of the later by tenths of the earlier. It shows `rho2`. The title gives their
#'    correlation and that of their quantile residuals, which is near 0 if the copula accounts for
#'    it.
#'
#' Weights count repeated policies. With `censored_at` or `truncated_at`, both sides of each
#' comparison describe claims as they are recorded, and capped amounts get a random score beyond
#' their cap.
#'
#' To stay quick and legible, the QQ plot thins its centre to about 500 points and keeps the 100
#' most extreme on each side, and more than 2,000 pairs are shown as shaded cells. Where a point of
#' `"means"` has more than 200 distinct policies (40 under truncation), its fitted value comes from
#' a systematic sample of that many, as does a rootogram of more than 1,000 distinct truncated
#' policies.
#'
#' @inheritParams residuals.crm_model
#' @param x A fit from [copulaCRM()] that is not lean.
#' @param which The plots to draw: a character vector of the names above, or their numbers. Several
#'   share one page, unless the device is already divided.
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
    pairs = list(data = pairs_data, draw = draw_pairs)
  )
  panels <- panels[check_panels(which, names(panels))]
  if (!is.null(max_count)) check_number(max_count, 1, 1000, whole = TRUE)
  if (!is.null(limit) && !identical(limit, Inf)) check_number(limit, 0, open = TRUE)
  view <- fit_view(x, max_count, limit)
  data <- with_seed(seed, lapply(panels, function(panel) panel$data(view)))

  if (length(panels) > 1L && prod(graphics::par("mfrow")) == 1L) {
    saved <- graphics::par("mfrow", "cex", "mex", "mar", "mgp")
    on.exit(graphics::par(saved))
    graphics::par(
      mfrow = grDevices::n2mfrow(length(panels)), mar = c(4, 4, 3.5, 1), mgp = c(2.4, 0.8, 0)
    )
  }
  for (i in seq_along(panels)) panels[[i]]$draw(data[[i]], list(...))
  invisible(data)
}

check_panels <- function(which, names) {
  if (is.character(which) && length(which)) {
    for (name in which) check_choice(name, names, "which")
  } else {
    check_number(which, 1, length(names), whole = TRUE, scalar = FALSE)
  }
  unique(which)
}

draw_rootogram <- function(data, given) {
  top <- sqrt(data$fitted)
  gap <- top - sqrt(data$observed)
  # Beside the bars of a large portfolio, the gaps would be too small to see.
  hanging <- max(top) <= 100
  if (!hanging) top[] <- 0
  open_panel(
    c(data$count - 0.5, data$count + 0.5), c(top, gap, -1.5, 1.5), given,
    if (hanging) "Observed bars hang from the fitted line" else "Below zero: more than fitted",
    main = "Counts", xlab = "Claims of a policy", xaxt = "n",
    ylab = if (hanging) "Square root of policies" else "Root of fitted less root of observed"
  )
  last <- nrow(data)
  ticks <- seq(last, 1L, by = -ceiling(last / 8))
  graphics::axis(1L, data$count[ticks], paste0(data$count[ticks], ifelse(ticks == last, "+", "")))
  graphics::rect(
    data$count - 0.42, gap, data$count + 0.42, top,
    col = diagnostic_colours[["shade"]], border = "grey40"
  )
  graphics::abline(h = c(0, -1, 1), lty = c(1L, 3L, 3L))
  if (hanging) {
    graphics::lines(
      data$count, top, type = "o", pch = 19L, col = diagnostic_colours[["fitted"]], lwd = 2
    )
  }
}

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
  limit <- attr(data, "limit")
  open_panel(
    c(at - 0.3, at + 0.3), heights + c(0, 0.15) * diff(heights), given,
    if (limit < Inf) paste("Limited to", format_count(signif(limit, 4))) else "With 95% intervals",
    main = "Mean amount by count", xlab = "Claims of a policy", ylab = "Mean amount", xaxt = "n"
  )
  labels <- ifelse(data$from == data$to, data$from, paste0(data$from, "-", data$to))
  graphics::axis(1L, at, labels, gap.axis = 0.25, cex.axis = if (length(at) > 7L) 0.75 else 1)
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

draw_pairs <- function(data, given) {
  correlation <- round(attr(data, "correlation"), 2L) + 0 # The sum is never minus zero.
  data <- data[is.finite(data$first + data$second), ]
  note <- if (nrow(data) == 0L) {
    "No policy has two neighbouring amounts"
  } else {
    sprintf("Correlation %.2f, and %.2f in the residuals", correlation[1L], correlation[2L])
  }
  span <- range(data$first, data$second, -3, 3)
  open_panel(
    span, span, given, note,
    main = "Pairs of claims", xlab = "Score of a claim", ylab = "Score of the next claim"
  )
  if (nrow(data) > 2000L) {
    draw_cells(data, span)
  } else {
    shade <- grDevices::grey(0.6 * (1 - sqrt(data$weight / max(data$weight, 0))) + 0.25)
    graphics::points(data$first, data$second, pch = 20L, cex = 0.6, col = shade)
  }
  graphics::abline(h = 0, v = 0, lty = 3L)
  if (nrow(data) >= 200L) {
    data <- data[order(data$first), ]
    tenth <- ceiling(10 * mid_shares(data$weight))
    sums <- rowsum(data$weight * cbind(1, data$first, data$second), tenth)
    graphics::lines(
      sums[, 2:3, drop = FALSE] / sums[, 1L], col = diagnostic_colours[["other"]], lwd = 2
    )
  }
}

# Shades the occupied cells of a grid by their weight.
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
