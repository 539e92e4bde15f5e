#' Split a portfolio's TVaR among its segments
#'
#' Shows how much each segment contributes to the portfolio's tail value at risk (TVaR), by Euler's
#' rule. A segment's part is its own mean loss in the years when the portfolio's total exceeds its
#' VaR at `level`. The parts add up to the portfolio's TVaR. If the total can equal the VaR exactly,
#' as under per-claim limits, just enough of those years are included to make up the probability
#' `1 - level`.
#'
#' For an exact portfolio, the estimated error of each part is at most the portfolio's `tolerance`
#' times the whole TVaR. For a simulated one, the parts are averages of the draws, and the errors
#' are standard errors.
#'
#' Under a `total_cover`, what the cover pays in a year is shared in proportion to the segments'
#' losses in that year. That needs simulation. A portfolio made with `method = "auto"` is then
#' simulated, with a message, and the parts add up to the TVaR of those draws.
#'
#' @param object A [crm_portfolio()] that was made with a `segment`.
#' @param level Numbers between 0 and 1.
#' @return A data frame with a row for each level and segment:
#'
#'   | column | meaning |
#'   |---|---|
#'   | `segment`, `level` | as given |
#'   | `policies`, `mean` | the segment's number of policies and mean loss |
#'   | `TVaR`, `TVaR_error` | its part of the TVaR, and the error of that |
#'   | `share` | that part over the whole; `NA` if the whole is 0 or infinite |
#'   | `method` | `"exact"` or `"simulation"` |
#' @examples
#' book <- crm_portfolio(massachusetts_model(), weights = 100, segment = class)
#' parts <- crm_allocate(book, level = 0.995)
#' parts
#' c(sum(parts$TVaR), crm_risk(book, level = 0.995)$TVaR)
#' @export
crm_allocate <- function(object, level = 0.995) {
  level <- check_levels(level)
  if (is.null(check_portfolio(object)$segments)) {
    stop_crm(
      "no_segments", "This portfolio has no segments to allocate among.",
      "Name them when you make it, as in crm_portfolio(model, segment = territory)."
    )
  }
  parts <- if (object$method == "exact") lapply(level, exact_parts, object)
  obstacle <- unlist(lapply(parts, `[[`, "obstacle"))
  if (length(obstacle)) {
    unreached <- level[object$settings$nsim * (1 - level) < 1]
    leave_exact(object$settings, obstacle[1L], unreached = unreached)
    object <- simulated_portfolio(object)
  }
  if (object$method == "simulation") parts <- lapply(level, simulated_parts, object)
  if (object$mean == Inf) warn_infinite_moment(object$model, 1L)
  do.call(rbind, Map(allocation_frame, parts, level, list(object)))
}

segment_sums <- function(x, portfolio) as.vector(rowsum(x, portfolio$book$segment))

allocation_frame <- function(parts, level, portfolio) {
  means <- if (is.null(portfolio$book$means)) {
    colMeans(portfolio$parts)
  } else {
    segment_sums(portfolio$book$means, portfolio)
  }
  unbounded <- segment_tail_index(portfolio) <= 1
  means[unbounded] <- parts$value[unbounded] <- Inf
  whole <- sum(parts$value)
  data.frame(
    segment = portfolio$segments, level, policies = segment_sums(portfolio$book$copies, portfolio),
    mean = means, TVaR = parts$value, TVaR_error = parts$error,
    share = if (whole > 0 && whole < Inf) parts$value / whole else NA_real_,
    method = portfolio$method
  )
}

# Each segment's `value` and `error`, or an `obstacle`.
exact_parts <- function(level, portfolio) {
  if (!is.null(portfolio$total_cover)) {
    return(list(obstacle = "a portfolio with no `total_cover` to allocate it"))
  }
  whole <- exact_portfolio_risk(portfolio, level)
  if (whole$VaR == 0) {
    value <- segment_sums(portfolio$book$means, portfolio) / (1 - level)
    return(list(value = value, error = ifelse(value < Inf, mean_accuracy * value, 0)))
  }
  rows <- live_rows(portfolio)
  rows <- rows[order(portfolio$book$segment[rows])]
  found <- complete_answers(core_exact_allocation(
    core_model(portfolio$model), book_policies(portfolio, rows), portfolio$book$segment[rows] - 1L,
    level, portfolio$settings$tolerance, default_threads()
  ), 1L)
  if (!found$accurate) {
    return(found["obstacle"])
  }
  padded <- function(x) c(x, numeric(length(portfolio$segments) - length(x)))
  value <- padded(pmax(found$part, 0))
  error <- replace(padded(found$part_error), segment_tail_index(portfolio) <= 1, 0)
  # The parts and the whole are computed apart. Their gap is spread, but may belong to any part.
  gap <- if (whole$TVaR < Inf) whole$TVaR - sum(value) else 0
  list(value = value * (1 + gap / sum(value)), error = error + abs(gap) * (value > 0))
}

simulated_parts <- function(level, portfolio) {
  totals <- portfolio$totals
  nsim <- length(totals)
  cut <- simulated_portfolio_risk(portfolio, level)$VaR
  tail <- nsim * (1 - level)
  weight <- as.double(totals > cut)
  ties <- which(totals == cut)
  weight[ties] <- max(tail - sum(weight), 0) / length(ties)

  # A draw that enters the tail pushes out one at the VaR, whose parts are like those of its peers.
  peers <- union(ties, order(abs(totals - cut))[seq_len(ceiling(sqrt(tail)))])
  estimates <- apply(portfolio$parts, 2L, function(part) {
    influence <- weight * (part - mean(part[peers]))
    spread <- stats::sd(influence) * sqrt(nsim) * shared_widening(influence, portfolio)
    c(sum(weight * part), spread) / tail
  })
  unknown <- segment_tail_index(portfolio) <= 2 | tail < 2
  list(value = estimates[1L, ], error = replace(estimates[2L, ], unknown, Inf))
}
