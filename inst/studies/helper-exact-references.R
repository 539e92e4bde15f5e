# The distribution of a total loss, computed without the package: by a series, or by an FFT.
#
# A `case` has `policies` (columns `claims`, `location`, `copies` and `segment`), the count's
# `size`, the amounts' `survival` function of amount and location, `rho1`, `rho2`, `df` and a
# `cover`. A reference is a list of functions of an amount x: P(S > x) as `above`,
# E[max(S - x, 0)] as `stop_loss`, and E[S_1; S > x] for the first segment's loss S_1 as `part`.

# P(N = n) for n = 0, 1, ..., as far as matters.
count_probabilities <- function(claims, size) {
  stats::dnbinom(0:stats::qnbinom(1e-16, size, mu = claims, lower.tail = FALSE), size, mu = claims)
}

# For equal policies with independent claims whose sums are known: `sum_above(x, n, location,
# weighted)` is P(sum > x) for n claims, or E[sum; sum > x].
series_reference <- function(case) {
  policy <- case$policies
  weight <- count_probabilities(policy$claims * policy$copies, case$size * policy$copies)[-1L]
  n <- which(weight > 1e-20)
  tail <- function(x, weighted) sum(weight[n] * case$sum_above(x, n, policy$location, weighted))
  list(
    above = function(x) tail(x, FALSE), stop_loss = function(x) tail(x, TRUE) - x * tail(x, FALSE)
  )
}

# The largest amount whose loss is at most `loss`.
amount_at <- function(loss, cover) {
  if (cover$side == "paid") {
    return(ifelse(loss < cover$limit, cover$deductible + loss, Inf))
  }
  over <- loss - cover$deductible
  kept <- 1 - cover$share
  inside <- ifelse(over < kept * cover$limit, over / kept, over + cover$share * cover$limit)
  ifelse(over < 0, loss, cover$deductible + inside)
}

# The positive loss that a claim can have with positive probability, or Inf.
claim_atom <- function(cover) {
  if (cover$side == "paid") cover$limit else if (cover$share == 1) cover$deductible else Inf
}

# The trapezoidal rule for the common factor `w` and the t copula's scale `r`.
factor_rule <- function(case, largest_count) {
  if (case$rho2 == 0) {
    return(data.frame(w = 0, r = 1, weight = 1))
  }
  sharpness <- largest_count / 2 * case$rho2 / (1 - case$rho2) + 1 / (1 - case$rho1^2 / case$rho2)
  step <- 0.8 / sqrt(sharpness)
  v <- if (case$df < Inf) seq(-8, 3, by = 0.7 / sqrt(case$df / 2 + 4)) else 0
  rule <- expand.grid(w = seq(-7, 7, by = step), v = v)
  weight <- stats::dnorm(rule$w) * exp(min(case$df, 1e3) / 2 * (rule$v - expm1(rule$v)))
  data.frame(w = rule$w, r = exp(-rule$v / 2), weight = weight / sum(weight))[weight > 1e-12, ]
}

# The transform of one policy's loss on a `lattice`, with each claim rounded and capped: a column
# for all outcomes and one for those that are atoms. Also the `mean` of the rounded, uncapped loss.
policy_transform <- function(case, policy, lattice) {
  atom <- claim_atom(case$cover)
  cap <- lattice$step * lattice$size / 2
  # Simpson's rule in the logarithm gives the mean above the cap, between the bends of the loss.
  kept <- (1 - case$cover$share) * min(case$cover$limit, 1e300)
  bends <- c(atom, case$cover$deductible + c(0, kept))
  ends <- cap * sort(unique(c(1, 2, pmin(pmax(bends / cap, 1), 1e7), 1e7)))
  starts <- log(ends[-length(ends)]) + 1e-12
  far <- exp(mapply(seq, starts, log(ends[-1L]) - 1e-12, length.out = 1001))
  far_weight <- far * outer(c(1, rep(c(4, 2), 499), 4, 1), diff(log(ends)) / 3000)
  midpoints <- (seq_len(lattice$size / 2) - 0.5) * lattice$step
  losses <- c(0, atom * (1 + c(-1, 1) * 1e-13), midpoints, far)
  above <- case$survival(amount_at(pmin(losses, 1e300), case$cover), policy$location)
  counts <- count_probabilities(policy$claims, case$size)
  claim_scores <- if (case$rho2 > 0) stats::qt(above, case$df, lower.tail = FALSE)
  beyond <- pmin(rev(cumsum(rev(counts[-1L]))) / sum(counts[-1L]), 1)
  thresholds <- if (case$rho2 > 0) stats::qt(beyond, case$df, lower.tail = FALSE)
  rule <- factor_rule(case, length(counts))
  result <- list(transform = counts[1L], mean = 0)
  for (i in seq_len(nrow(rule))) {
    given <- function(scores, a) stats::pnorm((a * rule$w[i] - scores / rule$r[i]) / sqrt(1 - a^2))
    if (case$rho2 > 0) {
      above <- given(claim_scores, sqrt(case$rho2))
      beyond <- given(thresholds, case$rho1 / sqrt(case$rho2))
    }
    tails <- above[3L + seq_len(lattice$size / 2)]
    masses <- c(-diff(c(1, tails, 0)), numeric(lattice$size / 2 - 1))
    claim <- stats::fft(masses * lattice$tilt)
    if (atom < cap) {
      wave <- exp(-lattice$points * atom / (2 * cap))
      claim <- cbind(claim, 1 - above[1L] + (above[2L] - above[3L]) * wave)
    }
    weight <- rule$weight[i] * (1 - counts[1L])
    claim_mean <- lattice$step * sum(tails) + sum(far_weight * utils::tail(above, length(far)))
    result$mean <- result$mean + weight * sum(beyond) * claim_mean
    sum <- 0
    for (p in rev(-diff(c(beyond[weight * beyond > 1e-15], 0)))) sum <- (sum + p) * claim
    result$transform <- result$transform + weight * sum
  }
  result
}

# The mass at or below x, and the integral of that up to x, of a measure on the lattice. Its atoms
# stay where they are, and the rest is interpolated between the midpoints.
cumulative <- function(transform, lattice) {
  kept <- seq_len(lattice$size / 2)
  masses <- Re(stats::mvfft(as.matrix(transform), inverse = TRUE))[kept, , drop = FALSE]
  masses <- masses / lattice$tilt[kept] / lattice$size
  at <- (kept - 1) * lattice$step
  atoms <- if (ncol(masses) == 2L) masses[, 2L] else 0 * at
  smooth <- stats::splinefun(at + lattice$step / 2, cumsum(masses[, 1L] - atoms))
  area <- stats::splinefun(at, lattice$step * cumsum(c(0, cumsum(masses[, 1L] - atoms)))[kept])
  list(
    mass = function(x) smooth(x) + sum(atoms[at <= x * (1 + 1e-12)]),
    area = function(x) area(x) + sum(atoms * pmax(x - at, 0))
  )
}

# For amounts below `size * step / 2`. Any atom must be a multiple of the step.
fft_reference <- function(case, size, step) {
  damping <- 22
  index <- seq_len(size) - 1
  tilt <- exp(-damping * index / size)
  lattice <- list(size = size, step = step, tilt = tilt, points = damping + 2i * pi * index)
  policies <- case$policies
  transforms <- list(1, 1)
  means <- c(0, 0)
  for (i in seq_len(nrow(policies))) {
    one <- policy_transform(case, policies[i, ], lattice)
    segment <- policies$segment[i]
    transforms[[segment]] <- transforms[[segment]] * one$transform^policies$copies[i]
    means[segment] <- means[segment] + one$mean * policies$copies[i]
  }
  total <- cumulative(transforms[[1L]] * transforms[[2L]], lattice)
  first <- stats::mvfft(as.matrix(transforms[[1L]]), inverse = TRUE) / size
  part <- cumulative(stats::mvfft(first * index * step) * transforms[[2L]], lattice)
  list(
    above = function(x) 1 - total$mass(x), stop_loss = function(x) sum(means) - x + total$area(x),
    part = function(x) means[1L] - part$mass(x)
  )
}

# The function that gives `measure(reference)` and its error, for amounts up to `top`. The FFT's
# error falls as the square of its step, so two steps give an extrapolation and a cautious error.
case_truth <- function(case, top) {
  if (case$by_series) {
    reference <- series_reference(case)
    return(function(measure) c(measure(reference), 0))
  }
  size <- if (case$df < Inf) 2^11 else if (case$rho2 > 0 || nrow(case$policies) > 2) 2^13 else 2^15
  size <- size * case$fineness
  step <- 4.4 * top / size
  # The error is regular only if the loss's atom and bends lie on the lattice.
  unit <- if (case$cover$side == "paid") case$cover$limit else case$cover$deductible / 4
  size <- size * 2^max(ceiling(log2(step / unit)), 0)
  if (unit < Inf) step <- unit / floor(unit * size / (4.4 * top))
  references <- list(fft_reference(case, size, step / 2), fft_reference(case, size / 2, step))
  function(measure) {
    values <- vapply(references, measure, 0)
    c(values[1L] - diff(values) / 3, abs(diff(values)))
  }
}

reference_var <- function(reference, level, top) {
  gap <- function(x) reference$above(x) - (1 - level)
  if (gap(1e-9 * top) <= 0) 0 else stats::uniroot(gap, c(1e-9, 1.09) * top, tol = 1e-12 * top)$root
}
