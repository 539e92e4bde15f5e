# The equations of the balanced fit, and their root at given values of the other coefficients.

# A block (see likelihood-data.R) for each part whose coefficients solve an equation. Its terms are
# residuals, and the equation is that they sum to zero against each column of the design of `part`.
balance_blocks <- function(data, portfolio, spec) {
  # Ground-up means need only their own predictors. Recorded ones need the whole model.
  limited <- function(block, parts) {
    if (length(c(block$log_cap, block$log_truncation))) parts <- claim_parts
    c(block, list(parts = parts))
  }
  counts <- count_observations(data, portfolio)
  shapes <- if (spec$zeros %in% c("hurdle", "truncated")) "count"
  blocks <- list(
    freq = limited(c(counts, kind = "count_balance"), c("freq", zero_part(spec), shapes)),
    hurdle = limited(c(counts, kind = "hurdle_balance"), "hurdle"),
    sev = limited(c(cost_observations(data, portfolio), kind = "cost_balance"), "sev")
  )
  Map(c, blocks, part = names(blocks))[intersect(names(blocks), spec_parts(spec))]
}

# The cells, which truncation splits by all that sets the share of claims recorded.
count_observations <- function(data, portfolio) {
  cells <- data$cells
  block <- data$blocks[[1L]][c("weight", "policies", "index")]
  point <- portfolio$truncated_at
  if (!any(point > 0)) {
    return(c(block, list(claims = as.double(cells$count))))
  }
  row <- replace(integer(length(point)), data$members$policy, data$members$amount_row - 1L)
  alike <- group_rows(list(cells$index, row * (point > 0), point), length(point))
  first <- alike$first
  list(
    weight = core_group_sums(portfolio$weights %||% 1, alike$index, length(first)),
    policies = block$policies, index = alike$index, claims = as.double(portfolio$count[first]),
    cell = cells$index[first] - 1L, amount_row = row[first], log_truncation = log(point[first])
  )
}

# The policies with known amounts, added up where their mean cost is the same: how many `claims`
# have a known amount, and their `total`. `own` holds these two for each policy, unweighted.
cost_observations <- function(data, portfolio) {
  amounts <- data$amounts
  policies <- amounts$owners
  members <- lapply(data$members, `[`, seq_along(policies))
  caps <- portfolio$censored_at[policies]
  points <- portfolio$truncated_at[policies]
  recorded <- pmin(exp(amounts$log_amount), caps[amounts$member] %||% Inf)
  own <- list(
    claims = members$known, total = core_group_sums(recorded, amounts$member, length(policies))
  )
  keys <- list(members$amount_row, caps, points, if (length(c(caps, points))) members$cell)
  alike <- group_rows(keys, length(policies))
  first <- alike$first
  weights <- portfolio$weights[policies] %||% 1
  c(lapply(own, function(x) core_group_sums(weights * x, alike$index, length(first))), list(
    own = own, weight = rep(1, length(first)), policies = policies, index = alike$index,
    cell = members$cell[first] - 1L, amount_row = members$amount_row[first] - 1L,
    log_cap = if (any(caps < Inf)) log(caps[first]),
    log_truncation = if (any(points > 0)) log(points[first])
  ))
}

# A policy's mean count is at least its chance of having claims. So a hurdle that lacks the
# frequency's terms can leave the count's equations without a root. They then take only the policies
# that have claims, which is what `wanted` asks of a problem.
among_claimants <- function(problem, wanted) {
  if (isTRUE(wanted)) problem$balances$freq$among_claimants <- 1L
  problem
}

is_among_claimants <- function(problem) !is.null(problem$balances$freq$among_claimants)

# Whether each coefficient of a problem comes from an equation, and not from the likelihood.
is_solved <- function(problem) {
  problem$status == "free" & problem$parameters$part %in% names(problem$balances)
}

# A function of the coefficients that gives a matrix with a row for each solved one: its equation's
# value, and then that value's slopes in every coefficient.
balance_equations <- function(problem, spec) {
  parameters <- data_parameters(problem$data, spec)
  solved <- is_solved(problem)
  equations <- lapply(problem$balances, function(block) {
    rows <- solved[parameters$at[[block$part]]]
    remember(which(parameters$part %in% block$parts), function(x) {
      if (!any(rows)) {
        return(matrix(0, 0L, 1L + length(x)))
      }
      point <- core_point(spec, x, parameters)
      sums <- core_block_equations(problem$data, block, point, problem$control$threads)
      matrix(sums, length(rows))[rows, sum_columns(parameters), drop = FALSE]
    })
  })
  function(x) do.call(rbind, lapply(equations, function(equation) equation(x)))
}

# An equation is met when a Newton step is worth less than this, which is 3e-8 standard errors.
balance_tolerance <- 1e-15
# A level without claims takes about 20 Newton steps to reach its limit, and others take under 10.
most_balance_steps <- 60L

# Newton's method from the coefficients `x`. Returns the root `x`, the `equations` there, and the
# `inverse` of minus their slopes in the solved coefficients; or NULL if it finds no root.
balance_root <- function(problem, equations, x) {
  solved <- which(is_solved(problem))
  part <- problem$parameters$part[solved]
  # In these units the slopes are numbers of claims.
  weight <- mean(problem$portfolio$weights %||% 1)
  units <- unit_sizes(problem)[solved] * sqrt(weight)
  step <- numeric(length(solved))
  for (i in seq_len(most_balance_steps)) {
    at <- equations(x)
    if (!all(is.finite(at))) { # Go half of the way back.
      if (all(step == 0)) break
      step <- step / 2
      x[solved] <- x[solved] - step
      next
    }
    inverse <- limit_inverse(-at[, 1L + solved, drop = FALSE], units)
    worth <- abs(rowsum(at[, 1L] * (inverse %*% at[, 1L]), part)[part, 1L])
    open <- worth > balance_tolerance * weight
    if (!any(open)) {
      # A mean can also reach its limit with claims still unexplained.
      is_root <- all(abs(at[, 1L]) < 1e-4 * units * sqrt(weight))
      return(if (is_root) list(x = x, equations = at, inverse = inverse))
    }
    step <- drop(inverse %*% (at[, 1L] * open))
    step <- step * damping(problem, replace(numeric(length(x)), solved, step))
    x[solved] <- x[solved] + step
  }
  NULL
}

# The inverse of `slopes`, without the directions in which a mean has come to its limit: where it
# stands for less than `least` claims.
limit_inverse <- function(slopes, units, least = 1e-8) {
  if (length(units) == 0L) {
    return(slopes)
  }
  scale <- outer(units, units)
  inverse <- tryCatch(solve(slopes / scale, tol = 0), error = function(e) Inf)
  if (!isTRUE(max(abs(inverse)) < 1 / least)) {
    parts <- svd(slopes / scale)
    inverse <- parts$v %*% (t(parts$u) * ifelse(parts$d > least, 1 / parts$d, 0))
  }
  inverse / scale
}

# The share of a Newton step to take. For an exponential, a step that raises it by d > 1 should have
# been about log(d). Lowering a count's mean never overshoots.
damping <- function(problem, step) {
  moves <- vapply(names(problem$balances), function(part) {
    design <- replace(problem$designs[[part]], "offset", list(NULL))
    move <- design_predictor(design, step[problem$parameters$at[[part]]])
    max(move, if (part != "freq") -min(move))
  }, 0)
  move <- max(moves, 1)
  (1 + log(move)) / move
}
