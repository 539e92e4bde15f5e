# Aliased columns and starting values, both from least squares on the grouped designs.

# For each part, `aliased` columns and `regress(target)`, the weighted least-squares coefficients of
# a target for each design row. Fixed coefficients keep their values and are never aliased.
part_regressions <- function(data, spec, fixed, threads) {
  cells <- data$cells
  # Without the zeros, the count's own parameters are seen only in policies with claims.
  seen <- if (spec$zeros == "hurdle") cells$weight * (cells$count > 0L) else cells$weight
  weights <- list(
    freq = seen, hurdle = cells$weight, inflation = cells$weight,
    sev = core_group_sums(
      amount_weights(data$records), data$records$amount_row + 1L, data$designs$sev$rows
    )
  )
  Map(function(design, part) {
    cross <- core_design_cross(design, weights[[part]], threads)
    given <- unname(fixed[sprintf("%s_%s", part, design$names)])
    open <- is.na(given)
    aliased <- logical(length(open))
    aliased[open] <- aliased_columns(cross[open, open, drop = FALSE])
    estimated <- open & !aliased
    given[open] <- 0
    offset <- if (all(open)) design$offset %||% 0 else design_predictor(design, given)
    regress <- function(target) {
      if (any(estimated)) {
        root <- positive_root(cross[estimated, estimated, drop = FALSE])
        sums <- core_design_sums(design, weights[[part]] * (target - offset))[estimated]
        given[estimated] <- backsolve(root, backsolve(root, sums, transpose = TRUE))
      }
      given
    }
    size <- sqrt(diag(cross) / sum(weights[[part]]))
    list(aliased = aliased, regress = regress, offset = offset, size = size)
  }, data$designs, names(data$designs))
}

# Each record's weight times its number of known amounts.
amount_weights <- function(records) {
  records$weight * (diff(records$start) + (records$capped %||% 0L))
}

# Coefficients from which the independent fit starts.
initial_coefficients <- function(data, spec, regressions) {
  counts <- initial_counts(data, spec, regressions)
  amounts <- initial_amounts(data$records, spec, regressions$sev)
  values <- c(counts$regression, amounts$regression, counts$parameters, amounts$parameters)
  stats::setNames(values, coefficient_names(independent_spec(spec), design_columns(data)))
}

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
    rate <- max(min(2 * (mean / share - 1), mean / share), 0.01)
  } else {
    rate <- if (spec$zeros == "inflation") mean / 0.7 else mean
  }
  dispersion <- pairs / (mean * rate) - 1
  rate <- rate * policies / sum(cells$weight * volume)
  regression <- regressions$freq$regress(part_link(spec, "freq")$to(rate) + offset - max(offset))
  for (part in zero_part(spec)) {
    chance <- if (part == "hurdle") min(share, 0.99) else 0.3
    offset <- regressions[[part]]$offset
    target <- part_link(spec, part)$to(chance) + offset - mean(offset)
    regression <- c(regression, regressions[[part]]$regress(target))
  }
  list(regression = regression, parameters = family_start(spec$freq_family, dispersion))
}

# Least squares on the log amounts, and the family's shapes from what that leaves.
initial_amounts <- function(records, spec, regression) {
  design <- records$amount_design
  record <- rep.int(seq_along(records$weight), diff(records$start))
  log_amount <- records$log_amount
  if (!is.null(records$capped)) {
    record <- c(record, rep.int(seq_along(records$weight), records$capped))
    log_amount <- c(log_amount, rep.int(records$log_cap, records$capped))
  }
  row <- records$amount_row[record] + 1L
  weight <- records$weight[record]
  overall <- sum(weight * log_amount) / sum(weight)
  fitted <- rep(overall, design$rows)
  if (spec$link[["sev"]] == "log") {
    totals <- core_group_sums(weight, row, design$rows)
    means <- core_group_sums(weight * log_amount, row, design$rows) / ifelse(totals > 0, totals, 1)
    fitted <- design_predictor(design, regression$regress(means))
  }
  summary <- residual_summary(log_amount - fitted[row], weight, exp(overall))
  start <- family_start(spec$sev_family, summary)
  target <- part_link(spec, "sev")$to(exp(fitted + start[["shift"]]))
  list(regression = regression$regress(target), parameters = start[names(start) != "shift"])
}

# Of the residuals r of the log amounts: `sd`, `max`, log(mean(exp(r))) and mean(exp(-r)), kept away
# from their values for equal amounts. `level` is the geometric mean amount.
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

# Slight dependence inside the domain, whichever of rho1 and rho2 is `given`.
initial_copula <- function(spec, given, claims) {
  values <- c(given, rho1 = 0, df = 12)
  floor <- neutral_rho2(values[["rho1"]], spec$correlation, claims)
  c(values, rho2 = floor + 0.05 * (1 - floor))[c("rho1", "rho2", if (spec$copula == "t") "df")]
}
