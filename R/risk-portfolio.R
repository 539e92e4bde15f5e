#' The distribution of a portfolio's total loss
#'
#' Finds the distribution of the sum of the policies' losses, taking the policies as independent of
#' one another. Pass the result to [mean()], [quantile()], [summary()],
#' [plot()][plot.crm_portfolio()], [crm_cdf()], [crm_risk()] or [crm_allocate()].
#'
#' @section The exact method:
#' The method is that of [crm_risk()]. The portfolio stores no table of probabilities: each amount
#' or level is computed when you ask for it, with its own estimated error. The total of a large book
#' varies little beside its mean, so there the tolerance is stricter. It is relative to the distance
#' from a point about eight standard deviations below the mean, and not to the whole total.
#'
#' Simulation is needed in the cases that [crm_risk()] lists, and in two more: when `cover` has
#' aggregate terms, and when `uncertainty = TRUE`. A `total_cover` does not need it.
#'
#' @section Uncertain parameters:
#' Chance evens out over a large book, but an error in the fitted coefficients affects every policy
#' at once. `uncertainty = TRUE` includes that risk. Up to 1,000 sets of coefficients are drawn from
#' the normal approximation to the estimates, and each set is used for an equal share of the `nsim`
#' totals. The standard errors allow for totals that share a set. The choice of families and copula
#' is still taken as right. Under the `"ar1"` structure, a set whose correlations allow too few
#' claims (see [crm_max_claims()]) has its `rho2` raised until they allow enough.
#'
#' @inheritParams crm_risk
#' @param object A model from [copulaCRM()] or [crm_model()].
#' @param newdata A data frame of policies, none with a missing covariate. The default is the
#'   model's own.
#' @param cover `NULL` for the ground-up loss, or terms from [crm_cover()], which apply to each
#'   policy.
#' @param segment The groups of policies among which [crm_allocate()] splits the risk: an expression
#'   or a one-sided formula in the columns of `newdata`, the name of a column, or a vector with a
#'   value for each policy.
#' @param weights Whole numbers, given as `segment` is: how many such policies each row stands for.
#'   The default is 1, or a fit's own weights when `newdata` is not given.
#' @param total_cover `NULL`, or a [crm_cover()] with only aggregate terms and a share, each one
#'   number. It applies to the portfolio's total after `cover`, as a stop-loss treaty does.
#' @param uncertainty `TRUE` or `FALSE`: whether to include the uncertainty of a fit's coefficients,
#'   by their robust standard errors. The string `"observed"` includes it by those of the observed
#'   information: see [vcov.crm_model()].
#' @return An object of class `crm_portfolio`, which is plain data and can be saved. Its element
#'   `method` is `"exact"` or `"simulation"`. After a simulation, `totals` holds the `nsim` draws.
#' @examples
#' model <- massachusetts_model()
#' book <- crm_portfolio(model, weights = rep(1000, 30), segment = territory)
#' book
#' quantile(book, c(0.5, 0.995))
#' crm_allocate(book, level = 0.99)
#'
#' # A stop-loss treaty of 1 million in excess of 9.5 million.
#' treaty <- crm_cover(aggregate_deductible = 9.5e6, aggregate_limit = 1e6)
#' mean(crm_portfolio(model, weights = rep(1000, 30), total_cover = treaty))
#' @export
crm_portfolio <- function(object, newdata = NULL, method = "auto", cover = NULL, segment = NULL,
                          nsim = 1e4, seed = NULL, weights = NULL, total_cover = NULL,
                          uncertainty = FALSE, tolerance = 1e-4, ...) {
  check_no_dots(...)
  settings <- risk_settings(method, nsim, seed, tolerance)
  design <- model_design(object, newdata)
  check_complete_portfolio(design)
  table <- as_table(design$table, "newdata")
  env <- parent.frame()
  segment <- portfolio_segments(policy_column(substitute(segment), "segment", table, env))
  weights <- policy_column(substitute(weights), "weights", table, env) %||%
    if (is.null(newdata)) object$portfolio$weights
  if (!is.null(weights)) weights <- check_number(weights, 0, scalar = FALSE)
  parameters <- policy_parameters(object, design)
  cover <- quoted_cover(object, cover, design$n)
  book <- distinct_policies(design, cover, segment$code, weights)
  errors <- check_uncertainty(uncertainty, object)
  if (identical(errors, "robust")) object$robust <- fit_covariances(object, errors)
  object[c("data", "portfolio")] <- NULL

  portfolio <- structure(
    list(
      model = object, book = book,
      parameters = lapply(parameters, `[`, book$first), segments = segment$labels,
      total_cover = check_total_cover(total_cover),
      uncertainty = !is.null(errors), error_type = errors, settings = settings
    ),
    class = "crm_portfolio"
  )
  portfolio <- if (tries_exact(settings, portfolio_obstacle(portfolio))) {
    exact_portfolio(portfolio)
  } else {
    simulated_portfolio(portfolio)
  }
  if (portfolio$mean == Inf) warn_infinite_moment(object, 1L)
  portfolio
}

# The levels of summary(). An exact portfolio computes them at once, which shows that it can.
summary_levels <- c(0.5, 0.75, 0.9, 0.95, 0.99, 0.995, 0.999)

check_complete_portfolio <- function(design) {
  if (design$n == 0L) stop_crm("no_rows", "{.arg newdata} has no rows, so there is no portfolio.")
  if (length(design$missing)) {
    stop_crm(
      "missing_values",
      "The total is unknown: a value is missing in {describe_rows(design$missing, 'newdata')}.",
      "Fill in or remove {count_of(length(design$missing), 'policy', 'policies')}."
    )
  }
}

# A value for each policy, from an expression in the table's columns or from a column's name.
policy_column <- function(expr, arg, table, env) {
  value <- evaluate_or_stop(expr, table[intersect(all.vars(expr), names(table))], env)
  if (inherits(value, "formula")) {
    columns <- formula_columns(value, table, "newdata")
    value <- if (length(columns) == 1L) columns[[1L]] else interaction(columns, drop = TRUE)
  }
  if (is.character(value) && length(value) == 1L && (nrow(table) > 1L || value %in% names(table))) {
    check_columns(table, value, "newdata")
    value <- table[[value]]
  }
  value <- with_declared_missing(value)
  if (!is.null(value)) check_policy_column(value, arg, table)
}

check_policy_column <- function(value, arg, table) {
  if (!is.atomic(value) || !is.null(dim(value)) || !length(value) %in% c(1L, nrow(table))) {
    stop_crm(
      "bad_argument",
      "{.arg {arg}} must be a vector with a value for each of {format_count(nrow(table))} rows.",
      "It is of class {class(value)[1L]} and length {length(value)}."
    )
  }
  if (anyNA(value)) {
    stop_crm(
      "missing_values",
      "{.arg {arg}} is missing in {describe_rows(which(is.na(value)), 'newdata')}."
    )
  }
  load_methods_for(value)
  if (arg == "weights" && inherits(value, "integer64")) value <- as.double(value)
  rep(value, length.out = nrow(table))
}

# The distinct `labels` in order, and each policy's `code` among them.
portfolio_segments <- function(segment) {
  if (is.null(segment)) {
    return(NULL)
  }
  groups <- group_rows(list(segment), length(segment))
  labels <- segment[groups$first]
  sorted <- order(if (is.factor(labels) || !is.object(labels)) labels else xtfrm(labels))
  labels <- unname(labels[sorted])
  list(
    labels = if (is.factor(labels)) droplevels(labels) else labels,
    code = order(sorted)[groups$index]
  )
}

# The book: the policies that differ in any way that matters, whatever the coefficients. It holds
# their `first` rows, `design` and `cover`, and the `copies` and `segment` (from 1) of each.
distinct_policies <- function(design, cover, segment, weights) {
  keys <- c(lapply(design$parts, `[[`, "index"), list(design$exposure, segment))
  groups <- group_rows(c(keys, varying_terms(cover)), design$n)
  first <- groups$first
  parts <- lapply(design$parts, function(part) replace(part, "index", list(part$index[first])))
  list(
    first = first, cover = cover_rows(cover, first),
    design = list(n = length(first), parts = parts, exposure = design$exposure[first]),
    copies = if (is.null(weights)) {
      tabulate(groups$index, length(first))
    } else {
      as.vector(rowsum(check_whole_weights(weights), groups$index))
    },
    segment = segment[first] %||% rep(1L, length(first))
  )
}

check_whole_weights <- function(weights) {
  # The bound keeps the copies of a slice of draws within a 64-bit integer.
  rows <- which(weights != round(weights) | weights > 1e12)
  if (length(rows)) {
    stop_crm(
      "bad_weights",
      "Each policy is repeated as often as its weight, so weights must be whole numbers.",
      "They are {first_few(weights[rows])} in rows {first_few(rows)}."
    )
  }
  as.double(weights)
}

check_total_cover <- function(total_cover) {
  if (inherits(total_cover, "crm_cover") &&
    (has_claim_terms(total_cover) || length(varying_terms(total_cover)))) {
    stop_crm(
      "bad_argument",
      "{.arg total_cover} takes only aggregate terms and a share, each as one number.",
      "Write crm_cover(aggregate_deductible = , aggregate_limit = ).",
      "Other terms go in {.arg cover}."
    )
  }
  resolve_cover(total_cover, 1L, "total_cover")
}

# The type of standard error to draw coefficients by, or NULL.
check_uncertainty <- function(uncertainty, object) {
  if (!is.character(uncertainty) && !check_flag(uncertainty)) {
    return(NULL)
  }
  if (!inherits(object, "copulaCRM")) {
    stop_crm(
      "no_uncertainty",
      "{.code uncertainty = TRUE} needs a fit from {.fn copulaCRM}.",
      "A model from given coefficients has no standard errors."
    )
  }
  check_error_type(object, if (is.character(uncertainty)) uncertainty, arg = "uncertainty")
}

portfolio_obstacle <- function(portfolio) {
  structure_obstacle(portfolio$model) %||%
    if (portfolio$uncertainty) {
      "known coefficients, and `uncertainty` is TRUE"
    } else if (has_aggregate_terms(portfolio$book$cover)) {
      "a cover with no aggregate terms on each policy (`total_cover` may have them)"
    }
}

# The mean of each distinct policy's copies together, before any aggregate terms.
book_means <- function(portfolio) {
  book <- portfolio$book
  means <- quiet_moment(expected_loss(portfolio$model, portfolio$parameters, book$cover))
  ifelse(book$copies > 0, book$copies * means, 0)
}

# The distinct policies that can bring a loss.
live_rows <- function(portfolio) {
  which(portfolio$parameters$probability > 0 & portfolio$book$copies > 0)
}
