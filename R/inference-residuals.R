#' Residuals of a fit
#'
#' Quantile residuals of the counts and of the amounts, which are independent and standard normal
#' if the model is true, or the plain difference between each policy's loss and its premium.
#'
#' A quantile residual is the normal quantile of the fitted distribution function at what was
#' observed. For a count it is drawn at random from the step that the count occupies. For an amount
#' the distribution is the one **given its policy's count and earlier amounts**, so these residuals
#' check the copula as well as the margin. Unknown amounts are integrated out. Both tails are
#' computed on the log scale, so an outlier gets a large residual and not an infinite one.
#'
#' With `censored_at` or `truncated_at` the distributions are those of what is recorded. The
#' residual of a capped amount is drawn at random from beyond its cap. An amount that equals its
#' truncation point is the least possible, and has the residual `-Inf`. The response residual then
#' compares the part of each loss that lies between the two limits with its expectation.
#'
#' Truncated policies, and the amounts that follow a capped one, take numerical integrals. Their
#' time grows with the square of a policy's number of claims, and is far longer under a t copula.
#'
#' A policy has one residual whatever its weight. The estimates are taken as true, so a formal test
#' of normality on these residuals is only approximate.
#'
#' @param object A fit from [copulaCRM()] that is not lean.
#' @param type A string: `"count"` or `"amount"` for their quantile residuals, or `"response"` for
#'   the policy's total loss less [fitted()].
#' @param seed `NULL` to continue the current random stream, or a whole number for [set.seed()]. A
#'   seed leaves the current stream as it was.
#' @param ... Not used.
#' @return A numeric vector.
#' * For `"count"` and `"response"` it has an element for each policy, and is padded with `NA` under
#'   `na.action = na.exclude`. The response residual is `NA` if an amount is unknown.
#' * For `"amount"` it has an element for each known amount, policy after policy and in claim order.
#'   The names are the policies' row numbers in `data`, or in a joined table their order of first
#'   appearance.
#' @references Dunn, P. K. and Smyth, G. K. (1996). Randomized quantile residuals. *Journal of
#'   Computational and Graphical Statistics*, 5(3), 236-244.
#' @seealso [plot.copulaCRM()].
#' @examples
#' portfolio <- massachusetts_portfolio(20000, seed = 1) # synthetic
#' fit <- copulaCRM(freq ~ class, sev ~ class, data = portfolio)
#' tapply(residuals(fit, seed = 1), portfolio$territory, mean)
#'
#' amounts <- residuals(fit, type = "amount")
#' tapply(amounts, portfolio$territory[as.integer(names(amounts))], mean)
#' @export
residuals.crm_model <- function(object, type = "count", seed = NULL, ...) {
  check_no_dots(...)
  check_choice(type, names(residual_types))
  portfolio <- fit_data(object)
  values <- with_seed(seed, residual_types[[type]](object, portfolio))
  if (type != "amount") {
    return(stats::naresid(object$na.action, values))
  }
  names(values) <- policy_rows(portfolio, portfolio$owner)
  values[!is.na(portfolio$amounts)]
}

count_residuals <- function(object, portfolio) {
  log_zero <- log_no_claims(object, portfolio)
  parameters <- portfolio_parameters(object, portfolio)
  lower <- rep(-Inf, length(portfolio$count))
  upper <- mixed_scores(-Inf, Inf, log_zero)
  rows <- which(portfolio$count > 0L | is_truncated(portfolio))
  steps <- count_steps(object, recorded_policies(object, portfolio, parameters, rows))
  # The policies without claims lie below all those with some.
  log_zero <- log_zero[rows]
  lower[rows] <- ifelse(portfolio$count[rows] > 0L, mixed_scores(steps[1L, ], Inf, log_zero), -Inf)
  upper[rows] <- mixed_scores(steps[2L, ], Inf, log_zero)
  mixed_scores(lower, upper, log(stats::runif(length(upper))))
}

# An element for each of the portfolio's claims, NA where the amount is unknown.
amount_residuals <- function(object, portfolio,
                             parameters = portfolio_parameters(object, portfolio)) {
  model <- core_model(object)
  owners <- rle(portfolio$owner)
  policies <- recorded_policies(object, portfolio, parameters, owners$values)
  log_location <- rep.int(policies$log_location, owners$lengths)
  claims <- list(
    start = c(0L, cumsum(owners$lengths)),
    scores = amount_scores(model, portfolio$amounts, log_location)
  )
  values <- core_amount_residuals(model, policies, claims, default_threads())
  capped <- which(portfolio$amounts >= portfolio$censored_at[portfolio$owner])
  if (length(capped)) {
    values[capped] <- mixed_scores(values[capped], Inf, log(stats::runif(length(capped))))
  }
  replace(values, is.na(portfolio$amounts), NA)
}

response_residuals <- function(object, portfolio) {
  n <- length(portfolio$count)
  parameters <- portfolio_parameters(object, portfolio)
  floor <- rep_len(portfolio$truncated_at %||% 0, n)
  cover <- if (!is.null(portfolio$truncated_at) || !is.null(portfolio$censored_at)) {
    resolve_cover(crm_cover(floor, (portfolio$censored_at %||% Inf) - floor), n)
  }
  expected <- expected_loss(object, parameters, cover)
  rows <- which(floor > 0 & object$spec$zeros == "truncated")
  if (length(rows)) { # These policies are known to have a recorded claim.
    policies <- recorded_policies(object, portfolio, parameters, rows)
    log_none <- core_recorded_probabilities(
      core_model(object), policies, FALSE, 0L, default_threads()
    )
    expected[rows] <- expected[rows] / -expm1(log_none)
  }
  observed <- core_group_sums(portfolio$amounts - floor[portfolio$owner], portfolio$owner, n)
  observed[tabulate(portfolio$owner, n) < portfolio$count | is.na(observed)] <- NA
  observed - expected
}

residual_types <- list(
  count = count_residuals, amount = amount_residuals, response = response_residuals
)

# log P(N = 0) of each policy. One minus the probability of claims would lose it for a policy that
# is all but sure to have some.
log_no_claims <- function(object, portfolio) {
  portfolio[c("amounts", "owner", "truncated_at")] <- list(numeric(), integer(), NULL)
  portfolio$count[] <- 0L
  policy_terms(object, portfolio)[, 1L]
}

is_truncated <- function(portfolio) {
  rep_len((portfolio$truncated_at %||% 0) > 0, length(portfolio$count))
}

# The policies at `rows` as the core takes them (ShownPolicy in src/core/residuals/recorded_law.h),
# with their `log_location`. Amounts beside a count of zero are not conditional on any count.
recorded_policies <- function(object, portfolio, parameters, rows) {
  model <- core_model(object)
  count <- portfolio$count[rows]
  log_mean <- log(parameters$count_mean[rows])
  log_location <- log(parameters$location[rows])
  steps <- matrix(rep(c(-Inf, Inf), length(rows)), 2L)
  some <- count > 0L
  steps[, some] <- core_count_steps(model$count, count[some], log_mean[some])
  limit <- function(x, none) {
    amount_scores(model, x[rows] %||% rep(none, length(rows)), log_location)
  }
  list(
    count = count, log_mean = log_mean, log_location = log_location,
    lower = steps[1L, ], upper = steps[2L, ],
    truncation = limit(portfolio$truncated_at, 0), cap = limit(portfolio$censored_at, Inf)
  )
}

# The normal scores of amounts, which may be 0, Inf or NA.
amount_scores <- function(model, amounts, log_location) {
  scores <- log(amounts)
  inside <- is.finite(scores)
  scores[inside] <- core_amount_score(model$amount, scores[inside], log_location[inside])
  scores
}

# A column a policy: the scores between which its recorded count lies, given that it has claims.
count_steps <- function(object, policies) {
  steps <- rbind(policies$lower, policies$upper)
  steps[2L, policies$count == 0L] <- -Inf
  rows <- which(policies$truncation > -Inf)
  if (length(rows)) {
    alike <- group_rows(
      lapply(policies[c("count", "log_mean", "truncation")], `[`, rows), length(rows)
    )
    distinct <- lapply(policies, `[`, rows[alike$first])
    given_any <- object$spec$zeros == "truncated"
    found <- core_recorded_steps(core_model(object), distinct, given_any, default_threads())
    steps[, rows] <- found[, alike$index]
  }
  steps
}

# The score whose probability lies a share exp(log_share) of the way from `lower`'s to `upper`'s.
mixed_scores <- function(lower, upper, log_share) {
  scores <- list(lower = lower, upper = upper, log_share = log_share)
  core_mixed_scores(lapply(scores, rep_len, length(log_share)), default_threads())
}
