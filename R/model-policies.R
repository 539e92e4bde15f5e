# From a model and a table of policies to each policy's distribution.

# Checked policies with their design matrices: `n`, `table`, `missing`, `exposure`, and `parts`,
# which holds a grouped_design() for each part. With `limits`, also `censored_at` and
# `truncated_at`. With `quoted`, it warns of policies that the fit's data cannot price, and `...`
# goes to warn_unsupported(). Of its own policies the fit has warned already.
model_design <- function(object, newdata = NULL, limits = FALSE, quoted = !is.null(newdata), ...) {
  table <- newdata %||% model_data(object)
  if (quoted) object <- ready_to_quote(object)
  design <- read_newdata(check_model(object)$blueprint, table, limits = limits)
  design$parts <- part_designs(object, design$frames)
  if (quoted) warn_unsupported(object, design, ...)
  design$table <- table
  design
}

part_designs <- function(object, frames) {
  lapply(stats::setNames(nm = spec_parts(object$spec)), function(part) {
    grouped_design(frames[[part]], object$blueprint$contrasts[[part]])
  })
}

model_data <- function(object) {
  check_model(object)$data %||% stop_crm(
    "lean_model", "This model is lean: it does not hold its policies.",
    "Give {.arg newdata}, or fit it without {.code crm_control(lean = TRUE)}."
  )
}

# What sets each policy's distribution: `count_mean` (of the untruncated count), `probability` of
# having claims, and `location` of the amounts; and `frequency`, the expected count. `shift` is
# added to the linear predictors of the parts that it names.
policy_parameters <- function(object, design, shift = NULL) {
  predictor <- function(part) {
    eta <- design_predictor(design$parts[[part]], part_coefficients(object, part))
    if (part %in% names(shift)) eta + shift[[part]] else eta
  }
  count_mean <- part_means(object$spec, "freq", predictor("freq"), design)
  if (!is.null(design$exposure)) count_mean <- count_mean * design$exposure
  zero <- zero_part(object$spec)
  eta <- if (length(zero)) predictor(zero)[design$parts[[zero]]$index]
  parameters <- c(
    list(count_mean = count_mean),
    claim_probabilities(object, count_mean, eta, design$exposure),
    list(location = part_means(object$spec, "sev", predictor("sev"), design))
  )
  if (is_balanced(object$spec)) {
    parameters$location <- parameters$location / unit_costs(object, count_mean, required = TRUE)
  }
  if (length(design$missing)) lapply(parameters, replace, design$missing, NA) else parameters
}

# E[S] / E[N] at location 1. NULL where the core cannot give it, unless it is `required`.
unit_costs <- function(object, count_mean, required = FALSE) {
  if (!has_unit_costs(object$spec$sev_family)) {
    return(NULL)
  }
  # Without exposure it is the limit for rare claims, which this mean has reached.
  costs <- core_unit_costs(core_model(object), log(pmax(count_mean, 1e-100)), default_threads())
  if (identical(is.na(costs), is.na(count_mean))) {
    return(if (anyNA(costs)) replace(costs, is.na(costs), NA) else costs)
  }
  if (required) {
    stop_crm(
      "outside_domain", "This balanced model cannot give its amounts their mean cost.",
      "That needs a tail index of 1.01 or more, and counts that stay below 8,388,608."
    )
  }
}

# The inverse link of a part's distinct predictors, for each policy.
part_means <- function(spec, part, eta, design) {
  means <- part_link(spec, part)$from(eta)
  invalid <- !is.na(eta) & (!is.finite(means) | (part == "sev" & means == 0))
  if (any(invalid)) {
    rows <- setdiff(which(invalid[design$parts[[part]]$index]), design$missing)
    if (length(rows)) {
      stop_crm(
        "outside_domain",
        paste(
          "The {spec$link[[part]]} link of the {part} part gives no positive, finite value for",
          "{length(rows)} polic{?y/ies}, in rows {first_few(rows)}."
        ),
        "Their covariates lie outside the range that these coefficients can describe."
      )
    }
  }
  means[design$parts[[part]]$index]
}

# `eta` is the predictor of the hurdle or inflation part.
claim_probabilities <- function(object, count_mean, eta, exposure) {
  spec <- object$spec
  family <- core_family(spec$freq_family, part_coefficients(object, "count"))
  live <- if (anyNA(count_mean) || any(count_mean == 0)) which(count_mean > 0)
  positive <- count_mean
  if (is.null(live)) {
    positive <- exp(core_count_log_positive(family, log(count_mean)))
  } else {
    positive[live] <- exp(core_count_log_positive(family, log(count_mean[live])))
  }
  if (spec$zeros == "plain") {
    return(list(probability = positive, frequency = count_mean))
  }
  probability <- switch(spec$zeros,
    hurdle = part_link(spec, "hurdle")$from(eta + log(exposure %||% 1)),
    inflation = part_link(spec, "inflation")$complement(eta) * positive,
    truncated = rep(1, length(positive))
  )
  given_claims <- count_mean / positive
  idle <- which(count_mean == 0)
  probability[idle] <- given_claims[idle] <- 0
  list(probability = probability, frequency = probability * given_claims)
}

# policy_parameters() of a checked portfolio.
portfolio_parameters <- function(object, portfolio) {
  parts <- part_designs(object, portfolio$frames)
  policy_parameters(object, list(parts = parts, exposure = portfolio$exposure))
}

# Values of a fit's own policies, padded as its `na.action` asks. Those that were left out for
# having no exposure get `idle`.
pad_policies <- function(x, object, newdata, idle = NA) {
  left_out <- object$portfolio$na_action
  if (!is.null(newdata) || !inherits(left_out, "exclude")) {
    return(x)
  }
  is_idle <- as.integer(names(left_out)) %in% object$portfolio$zero_exposure_rows
  replace(stats::napredict(left_out, x), left_out[is_idle], idle)
}

# A data frame of columns with a value a policy: padded by pad_policies(), or named as `newdata` is.
policy_frame <- function(columns, object, newdata, idle = NA) {
  columns <- lapply(columns, pad_policies, object, newdata, idle)
  frame <- new_table(columns, length(columns[[1L]]))
  if (is.data.frame(newdata)) structure(frame, row.names = .row_names_info(newdata, 0L)) else frame
}

# The portfolio that a fit was made from.
fit_data <- function(object) {
  check_fit(object)[["portfolio"]] %||% stop_crm(
    "lean_model", "This fit is lean: it does not hold its policies and claims.",
    "Fit it without {.code crm_control(lean = TRUE)}."
  )
}
