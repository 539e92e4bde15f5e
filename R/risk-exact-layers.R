# Terms on a total S, as a function h(S) that rises from 0 in three straight pieces. Its quantiles
# are h of those of S, and its means are sums of layers of S. See risk-exact.R for a "loss".

# The pieces meet at `start` and `end`. The middle one has slope `inside`, and the others `outside`.
total_terms <- function(cover, n = 1L) {
  cover <- cover %||% crm_cover()
  retained <- cover$side == "retained"
  terms <- list(
    start = cover$aggregate_deductible, end = cover$aggregate_deductible + cover$aggregate_limit,
    inside = if (retained) 1 - cover$share else cover$share, outside = as.double(retained)
  )
  lapply(terms, rep_len, n)
}

apply_terms <- function(x, terms) {
  times <- function(slope, width) replace(slope * width, slope == 0, 0)
  beyond <- pmax(x - terms$end, 0, na.rm = TRUE)
  times(terms$outside, pmin(x, terms$start) + beyond) +
    times(terms$inside, pmax(pmin(x, terms$end) - terms$start, 0))
}

# The largest total that the terms of one subject turn into `loss` or less, for `loss` >= 0.
invert_terms <- function(loss, terms) {
  first <- terms$outside * terms$start
  second <- apply_terms(terms$end, terms)
  ifelse(
    loss < first, loss,
    ifelse(
      loss < second, terms$start + (loss - first) / terms$inside,
      if (terms$outside > 0) terms$end + loss - second else Inf
    )
  )
}

# A "mark" holds, for each subject, an amount with the stop-loss premium above it, the limited mean
# and square below it, and their errors.
mark_fields <- c("amount", "stop_loss", "stop_loss_error", "limited", "limited_error", "square")
mean_accuracy <- 1e-8 # Relative, of expected_loss().
negligible_premium <- 1e-11 # As a share of the mean.

# At 0 or infinity, where the mean says everything.
end_mark <- function(mean, infinite) {
  infinite <- rep_len(infinite, length(mean))
  above <- replace(mean, infinite, 0)
  below <- replace(mean, !infinite, 0)
  list(
    amount = ifelse(infinite, Inf, 0), stop_loss = above, stop_loss_error = mean_accuracy * above,
    limited = below, limited_error = mean_accuracy * below, square = numeric(length(mean)),
    accurate = rep(TRUE, length(mean))
  )
}

# Puts the core's answers in the places `at` of a mark.
with_answers <- function(mark, at, answers, mean) {
  answers$stop_loss[mean[at] == Inf] <- Inf
  for (name in c(mark_fields, "accurate")) mark[[name]][at] <- answers[[name]]
  mark$obstacle <- answers$obstacle
  mark
}

mark_at <- function(loss, amount) {
  inner <- which(amount > 0 & amount < Inf)
  mark <- end_mark(loss$mean, amount == Inf)
  mark <- with_answers(mark, inner, loss$ask(inner, amount[inner], "premiums"), loss$mean)
  mark$amount <- amount
  mark
}

# The marks at 0, where the terms bend, and at infinity.
term_marks <- function(loss, terms) {
  list(
    end_mark(loss$mean, FALSE), mark_at(loss, terms$start), mark_at(loss, terms$end),
    end_mark(loss$mean, TRUE)
  )
}

piece_slopes <- function(terms) terms[c("outside", "inside", "outside")]

# The mean of the part of S between two marks, from whichever two numbers cancel less.
layer_between <- function(lower, upper) {
  value <- lower$stop_loss - upper$stop_loss
  error <- lower$stop_loss_error + upper$stop_loss_error
  from_below <- which(upper$limited < lower$stop_loss)
  value[from_below] <- (upper$limited - lower$limited)[from_below]
  error[from_below] <- (upper$limited_error + lower$limited_error)[from_below]
  empty <- which(lower$amount >= upper$amount)
  list(value = replace(pmax(value, 0), empty, 0), error = replace(error, empty, 0))
}

# E[max(h(S) - h(x), 0)], for the amounts x of the mark `from`.
mean_above <- function(from, marks, terms) {
  total <- list(value = numeric(length(from$amount)), error = numeric(length(from$amount)))
  slopes <- piece_slopes(terms)
  for (piece in seq_along(slopes)) {
    rising <- which(slopes[[piece]] > 0)
    if (length(rising) == 0L) next
    lower <- marks[[piece]]
    raised <- which(from$amount > lower$amount)
    for (name in mark_fields) lower[[name]][raised] <- from[[name]][raised]
    layer <- layer_between(lower, marks[[piece + 1L]])
    for (name in names(total)) {
      total[[name]][rising] <- (total[[name]] + slopes[[piece]] * layer[[name]])[rising]
    }
  }
  total
}

# The `mean` of h(S), and matrices of subjects by levels: the measures and `accurate`.
loss_risk <- function(loss, terms, level) {
  n <- length(loss$mean)
  marks <- term_marks(loss, terms)
  mean <- mean_above(marks[[1L]], marks, terms)$value
  obstacle <- marks[[2L]]$obstacle %||% marks[[3L]]$obstacle

  subject <- rep(seq_len(n), length(level))
  level <- rep(level, each = n)
  by_question <- function(x) lapply(x[setdiff(names(x), "obstacle")], `[`, subject)
  marks <- lapply(marks, by_question)
  terms <- by_question(terms)
  answers <- loss$ask(subject, level, "quantile")
  positive <- which(answers$amount > 0)
  at <- with_answers(marks[[1L]], positive, lapply(answers, `[`, positive), loss$mean[subject])
  tail <- mean_above(at, marks, terms)
  quantile <- apply_terms(answers$amount, terms)
  shifted <- function(by) apply_terms(pmax(answers$amount + by * answers$amount_error, 0), terms)
  tail$error[tail$value == Inf] <- 0
  risk <- list(
    VaR = quantile, TVaR = quantile + tail$value / (1 - level),
    VaR_error = pmax(shifted(1) - quantile, quantile - shifted(-1)),
    TVaR_error = tail$error / (1 - level),
    accurate = answers$accurate & marks[[2L]]$accurate & marks[[3L]]$accurate
  )
  c(lapply(risk, matrix, n), list(mean = mean, obstacle = answers$obstacle %||% obstacle))
}

# The mean and variance of h(S). `square` is E[S^2].
loss_mean_variance <- function(loss, terms, square) {
  marks <- term_marks(loss, terms)
  slopes <- piece_slopes(terms)
  for (i in 2:4) {
    # So far out, rounding would swamp the little that a limit takes from the square.
    remote <- marks[[i]]$stop_loss <= negligible_premium * loss$mean & square < Inf
    whole <- which(remote | marks[[i]]$amount == Inf)
    marks[[i]]$square[whole] <- square[whole]
  }
  second <- numeric(length(square))
  for (piece in seq_along(slopes)) {
    lower <- marks[[piece]]
    upper <- marks[[piece + 1L]]
    slope <- slopes[[piece]]
    intercept <- apply_terms(lower$amount, terms) - slope * lower$amount
    part <- 2 * slope * intercept * layer_between(lower, upper)$value +
      slope^2 * (upper$square - lower$square)
    part[upper$square == Inf] <- Inf
    rising <- which(slope > 0 & lower$amount < upper$amount)
    second[rising] <- second[rising] + pmax(part[rising], 0)
  }
  mean <- mean_above(marks[[1L]], marks, terms)$value
  list(
    mean = mean, variance = ifelse(second == Inf, Inf, pmax(second - mean^2, 0)),
    accurate = marks[[2L]]$accurate & marks[[3L]]$accurate,
    obstacle = marks[[2L]]$obstacle %||% marks[[3L]]$obstacle
  )
}
