#' What dependence does to premium and capital
#'
#' Shows how much the premium, value at risk (VaR) and tail value at risk (TVaR) of each group of
#' policies change when counts and amounts are allowed to depend on each other. Each figure is
#' given under the model and under its independent counterpart.
#'
#' For a fit, the counterpart is fitted to the same data with `copula = "independence"`. Its
#' frequency and severity coefficients are estimated afresh, so the table shows what you would have
#' concluded by ignoring the dependence. For a model from [crm_model()] the counterpart keeps those
#' coefficients, so the table shows the effect of the dependence alone.
#'
#' @inheritParams crm_moments
#' @param by The groups: a character vector of column names, or a one-sided formula such as
#'   `~ class + cut(age, 3)`. `~ 1` makes one group of all. By default each combination of the
#'   model's covariates is a group. If there are more than 60, the groups are instead ten bands of
#'   the independent premium. At most 1,000 groups are allowed.
#' @param level A number between 0 and 1: the level of VaR and TVaR.
#' @param basis A string. With `"policy"`, each policy's own premium, VaR and TVaR are averaged over
#'   its group. With `"total"`, they are those of the group's summed loss, as from
#'   [crm_portfolio()]. A fit's weights count when `newdata` is not given.
#' @param method,nsim,seed,tolerance As in [crm_risk()]. `nsim = NULL` takes 100,000 draws a policy,
#'   or 10,000 totals a group.
#' @param independent `NULL`, or a model to use as the counterpart. Give one to save the refit, when
#'   the fit is lean, or to compare with another model such as [crm_tweedie()]'s.
#' @param x A result of `crm_effect()`.
#' @param digits A whole number: the significant digits to print.
#' @param ... For `plot()`, graphical parameters for each panel. Otherwise not used.
#' @return A data frame of class `crm_effect` with a row a group: the grouping columns, the number
#'   of `policies`, and for each of `premium`, `VaR` and `TVaR` three columns:
#'
#'   | column | meaning |
#'   |---|---|
#'   | `premium` | under `object` |
#'   | `premium_independent` | under the counterpart |
#'   | `premium_change` | their ratio less 1, so 0.05 is 5% more |
#'
#'   `VaR_error` and `TVaR_error` say how far the change may be off because the two figures were
#'   computed numerically or simulated: 0.001 is a tenth of a percentage point. They leave out the
#'   uncertainty of the estimates: see [crm_test_dependence()] for that. The last column, `method`,
#'   is `"simulation"` if any figure of the row was simulated.
#'
#'   `plot()` returns the table invisibly.
#' @examples
#' model <- massachusetts_model()
#' effect <- crm_effect(model, by = "class")
#' effect
#' plot(effect)
#' @order 1
#' @export
crm_effect <- function(object, newdata = NULL, by = NULL, level = 0.995, basis = "policy",
                       cover = NULL, method = "auto", nsim = NULL, seed = NULL, tolerance = 1e-4,
                       independent = NULL) {
  check_number(level, 0, 1, open = TRUE)
  check_choice(basis, names(effect_bases))
  settings <- risk_settings(method, nsim %||% effect_bases[[basis]]$nsim, seed, tolerance)
  table <- as_table(model_design(object, newdata)$table, "newdata")
  check_has_rows(table, "newdata")
  grouped <- list(
    table = table, cover = quoted_cover(object, cover, nrow(table)),
    weights = rep_len((if (is.null(newdata)) object$portfolio$weights) %||% 1, nrow(table))
  )
  groups <- if (is.null(by)) default_groups(object, table) else given_groups(by, table)
  independent <- check_model(independent %||% independent_model(object), "independent")
  # model_design() has named any policies that the data cannot price.
  object <- without_support(object)
  independent <- without_support(independent)
  grouped$groups <- groups %||% premium_bands(independent, grouped)
  grouped$policies <- group_totals(grouped, 1)
  risks <- lapply(list(object, independent), effect_bases[[basis]]$risk, grouped, level, settings)
  new_effect(grouped, risks[[1L]], risks[[2L]], level, basis)
}

independent_model <- function(object) {
  if (object$spec$copula == "independence") {
    return(object)
  }
  if (!inherits(object, "copulaCRM")) {
    return(with_spec(object, independent_spec(object$spec)))
  }
  if (is.null(object[["portfolio"]])) {
    stop_crm(
      "lean_model", "This fit is lean, so it cannot be refitted without dependence.",
      "Fit the data with copula = \"independence\" too, and give that as {.arg independent}."
    )
  }
  fit <- independent_fit(object)
  if (!fit$converged) {
    warn_crm("not_converged", "The independent fit did not converge, so its figures are in doubt.")
  }
  fit
}

# The default table fits on a page. Any table costs a risk calculation a group, so it has a limit.
most_default_groups <- 60L
most_effect_groups <- 1000L

default_groups <- function(object, table) {
  columns <- input_columns(table, object$blueprint$inputs, "newdata")
  if (all(vapply(columns, is_plain_column, NA))) {
    sorted_groups(columns, nrow(table), most_default_groups)
  }
}

given_groups <- function(by, table) {
  columns <- if (is.character(by)) {
    input_columns(table, by, "newdata")
  } else if (inherits(by, "formula") && length(by) == 2L) {
    formula_columns(by, table, "newdata")
  } else {
    stop_crm(
      "bad_argument",
      "{.arg by} must be column names or a one-sided formula, not {describe_value(by)}."
    )
  }
  bad <- names(Filter(function(x) !is_plain_column(x) || length(x) != nrow(table), columns))
  if (length(bad)) {
    stop_crm("bad_argument", "In {.arg by}, {.var {bad}} must be one value a policy.")
  }
  sorted_groups(columns, nrow(table), most_effect_groups) %||% stop_crm(
    "too_large", "{.arg by} makes more than {format_count(most_effect_groups)} groups.",
    "Band a number with cut(). {.fn crm_risk} gives the figures of each policy."
  )
}

# Tenths of the policies, by their premium. Under an infinite mean, by frequency times location.
premium_bands <- function(model, grouped) {
  parameters <- policy_parameters(model, model_design(model, grouped$table))
  size <- quiet_moment(expected_loss(model, parameters))
  if (any(size == Inf, na.rm = TRUE)) size <- parameters$frequency * parameters$location
  deciles <- 1:9 / 10
  ends <- unique(stats::quantile(size, deciles, na.rm = TRUE, names = FALSE))
  band <- findInterval(size, ends[!is.na(ends)], left.open = TRUE) + 1L
  sorted_groups(list(premium_band = band), length(band), most_effect_groups)
}

group_totals <- function(grouped, x) {
  core_group_sums(grouped$weights * x, grouped$groups$code, max(grouped$groups$code))
}

effect_measures <- c("mean", "VaR", "TVaR", "VaR_error", "TVaR_error")

# These two give the `effect_measures` of each group, and whether any was `simulated`.
average_policy_risk <- function(model, grouped, level, settings) {
  parameters <- policy_parameters(model, model_design(model, grouped$table))
  risk <- policy_risk(model, parameters, level, grouped$cover, settings)
  average <- function(x) group_totals(grouped, c(x)) / grouped$policies
  averages <- lapply(risk[effect_measures], average)
  c(averages, list(simulated = group_totals(grouped, risk$method == "simulation") > 0))
}

group_total_risk <- function(model, grouped, level, settings) {
  risks <- lapply(split(seq_along(grouped$weights), grouped$groups$code), function(rows) {
    arguments <- list(
      model, take_rows(grouped$table, rows),
      cover = cover_rows(grouped$cover, rows), weights = grouped$weights[rows]
    )
    total <- suppressMessages(
      do.call(crm_portfolio, c(arguments, settings)),
      classes = "copulaCRM_beyond_claims" # crm_effect() has said so, once.
    )
    crm_risk(total, level = level)
  })
  risk <- do.call(rbind, risks)
  c(risk[effect_measures], list(simulated = risk$method == "simulation"))
}

# The default `nsim` is larger for a policy, whose draws are cheap and mostly zero.
effect_bases <- list(
  policy = list(risk = average_policy_risk, nsim = 1e5, label = "a policy, averaged by group"),
  total = list(risk = group_total_risk, nsim = 1e4, label = "each group's total")
)

new_effect <- function(grouped, dependent, independent, level, basis) {
  beside <- function(name, measure = name) {
    value <- dependent[[measure]]
    base <- independent[[measure]]
    error <- paste0(measure, "_error")
    columns <- list(value, base, ifelse(value == 0 & base == 0, 0, value / base - 1))
    if (error %in% effect_measures) {
      spread <- dependent[[error]] + independent[[error]]
      columns <- c(columns, list(ifelse(spread == 0, 0, spread / base)))
    }
    suffixes <- c("", "_independent", "_change", "_error")[seq_along(columns)]
    stats::setNames(columns, paste0(name, suffixes))
  }
  figures <- c(
    list(policies = grouped$policies), beside("premium", "mean"), beside("VaR"), beside("TVaR"),
    list(method = ifelse(dependent$simulated | independent$simulated, "simulation", "exact"))
  )
  labels <- grouped$groups$labels
  names(labels) <- make.unique(c(names(figures), names(labels)))[-seq_along(figures)]
  structure(
    new_table(c(labels, figures), length(grouped$policies)),
    class = c("crm_effect", "data.frame"), level = level, basis = basis, groups = names(labels),
    cover = if (!is.null(grouped$cover)) format(grouped$cover)
  )
}
