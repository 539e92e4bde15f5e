#' Check a model's prices against the claims
#'
#' Sets what policies actually claimed beside what a model expects of them: in all, by rating
#' factor, by decile of premium and by layer of claim size. It also counts how often policies exceed
#' their value at risk (VaR), and scores the model against rivals. Policies that the model was not
#' fitted to are the real test, since a model flatters itself on its own data.
#'
#' @section Actual against expected:
#' A `ratio` is actual over expected, so above 1 the model charges too little. An interval that
#' leaves out 1 is evidence of that, or of the opposite. Among many rows, one in twenty may do so by
#' chance.
#'
#' Most samples lack the rare large losses that carry much of the mean, so the usual interval of two
#' standard errors is too short at the top. These intervals follow the skewness of the observed
#' losses, and the upper end allows for one more loss, of the mean size of those beyond the largest
#' in the row. That size comes from the whole portfolio, extended by a Pareto tail, so a model with
#' too light a tail cannot narrow its own intervals. For rare claims, the interval of a count is
#' close to the exact Poisson one.
#'
#' On 100 synthetic portfolios of about 1,000 claims for each of five true models, 95% intervals
#' covered 1 this often. The script is `studies/validation.R` in the package's folder.
#'
#' | amounts | total | deciles | top layer | total, by two standard errors |
#' |---|---|---|---|---|
#' | gamma, shape 0.8 | 97% | 97% | 96% | 93% |
#' | lognormal, `sdlog` 2 | 98% | 97% | 94% | 87% |
#' | Pareto, index 2.5 | 97% | 97% | 96% | 92% |
#' | Pareto, index 1.5 | 92% | 96% | 94% | 76% |
#' | Pareto, index 1.2 | 90% | 95% | 84% | 37% |
#'
#' So under the heaviest tails even these fall short. Give `censored_at` to check the prices of
#' claims up to a cap, where the intervals are far narrower.
#'
#' The intervals and standard errors take the policies as independent and the model as given. They
#' are too narrow if one policyholder fills several rows or one event hits many, and too wide for
#' what a model has fitted on the same data.
#'
#' @section Caps, deductibles and unknown amounts:
#' Both sides describe claims as they are recorded. With `censored_at`, both count a claim up to its
#' cap. With `truncated_at`, both leave out the claims below that point and count the others from
#' the ground up, except that the VaR is of the loss above that point. A zero-truncated model
#' expects what a policy claims given that it has a recorded claim.
#'
#' Under `mismatch = "keep"` some claims may have no amount. They count as claims, and no amount is
#' made up for them. The actual loss is that of the known amounts, and each row's expected loss is
#' cut to the share of its claims that are known, so the rows need not add up to the total. For the
#' VaR, complete policies stand in for the others with the same count. All this assumes that the
#' unknown amounts are like the known ones, which is false if they are the large claims still open.
#'
#' @section Exceeding the VaR:
#' A policy whose chance of any loss is below `1 - level` has a VaR of 0, and exceeds it only with
#' that chance. So compare `rate` with `expected_rate`, which can be well below `1 - level`. A loss
#' of capped claims that equals its VaR counts in part, by the share of such losses that lies beyond
#' the level. The autoregressive structures take their VaR from 5,000 draws of each policy with
#' claims, with a fixed seed.
#'
#' @section Scores:
#' | `score` | meaning | better |
#' |---|---|---|
#' | `"deviance"` | Tweedie deviance of the loss rate, weighted by exposure | lower |
#' | `"count_deviance"` | Poisson deviance of the count | lower |
#' | `"gini"` | Gini index of the losses against exposure, by premium rate | higher |
#' | `"log_score"` | log density of the count and the amounts, as in [crm_loglik()] | higher |
#' | `"layer_deviance"` | as `"deviance"`, for the loss in one layer | lower |
#'
#' All but the Gini index are means over policies. A vector of premiums and a [crm_tweedie()] fit
#' have the deviance and the Gini index, and a [crm_average()] fit the deviance of the count too.
#' These three are taken to price the loss as it is recorded. Any other rival has every score, under
#' the same caps and truncation points as `object`. The usual Poisson and gamma GLMs are such a
#' rival: fit them by `copulaCRM(copula = "independence")`.
#'
#' @inheritParams crm_loglik
#' @param object A model from [copulaCRM()] or [crm_model()].
#' @param data A data frame in any layout of [copulaCRM-data]. By default it is the model's own,
#'   which a lean fit does not hold. Policies with a missing covariate are left out, with a message.
#' @param factors A character vector of columns of the policies, or a one-sided formula such as
#'   `~ region + cut(age, c(17, 25, 65, 99))`. They need not be in the model. By default they are
#'   the columns that its formulas use. A number with more than 12 values is put in up to ten bands
#'   of about equal exposure.
#' @param layers A numeric vector: the amounts at which each claim is cut into layers. With
#'   `c(1000, 5000)`, a claim of 7,000 puts 1,000, 4,000 and 2,000 in the three layers. By default
#'   they are the 50%, 90% and 99% quantiles of the claims in `data`.
#' @param rivals A named list of other models of this package, or of numeric vectors. A vector holds
#'   the expected loss of each policy of `data`, for the policy's own exposure.
#' @param level Numbers between 0 and 1: the levels of the VaR.
#' @param conf_level A number between 0 and 1: the confidence level of the intervals.
#' @param power A number from 1 to 1.99: the power of the Tweedie deviance.
#' @param mismatch A string, as in [copulaCRM()]. By default it is that of the fit, or `"error"` for
#'   a model that holds no claims.
#' @param exposure,weights,claim_order,censored_at,truncated_at Columns of `data` or numbers, as in
#'   [copulaCRM()]. They default to those of the model, and `weights` does so if `data` has its
#'   columns.
#' @return An object of class `crm_validation`, a list of data frames:
#'
#'   | name | a row for each | its own columns |
#'   |---|---|---|
#'   | `total` | (one row) | |
#'   | `factors` | level or band | `factor`, `level` |
#'   | `lift` | tenth of the exposure, by premium rate; equal rates stay together | `decile` |
#'   | `layers` | layer | `from`, `to`, `beyond` |
#'   | `exceedance` | level of the VaR | `level`, `rate`, `expected_rate` |
#'   | `scores` | score and model | `score`, `layer`, `model`, `value`, `gain`, `std_error`, `z` |
#'
#'   The first four have the `actual` and `expected` loss, their `ratio`, and its interval from
#'   `lower` to `upper`. The same five with the prefix `count_` are for the number of claims, which
#'   in a layer counts those that reach it. In `exceedance` the five count policies. The first three
#'   tables also have `policies`, `exposure`, and the share of the claims with a `known` amount.
#'
#'   `beyond` marks a layer that starts at or above the largest claim that the fit saw, or has a
#'   limit above it. For a model from given coefficients it is the largest claim in `data`.
#'
#'   In `scores`, `object` is called `"model"`, and `layer` is a row of `layers`. `gain` is how much
#'   better `object` scores than that rival, `std_error` is its paired standard error, and `z` their
#'   ratio: above 2, `object` is better beyond chance.
#'
#'   The list also holds `double_lift`, `tail` and `rival_tails` for [plot.crm_validation()], the
#'   `conf_level`, whether these are the model's `own_data`, and `notes`.
#' @references Fay, M. P. and Feuer, E. J. (1997). Confidence intervals for directly standardized
#'   rates: a method based on the gamma distribution. *Statistics in Medicine*, 16(7), 791-801.
#' @seealso [plot.crm_validation()], and [crm_compare()] to choose among families.
#' @examples
#' training <- massachusetts_portfolio(30000, seed = 1) # synthetic
#' held_out <- massachusetts_portfolio(15000, seed = 2)
#' fit <- copulaCRM(freq ~ class + territory, sev ~ class, data = training)
#' glms <- update(fit, copula = "independence")
#' flat <- rep(mean(fitted(fit)), nrow(held_out))
#' checked <- crm_validate(fit, held_out, rivals = list(glms = glms, flat = flat))
#' checked
#' checked$factors[c("factor", "level", "ratio", "lower", "upper")]
#' @export
crm_validate <- function(object, data = NULL, claims = NULL, by = NULL, factors = NULL,
                         layers = NULL, rivals = NULL, level = c(0.9, 0.95, 0.99, 0.995, 0.999),
                         conf_level = 0.95, power = 1.5, mismatch = NULL, exposure, weights,
                         claim_order, censored_at, truncated_at, ...) {
  check_no_dots(...)
  check_given(match.call(), "object")
  check_validated(object)
  if (!is.null(layers)) layers <- check_number(layers, 0, scalar = FALSE)
  level <- check_levels(level)
  conf_level <- check_number(conf_level, 0, 1, open = TRUE)
  power <- check_number(power, 1, 1.99)
  rivals <- check_rivals(rivals)
  columns <- column_arguments(match.call())
  portfolio <- validated_portfolio(object, data, claims, by, mismatch, columns, parent.frame())
  factors <- factor_columns(factors, object, portfolio$table)
  rivals <- Map(rival_view, rivals, names(rivals), list(portfolio), !is.null(columns$exposure))

  case <- new_case(object, portfolio, conf_level)
  if (any(case$premium == Inf)) warn_infinite_moment(object, 1L)
  bounds <- layer_bounds(case$experience, layers)
  own <- c(case[c("premium", "count", "forecast")], list(log_score = log_scores(object, portfolio)))
  views <- lapply(c(stats::setNames(list(own), own_name), rivals), function(view) {
    if (!is.null(view$forecast)) view$layers <- layer_premiums(view$forecast, view$count, bounds)
    view
  })
  tabulate_groups <- group_tabulator(case)
  result <- list(
    total = tabulate_groups(rep(1L, length(portfolio$count))),
    factors = factor_table(case, tabulate_groups, factors),
    lift = lift_table(case, tabulate_groups),
    layers = layer_table(case, bounds, views[[1L]]$layers),
    exceedance = exceedance_table(case, level),
    scores = score_table(case$experience, views, bounds, power),
    double_lift = double_lift_table(case, tabulate_groups, rivals), tail = tail_table(case)
  )
  structure(
    c(result, list(
      rival_tails = rival_tail_table(case, rivals, result$tail$amount), conf_level = conf_level,
      own_data = is.null(data), notes = collect_notes(inform_validation(case, portfolio, result))
    )),
    class = "crm_validation"
  )
}
