#' Fit claim counts and amounts jointly
#'
#' Fits a regression for each policy's number of claims, a regression for the size of each claim,
#' and a copula that joins the count and all the amounts.
#'
#' @section The model:
#' A policy has claims with some probability. If it has, its count and its amounts each have a
#' latent normal or t score. `rho1` is the correlation of the count's score with each amount's, and
#' `rho2` that of neighbouring amounts: see [crm_correlation()]. The margins are described in
#' [crm_family()], and the whole in `vignette("model")`.
#'
#' The probability of having claims is the count family's own, unless `hurdle` gives it a regression
#' of its own, `inflation` multiplies it by the chance of not being a certain zero, or
#' `zero_truncated` sets it to 1.
#'
#' @section Which estimator:
#' The default is maximum likelihood, as in the paper. It describes the bulk of the amounts best,
#' and is the one for comparing families and testing dependence. But unless the family is right, its
#' premiums need not add up to the losses: see the last lines of [summary.copulaCRM()].
#'
#' For prices, use `estimator = "balanced"`, best with `freq_family = "negbin"` and
#' `sev_family = "mixture"`. Its severity formula models `m = E[S] / E[N]`, the mean cost of a
#' claim, so a premium is `E[N] m`. The regression coefficients solve the equations of a Poisson GLM
#' of the counts and a gamma GLM of the claims, and so the premiums are those of the two GLMs. The
#' other coefficients maximise the likelihood among the models that meet those equations. They shape
#' the prices of deductibles and limits, and the VaR.
#'
#' * With caps or truncation, the equations match what is recorded with its expectation. The
#'   ground-up mean then rests on the family's tail beyond the data.
#' * A `hurdle` matches the policies that have claims, as a logistic regression does. Give it the
#'   terms of the frequency formula. Without them the counts may balance only among the policies
#'   with claims, and the fit then warns. An `inflation` part is found by likelihood.
#' * `freq ~ 0 + offset(log(f))` and `sev ~ 0 + offset(log(m))` take the means from any other model,
#'   such as a tariff in force. The premium is then exactly `f * m`, times any exposure.
#' * It needs log links, and amounts from a built-in family other than `"invgauss"`, or a mixture. A
#'   power tail keeps an index of at least 1.01, and a Pareto's shape of 1.05, so that the mean
#'   exists.
#'
#' @section Coefficients:
#' [coef()] is one named vector on the natural scale: `freq_<column>`, `hurdle_<column>` or
#' `inflation_<column>`, and `sev_<column>` for the columns of each design matrix; then the
#' families' parameters, such as `size` and `shape`; then `rho1`, `rho2` and `df`.
#'
#' A column that others determine gets `NA`, as in [glm()]. Columns that are only nearly collinear,
#' such as raw powers of the year, are fitted. A maximum can lie at a limit that is itself a
#' model: `rho2 = rho1^2`, `size = Inf` (Poisson) or `df = Inf` (Gaussian). The fit reports
#' that limit, with no standard error, and the other standard errors hold it there. `size` counts as
#' infinite beyond 1,000,000 and `df` beyond 1,000. Shapes without units are sought
#' between 0.001 and 10,000. The shape of the inverse Gaussian has the units of the amounts, and no
#' such bounds.
#'
#' @section Capped and unrecorded claims:
#' Amounts are always **ground-up** losses: the whole loss, before any deductible. The fitted model
#' describes ground-up losses too, so [crm_cover()] can price terms that the data never had.
#'
#' With `censored_at`, an amount at the cap stands for any loss from there up. With `truncated_at`,
#' losses below that point are missing from both the amounts and the count. If your data hold
#' payments net of a deductible, [copulaCRM-data] shows how to give them.
#'
#' Both need the exchangeable structure or the independence copula. With `zero_truncated = TRUE`,
#' the data are taken to be the policies that have at least one *recorded* claim. The affected
#' policies are integrated numerically, to about 1e-9, and take longer: much longer under a t
#' copula. The others keep the closed form.
#'
#' Losses above a high threshold often follow a power law, which a family reaches only as its scale
#' runs to zero and the number of unrecorded claims to infinity. The fit stops, with a warning, a
#' little beyond 1,000 claims for each one recorded plus 10 for each policy. It then prices covers
#' that start at or above `truncated_at`, but its ground-up counts and premiums mean nothing.
#'
#' @section Limits:
#' A policy may have up to 1,000,000 claims, and a formula may make up to 5,000 columns.
#'
#' @param frequency A formula for the number of claims of a policy. Without a left side, the count
#'   is the number of claims given.
#' @param severity A formula for the amount of each claim. Its covariates belong to the policy.
#' @param data A data frame with a row for each policy, or for each claim: see [copulaCRM-data].
#'   Without it, variables come from the formula's environment.
#' @param claims A data frame with a row for each claim, or `NULL`.
#' @param by A character vector: the key columns that identify a policy.
#' @param freq_family A string, `"poisson"` or `"negbin"`, or a [crm_family()].
#' @param sev_family A string, `"gamma"`, `"lognormal"`, `"invgauss"`, `"weibull"`, `"pareto"`,
#'   `"burr"` or `"gb2"`, or a [crm_mixture()] or [crm_family()]. With `"mixture"` the fit chooses
#'   a mixture.
#' @param copula A string: `"gaussian"`, `"t"` or `"independence"`.
#' @param correlation A string: `"exchangeable"`, `"ar1"` or `"conditional_ar1"`.
#' @param hurdle A one-sided formula for the probability of having claims, or `NULL`.
#' @param inflation A one-sided formula for the probability of a certain zero, or `NULL`.
#' @param zero_truncated `TRUE` or `FALSE`: whether the data hold only policies with claims.
#' @param link A named character vector such as `c(hurdle = "cloglog")`, or `NULL`. The parts `freq`
#'   and `sev` take `"log"` (the default), `"identity"`, `"sqrt"` or `"inverse"`. The parts `hurdle`
#'   and `inflation` take `"logit"` (the default), `"probit"` or `"cloglog"`.
#' @param exposure A numeric column of the data: the time at risk. It multiplies the count's mean,
#'   which under the log link is an offset `log(exposure)`, and is that offset in the hurdle part.
#' @param weights A numeric column of the data: how many such policies each row stands for.
#' @param subset A logical or integer vector, looked up in the data: the policies to use.
#' @param na.action A function or its name: what to do with incomplete policies, as in [glm()].
#' @param claim_order A column of numbers or dates that orders a policy's claims. By default they
#'   are in row order. Only the autoregressive structures depend on it.
#' @param censored_at A number or a numeric policy column: the cap on a recorded amount.
#' @param truncated_at A number or a numeric policy column: the point below which a loss is not
#'   recorded.
#' @param mismatch A string: what to do when counts and claims disagree. `"error"` reports it.
#'   `"keep"` keeps the counts and integrates out the unknown amounts. `"recount"` counts the claims
#'   given.
#' @param fixed A named numeric vector of coefficients to hold, such as `c(df = 5)`, or `NULL`.
#' @param start A named numeric vector of starting values for any of the coefficients, or `NULL`.
#' @param control A list from [crm_control()].
#' @param estimator A string: `"likelihood"`, the paper's, or `"balanced"`, whose premiums are those
#'   of a Poisson and a gamma GLM. Use the latter for pricing.
#' @param ... Not used.
#' @return An object of class `copulaCRM`, which is also a [crm_model()]. Besides what its methods
#'   show, it has `converged` (`TRUE` or `FALSE`), `notes` (what [summary()] remarks), and `status`,
#'   which says of each coefficient whether it is `"free"`, `"fixed"`, `"aliased"`, `"unidentified"`
#'   or at a `"limit"`.
#' @references Oh, R., Ahn, J. Y. and Lee, W. (2019). On Copula-based Collective Risk Models.
#'   arXiv:1906.03604. \doi{10.48550/arXiv.1906.03604}
#' @seealso [summary.copulaCRM()], [predict.crm_model()], [crm_risk()], [crm_compare()].
#' @examples
#' portfolio <- massachusetts_portfolio(50000, seed = 1) # synthetic
#' fit <- copulaCRM(freq ~ class + territory, sev ~ class + territory, data = portfolio)
#' summary(fit)
#'
#' # A policy table and a claim table, with amounts capped at 10,000.
#' policies <- cbind(id = seq_len(nrow(portfolio)), portfolio[c("class", "freq")])
#' claims <- data.frame(id = rep(policies$id, policies$freq), sev = unlist(portfolio$sev))
#' claims$sev <- pmin(claims$sev, 10000)
#' copulaCRM(freq ~ class, sev ~ 1, policies, claims, by = "id", censored_at = 10000)
#' @export
copulaCRM <- function(frequency, severity, data, claims = NULL, by = NULL, # nolint: object_name.
                      freq_family = "poisson", sev_family = "gamma", copula = "gaussian",
                      correlation = "exchangeable", hurdle = NULL, inflation = NULL,
                      zero_truncated = FALSE, link = NULL, exposure, weights, subset,
                      na.action, # nolint: object_name.
                      claim_order, censored_at, truncated_at, mismatch = "error", fixed = NULL,
                      start = NULL, control = crm_control(), estimator = "likelihood", ...) {
  check_no_dots(...)
  call <- match.call()
  check_given(call, c("frequency", "severity"))
  zeros <- zeros_kind(hurdle, inflation, zero_truncated)
  spec <- new_spec(freq_family, sev_family, copula, correlation, zeros, link, estimator)
  control <- check_control(control)
  portfolio <- read_portfolio(
    model_formulas(frequency, severity, hurdle, inflation), if (!missing(data)) data, claims, by,
    column_arguments(call), parent.frame(), if (!missing(na.action)) na.action, mismatch,
    zero_truncated
  )
  if (length(portfolio$censored_at) || length(portfolio$truncated_at)) {
    check_recorded_structure(spec)
  }
  call <- as.call(lapply(call, forwarded_expression, parent.frame()))
  notes <- diagnose_portfolio(portfolio, zero_truncated)
  fit <- fit_portfolio(portfolio, spec, fixed, start, control, call, totals = TRUE)
  fit$notes <- c(fit$notes, notes)
  with_aliases(fit, portfolio)
}
