#' Moments of a policy's total loss
#'
#' The mean and variance of each policy's total loss `S`, and its covariances with the claim count
#' `N`. They come from numerical integration, for every copula and structure, and are good to about
#' eight digits. You get a warning if they may have fewer than six.
#'
#' The covariances are Proposition 5 of Oh, Ahn and Lee (2019), without the factor `n` that is
#' misprinted in its last sum. The mean and the covariances depend on `rho1` and `df` but not on
#' `rho2`, so they are the same under the three correlation structures.
#'
#' A moment that does not exist is `Inf`, with a warning. That happens when the amounts have a power
#' tail of index at most 1 (all moments) or 2 (the variance), and no limit cuts the tail off.
#'
#' The `"ar1"` structure describes no more than [crm_max_claims()] claims. The variance cuts the
#' count there when more claims have a probability below `1e-8`. Otherwise it is `NA`, with a
#' warning.
#'
#' A large portfolio takes little longer than a small one, because its policies share the integrals.
#' The variance is slowest under a t copula with an autoregressive structure, and when policies have
#' many different ratios of limit to deductible.
#'
#' Aggregate terms in `cover` need the whole distribution of the total. The mean and variance then
#' have the accuracy of [crm_risk()], and the covariances are `NA`. A message says if they had to be
#' simulated.
#'
#' @param object A model from [copulaCRM()] or [crm_model()].
#' @param newdata A data frame of policies. The default is the model's own.
#' @param cover `NULL` for the ground-up loss, or terms from [crm_cover()].
#' @return A data frame with a row for each policy, `NA` where a covariate is missing:
#'
#'   | column | meaning |
#'   |---|---|
#'   | `mean_count` | `E[N]`, which counts claims below a deductible too |
#'   | `mean`, `variance` | of `S` |
#'   | `cov_count_total` | `cov(N, S)` |
#'   | `cov_count_average` | `cov(N, S / N)` among policies with claims |
#' @references Oh, Ahn and Lee (2019), "On Copula-based Collective Risk Models", arXiv:1906.03604.
#' @seealso [predict.crm_model()] for the mean alone, and [crm_spearman()].
#' @examples
#' model <- crm_model(freq ~ 1, sev ~ 1, data.frame(policy = 1), coef = c(
#'   "freq_(Intercept)" = log(1.3), "sev_(Intercept)" = log(2000),
#'   shape = 0.8, rho1 = 0.4, rho2 = 0.3
#' ))
#' crm_moments(model)
#' crm_moments(model, cover = crm_cover(deductible = 500, limit = 5000))
#' @export
crm_moments <- function(object, newdata = NULL, cover = NULL) {
  design <- model_design(object, newdata)
  parameters <- policy_parameters(object, design)
  cover <- quoted_cover(object, cover, design$n)
  moments <- if (has_aggregate_terms(cover)) {
    unknown <- rep(NA_real_, design$n)
    c(
      aggregate_loss_moments(object, parameters, cover)[c("mean", "variance")],
      list(cov_count_total = unknown, cov_count_average = unknown)
    )
  } else {
    loss_moments(object, parameters, cover, undefined = rows_without_variance(object, parameters))
  }
  policy_frame(c(list(mean_count = parameters$frequency), moments), object, newdata, idle = 0)
}

# E[S] of each policy. Of a resolved cover it applies the per-claim terms and the share.
expected_loss <- function(object, parameters, cover = NULL) {
  model <- core_model(object)
  if (model$rho1 == 0 && model$df == Inf && is.null(cover) && tail_index(object) > 1) {
    return(parameters$frequency * core_amount_moment(model$amount, 1L, parameters$location))
  }
  # This is far quicker, and gives a balanced model its formulas' means to the last digit.
  quick <- is.null(cover) && (is_balanced(object$spec) || is_mild_copula(model))
  costs <- if (quick) unit_costs(object, parameters$count_mean)
  if (!is.null(costs)) {
    return(parameters$frequency * parameters$location * costs)
  }
  rows <- varied_layers(object, parameters, cover)
  if (length(rows) == 0L) {
    return(integrated_loss(object, parameters, cover))
  }
  loss_of <- function(rows, method) {
    method(object, lapply(parameters, `[`, rows), cover_rows(cover, rows))
  }
  loss <- replace(NA * parameters$probability, rows, quiet_moment(loss_of(rows, layer_loss)))
  rest <- which(!is.finite(loss))
  replace(loss, rest, loss_of(rest, integrated_loss))
}

# Beyond these, unit_costs() needs so many nodes that it is no quicker.
is_mild_copula <- function(model) abs(model$rho1) < 0.9 && model$df > 2

integrated_loss <- function(object, parameters, cover) {
  parameters$probability * moments_given_claims(object, parameters, cover, order = 1L)$mean
}

# The amounts have moments of every order below this.
tail_index <- function(object) core_tail_index(core_model(object)$amount)

# The columns of crm_moments(), with no variance in the rows `undefined`.
loss_moments <- function(object, parameters, cover, undefined = integer()) {
  given <- moments_given_claims(object, parameters, cover, order = 2L, undefined)
  p <- parameters$probability
  # Having claims or not is the only link between the two sides of these sums.
  between <- ifelse(p < 1, (1 - p) * given$mean, 0)
  list(
    mean = p * given$mean,
    variance = p * (given$variance + ifelse(p < 1, between * given$mean, 0)),
    cov_count_total = p * given$cov_count_total + parameters$frequency * between,
    cov_count_average = given$cov_count_average
  )
}

# The moments up to `order` of policies that have claims: 0 for those that cannot have any.
moments_given_claims <- function(object, parameters, cover, order, undefined = NULL) {
  p <- parameters$probability
  orders <- rep_len(order, length(p))
  orders[undefined] <- 1L
  existing <- rep_len(existing_order(object, cover), length(p))
  live <- p > 0
  heavy <- which(live & existing < orders)
  if (length(heavy)) warn_infinite_moment(object, min(existing[heavy]) + 1L)

  names <- c("mean", if (order == 2L) c("variance", "cov_count_total", "cov_count_average"))
  moments <- stats::setNames(rep(list(replace(0 * p, heavy, Inf)), length(names)), names)
  orders <- pmin(orders, existing) * live
  for (k in seq_len(order)) {
    rows <- which(orders == k)
    if (length(rows) == 0L) next
    found <- integrate_moments(object, parameters, cover, k, rows)
    for (name in setdiff(names, if (k == 1L) "variance")) moments[[name]][rows] <- found[[name]]
  }
  if (length(undefined)) moments$variance[undefined] <- NA
  moments
}

# For each policy (or for all), how many of the first two moments of its loss exist.
existing_order <- function(object, cover) {
  ifelse(is_unlimited(cover), sum(tail_index(object) > 1:2), 2L)
}

moment_tolerance <- 1e-6 # The relative error of the quadrature that passes without a warning.

integrate_moments <- function(object, parameters, cover, order, rows) {
  model <- core_model(object)
  found <- with_count_reach(core_loss_moments(
    model, parameters$count_mean[rows], parameters$location[rows], cover_rows(cover, rows), order,
    structure_limit(model), default_threads()
  ))
  if (found$error > moment_tolerance) {
    warn_crm(
      "inaccurate",
      "The moments may be off by a share of {signif(min(found$error, 1), 1)} or more.",
      "The amounts' tail is too heavy, or their quantile function too rough, for the quadrature."
    )
  }
  found
}

# Gives the core's refusal of too long a sum over counts its class and advice.
with_count_reach <- function(code) {
  tryCatch(code, "std::length_error" = function(condition) {
    stop_crm(
      "too_large",
      "A policy's claim count reaches beyond 8,388,608, where sums over counts end.",
      "Check its exposure and covariates. A fleet can be priced as several policies."
    )
  })
}

# `order` is that of the lowest moment which is asked for and does not exist.
warn_infinite_moment <- function(object, order) {
  warn_crm(
    "infinite_moment",
    paste(
      "The {c('mean', 'variance')[order]} does not exist and is given as Inf: the",
      "{family_entry(object$spec$sev_family)$label} amounts have a tail index of",
      "{signif(tail_index(object), 5)}, and it needs more than {order}."
    ),
    "A limit on each claim, as in crm_cover(limit = ), gives a loss that has every moment."
  )
}
