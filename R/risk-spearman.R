#' Rank correlations of the count and the amounts
#'
#' Spearman's rho between a policy's claim count and one of its amounts, and between two of its
#' amounts, among policies that have claims. They come from quadrature, and do not depend on the
#' family of the amounts.
#'
#' Counts are tied, so there is more than one way to rank them. `count_amount` gives ties their
#' average rank. It is what `cor(method = "spearman")` estimates from the counts and the first
#' amounts of like policies. `count_amount_paper` is the formula in Corollary 2 of Oh, Ahn and Lee
#' (2019), `12 cov(F(N - 1), G(Y))` for the distribution functions `F` of the zero-truncated count
#' and `G` of an amount. It is not a correlation. Both are near 0 when second claims are rare,
#' whatever `rho1` is, because nearly all the counts are then tied at 1.
#'
#' `amount_amount` is the rank correlation in the copula. For the Gaussian one it is
#' `6 / pi * asin(r / 2)`, with `r` from [crm_correlation()]. Only policies with several claims
#' show a pair of amounts, so unless `rho1` is 0 the value in your data will differ from it.
#'
#' @inheritParams crm_moments
#' @param lag A whole number, at least 1: how far apart the two amounts are in their policy.
#' @return A data frame with a row for each policy and the columns `count_amount`,
#'   `count_amount_paper` and `amount_amount`. It has `NA` where a covariate is missing, and in the
#'   first two columns where the exposure is zero.
#' @references Oh, Ahn and Lee (2019), "On Copula-based Collective Risk Models", arXiv:1906.03604.
#' @examples
#' model <- crm_model(freq ~ 1, sev ~ 1, data.frame(policy = 1), correlation = "ar1", coef = c(
#'   "freq_(Intercept)" = log(1.3), "sev_(Intercept)" = log(2000),
#'   shape = 0.8, rho1 = 0.4, rho2 = 0.3
#' ))
#' crm_spearman(model)
#' crm_spearman(model, lag = 2)
#' @export
crm_spearman <- function(object, newdata = NULL, lag = 1) {
  lag <- check_number(lag, 1, whole = TRUE)
  design <- model_design(object, newdata)
  model <- core_model(object)
  count_mean <- policy_parameters(object, design)$count_mean
  rows <- which(count_mean > 0)
  found <- with_count_reach(
    core_count_rank_correlations(model, count_mean[rows], default_threads())
  )
  unknown <- rep(NA_real_, design$n)
  correlation <- correlation_structures[[model$correlation]]$claims(lag, model$rho1, model$rho2)
  columns <- lapply(found, function(values) replace(unknown, rows, values))
  columns$amount_amount <-
    replace(unknown, !is.na(count_mean), core_rank_correlation(correlation, model$df))
  policy_frame(columns, object, newdata)
}
