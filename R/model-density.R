#' Joint density of a count and its amounts
#'
#' The density `h(n, y)` that a policy has `n` claims whose first amounts are `y`. It includes the
#' probability of having claims at all.
#'
#' There may be fewer or more amounts than `n`: the model gives every policy an endless sequence of
#' amounts, of which the first `n` are claimed. An `NA` is an amount that is unknown, and is
#' integrated out. Its place matters to the autoregressive structures.
#'
#' A model that has `censored_at` or `truncated_at` gives the density of claims as they are
#' recorded: `n` counts the recorded claims, and an amount at the cap stands for any from there up.
#'
#' @param object A model from [copulaCRM()] or [crm_model()].
#' @param n A vector of whole numbers: the counts.
#' @param y A list with a numeric vector of amounts for each count, or one such vector.
#' @param newdata A data frame of policies, by default the model's own. `n`, `y` and the rows of
#'   `newdata` must be equally many, except that a single one is repeated.
#' @param log `TRUE` or `FALSE`: whether to return the logarithm, which does not underflow.
#' @param censored_at,truncated_at Numbers, one or one for each count, in place of the model's own.
#' @return A numeric vector.
#' @seealso [crm_loglik()] scores whole tables.
#' @examples
#' model <- massachusetts_model()
#' policy <- data.frame(class = "I", territory = "6")
#' crm_density(model, n = 0:2, y = list(NULL, 700, c(150, 9000)), newdata = policy, log = TRUE)
#'
#' # With no amounts known, it is the distribution of the count.
#' crm_density(model, n = 0:3, y = NULL, newdata = policy)
#' @export
crm_density <- function(object, n, y = NULL, newdata = NULL, log = FALSE, censored_at = NULL,
                        truncated_at = NULL) {
  check_flag(log)
  n <- check_number(n, 0, max_claims_per_policy, whole = TRUE, scalar = FALSE)
  if (length(dim(y)) > 1L) {
    stop_crm(
      "bad_argument", "{.arg y} must be a list with a vector of amounts for each count.",
      "For a table with a row a policy, give asplit(as.matrix(y), 1)."
    )
  }
  if (!is.list(y)) y <- list(y)
  limits <- Filter(Negate(is.null), list(censored_at = censored_at, truncated_at = truncated_at))
  y <- lapply(y, as_argument)
  for (name in names(limits)) {
    limits[[name]] <- check_number(limits[[name]], 0, scalar = FALSE, arg = name)
  }
  object <- ready_to_quote(object)
  blueprint <- object$blueprint
  blueprint$columns[names(limits)] <- NULL
  policies <- read_newdata(blueprint, newdata %||% model_data(object), limits = TRUE)
  if (!is.null(newdata)) warn_unsupported(object, policies)
  size <- common_size(c(n = length(n), y = length(y), newdata = policies$n, lengths(limits)))

  rows <- rep_len(seq_len(policies$n), size)
  n <- rep_len(as.integer(n), size)
  result <- rep(NA_real_, size)
  usable <- !rows %in% policies$missing
  idle <- usable & (policies$exposure[rows] %||% 1) == 0
  result[idle] <- ifelse(n[idle] == 0L, 0, -Inf)
  used <- which(usable & !idle)
  if (length(used)) {
    given <- c(list(count = n, y = y), limits)
    given <- lapply(given, function(x) rep_len(x, size)[used])
    portfolio <- density_portfolio(policies, rows[used], given, blueprint)
    portfolio$rows <- used
    result[used] <- policy_loglik(object, portfolio)
  }
  if (log) result else exp(result)
}

common_size <- function(sizes) {
  if (!all(sizes %in% c(1L, max(sizes))) || min(sizes) == 0L) {
    stop_crm(
      "bad_argument",
      "{.arg {names(sizes)}} must give equally many policies, or a single one. They give {sizes}.",
      if (sizes[["newdata"]] > 1L) "Without {.arg newdata}, the model's own policies are used."
    )
  }
  max(sizes)
}

# What likelihood_data() reads of a portfolio, from rows of checked newdata and the `given` counts,
# amounts and limits.
density_portfolio <- function(policies, rows, given, blueprint) {
  amounts <- unlist(given$y, use.names = FALSE)
  if (is.null(amounts) || (is.logical(amounts) && all(is.na(amounts)))) {
    amounts <- as.double(amounts)
  }
  check_number(c(amounts[!is.na(amounts)], if (all(is.na(amounts))) 1), 0,
    open = TRUE, scalar = FALSE, arg = "y"
  )
  owner <- rep.int(seq_along(rows), lengths(given$y))
  portfolio <- list(
    blueprint = blueprint, count = given$count, exposure = policies$exposure[rows],
    amounts = as.double(amounts), owner = owner,
    frames = lapply(policies$frames, frame_rows, rows),
    censored_at = given$censored_at %||% policies$censored_at[rows],
    truncated_at = given$truncated_at %||% policies$truncated_at[rows]
  )
  where <- function(positions) describe_rows(unique(positions), "y")
  check_limits(portfolio$censored_at, portfolio$truncated_at, where)
  portfolio$amounts <- snap_to_limits(portfolio$amounts, owner, portfolio)
  below <- which(portfolio$amounts < portfolio$truncated_at[owner])
  if (length(below)) {
    stop_crm(
      "below_truncation", "There are amounts below {.arg truncated_at} in {where(owner[below])}."
    )
  }
  portfolio
}

#' Log-likelihood of each policy
#'
#' Scores policies and their claims under a model. On data that the model was not fitted to, the sum
#' is the hold-out score by which to compare models. On the fit's own data it is [logLik()].
#'
#' @inheritParams crm_density
#' @inheritParams copulaCRM
#' @param data A data frame in any layout of [copulaCRM-data], with the columns that the model's
#'   formulas name. By default, the data of the fit.
#' @param exposure,weights,claim_order,censored_at,truncated_at Columns of the data or numbers, as
#'   in [copulaCRM()]. All but `weights` default to those of the model. A policy's value is
#'   multiplied by its weight.
#' @param ... Not used.
#' @return A numeric vector with an element for each policy: `NA` if a covariate is missing, and 0
#'   if it has no exposure or weight. For the fit's own data, it covers the policies that were used.
#' @examples
#' training <- massachusetts_portfolio(20000, seed = 1) # synthetic
#' held_out <- massachusetts_portfolio(20000, seed = 2)
#' fit <- copulaCRM(freq ~ class, sev ~ 1, data = training)
#' sum(crm_loglik(fit, held_out))
#' sum(crm_loglik(massachusetts_model(), held_out))
#' @export
crm_loglik <- function(object, data = NULL, claims = NULL, by = NULL, mismatch = "error", exposure,
                       weights, claim_order, censored_at, truncated_at, ...) {
  check_no_dots(...)
  check_model(object)
  columns <- column_arguments(match.call())
  if (is.null(data)) {
    given <- c(names(columns), if (!is.null(claims)) "claims", if (!is.null(by)) "by")
    if (length(given)) stop_crm("bad_argument", "{.arg {given[1L]}} needs {.arg data} too.")
    portfolio <- fit_data(object)
    return(stats::naresid(object$na.action, policy_loglik(object, portfolio)))
  }
  object <- ready_to_quote(object)
  portfolio <- score_portfolio(
    object$blueprint, data, claims, by, columns, parent.frame(), mismatch,
    object$spec$zeros == "truncated"
  )
  warn_unsupported(object, portfolio, where = function(rows) describe_policies(portfolio, rows))
  result <- rep(NA_real_, portfolio$n_policies)
  result[c(portfolio$zero_exposure_rows, portfolio$zero_weight_rows)] <- 0
  if (length(portfolio$count)) {
    result[policy_rows(portfolio, seq_along(portfolio$count))] <- policy_loglik(object, portfolio)
  }
  result
}

# Weighted. Stops where the model is no distribution.
policy_loglik <- function(object, portfolio) {
  values <- policy_terms(object, portfolio)[, 1L]
  if (anyNA(values)) {
    bad <- which(is.na(values))
    model <- core_model(object)
    check_correlations(
      model$rho1, model$rho2, model$correlation, max(tabulate(portfolio$owner, length(values))[bad])
    )
    stop_crm(
      "outside_domain",
      "The model gives no density for {describe_policies(portfolio, bad)}.",
      "Check that the links give them a positive mean, and that their covariates are in range."
    )
  }
  if (is.null(portfolio$weights)) values else values * portfolio$weights
}
