# Aliased columns and starting values, both from least squares on the grouped designs.

# How much each row of each part's design counts.
part_weights <- function(data, spec) {
  cells <- data$cells
  list(
    # Without the zeros, the count's own parameters are seen only in policies with claims.
    freq = if (spec$zeros == "hurdle") cells$weight * (cells$count > 0L) else cells$weight,
    hurdle = cells$weight, inflation = cells$weight,
    sev = core_group_sums(data$amounts$weight %||% 1, data$amounts$row, data$designs$sev$rows)
  )
}

# For a result of condition_design(): its `aliased` columns, and `regress(target)`, the weighted
# least-squares coefficients of a target for each row. Those that are `given` keep their values.
# `offset` is the design's own, with what the other columns cannot undo of the given ones. `size`
# is how far a unit of each moves a policy's log mean or log odds, or 0 under another link.
least_squares <- function(conditioned, weights, given, link) {
  design <- conditioned$design
  cross <- conditioned$cross
  aliased <- conditioned$aliased
  open <- is.na(given)
  estimated <- open & !aliased
  given[open] <- 0
  own <- design$offset %||% 0
  held <- if (all(open)) own else design_predictor(design, given)
  regress <- function(target) {
    sums <- core_design_sums(design, weights * (target - held))[estimated]
    replace(given, estimated, solve_positive(cross[estimated, estimated, drop = FALSE], sums))
  }
  offset <- if (all(open)) own else design_predictor(design, regress(own))
  size <- sqrt(diag(cross) / sum(weights)) * (link %in% c("log", names(probability_links)))
  list(aliased = aliased, regress = regress, offset = offset, size = size)
}

# The independent fit, overruled by what the user gave. Intercepts are those of centred designs.
starting_values <- function(problem) {
  spec <- problem$spec
  at <- problem$parameters$at
  given <- na_as(problem$fixed, problem$start)
  margins <- setdiff(problem$parameters$position, at$copula)
  values <- margin_values(problem)
  free <- (problem$status == "free" & !is_solved(problem))[margins]
  if (length(at$copula) && anyNA(given[margins][free])) {
    objective <- problem_objective(problem, independent_spec(spec))
    w <- maximise(objective, check_start(objective, values), free, problem$control, "start")$w
    values <- objective$scale$from_working(w)$coefficients
    if (is_balanced(spec)) values <- objective$root(values)$x
  }
  values <- recentre(problem, na_as(given[margins], recentre(problem, values, -1)), 1)
  c(values, initial_copula(given[at$copula], spec$correlation, problem$claims))
}

# A tail index from which a balanced fit can start. The mean must exist. Above a truncation point d,
# a tail of index a makes the mean claim at least d a / (a - 1), so it is twice what that allows.
balanced_start_tail <- function(problem, fit) {
  amounts <- problem$data$amounts
  points <- problem$portfolio$truncated_at[amounts$owners[amounts$member]]
  share <- sum(fit$weight * points) / sum(fit$weight * exp(amounts$log_amount))
  2 / (1 - min(share, 0.99)) # Short of infinity, should every amount lie at its point.
}

# The first guess at the margins' coefficients.
margin_values <- function(problem) {
  at <- problem$parameters$at
  counts <- initial_counts(problem$data, problem$spec, problem$regressions)
  amounts <- initial_amounts(problem, na_as(problem$fixed, problem$start)[at$amount])
  values <- c(counts$regression, amounts$regression, counts$parameters, amounts$parameters)
  values <- na_as(problem$fixed[setdiff(problem$parameters$position, at$copula)], unname(values))
  if (is.null(problem$balances$hurdle)) values else hurdle_start(problem, values)
}

# The share of certain zeros from which an inflated model starts: far from 0, where its logit has no
# slope. For the same reason a hurdle starts from a chance of a claim that is short of 1.
initial_inflation <- 0.3
most_initial_chance <- 0.99

# One rate for all policies.
initial_counts <- function(data, spec, regressions) {
  cells <- data$cells
  is_log <- spec$link[["freq"]] == "log"
  offset <- if (is_log) regressions$freq$offset else 0
  volume <- exp((cells$log_exposure %||% 0) + offset - max(offset))
  policies <- sum(cells$weight)
  share <- sum(cells$weight[cells$count > 0L]) / policies
  mean <- sum(cells$weight * cells$count) / policies
  pairs <- sum(cells$weight * cells$count * (cells$count - 1)) / policies
  if (spec$zeros %in% c("hurdle", "truncated")) {
    # A zero-truncated Poisson count of small mean m has expectation 1 + m / 2.
    rate <- max(min(2 * (mean / share - 1), mean / share), 0.01) # Positive without second claims.
  } else {
    rate <- if (spec$zeros == "inflation") mean / (1 - initial_inflation) else mean
  }
  dispersion <- pairs / (mean * rate) - 1
  rate <- rate * policies / sum(cells$weight * volume)
  regression <- regressions$freq$regress(part_link(spec, "freq")$to(rate) + offset - max(offset))
  for (part in zero_part(spec)) {
    chance <- if (part == "hurdle") min(share, most_initial_chance) else initial_inflation
    offset <- regressions[[part]]$offset
    target <- part_link(spec, part)$to(chance) + offset - mean(offset)
    regression <- c(regression, regressions[[part]]$regress(target))
  }
  list(regression = regression, parameters = family_start(spec$freq_family, dispersion))
}

# The `fitted` log amount of each row of the design by least squares, the `overall` mean, and each
# known amount's `weight` and `residual`.
log_amount_fit <- function(problem) {
  design <- problem$data$designs$sev
  amounts <- problem$data$amounts
  weight <- amounts$weight %||% rep(1, length(amounts$row))
  overall <- sum(weight * amounts$log_amount) / sum(weight)
  fitted <- rep(overall, design$rows)
  if (problem$spec$link[["sev"]] == "log") {
    totals <- core_group_sums(weight, amounts$row, design$rows)
    sums <- core_group_sums(weight * amounts$log_amount, amounts$row, design$rows)
    means <- sums / ifelse(totals > 0, totals, 1)
    fitted <- design_predictor(design, problem$regressions$sev$regress(means))
  }
  residual <- amounts$log_amount - fitted[amounts$row]
  list(fitted = fitted, overall = overall, weight = weight, residual = residual)
}

# That regression, and the family's shapes from what it leaves. A mixture's start is sought around
# those of its parameters that are `given`.
initial_amounts <- function(problem, given) {
  family <- problem$spec$sev_family
  if (is_mixture(family)) {
    fit <- list(fitted = mixture_regression(problem))
    start <- mixture_start(family, residual_points(problem, fit$fitted), given)
  } else {
    fit <- log_amount_fit(problem)
    summary <- residual_summary(fit$residual, fit$weight, exp(fit$overall))
    if (is_balanced(problem$spec)) summary$least_tail <- balanced_start_tail(problem, fit)
    start <- family_start(family, summary)
    if (is_balanced(problem$spec)) start[[1L]] <- summary$log_mean
  }
  target <- part_link(problem$spec, "sev")$to(exp(fit$fitted + start[[1L]]))
  list(regression = problem$regressions$sev$regress(target), parameters = start[-1L])
}

# Of the residuals r of the log amounts: `sd`, `max`, log(mean(exp(r))) and mean(exp(-r)), kept away
# from their values for equal amounts by what a spread of about 1% gives, so that every shape starts
# finite. `level` is the geometric mean amount.
residual_summary <- function(residual, weight, level) {
  average <- function(x) sum(weight * x) / sum(weight)
  ratio <- exp(residual)
  list(
    sd = max(sqrt(average(residual^2)), 0.01), max = max(residual, 0.01), level = level,
    log_mean = max(log(average(ratio)), 1e-4), mean_inverse = max(average(1 / ratio), 1 + 1e-4)
  )
}

family_start <- function(family, summary) {
  if (is.character(family)) family_entry(family)$start(summary) else user_start(family, summary)
}

# The copula's parameters: those `given`, and otherwise slight dependence inside the domain, with
# tails a little heavier than Gaussian ones. A rho2 on its floor could be held there at once, so it
# starts a twentieth of the way up, and 12 degrees of freedom is far enough from infinity likewise.
initial_copula <- function(given, correlation, claims) {
  rho1 <- na_as(given[1L], 0)
  floor <- neutral_rho2(rho1, correlation, claims)
  na_as(given, c(rho1, rho2 = floor + 0.05 * (1 - floor), df = 12))
}
