#' Models of the count and the average amount
#'
#' For data that hold only each policy's number of claims and their total. The total divided by the
#' count is the average amount, which is joined to the count in one of two ways.
#'
#' * `model = "copula"` gives the average a regression of its own, and joins it to the count of a
#'   policy with claims through a Gaussian copula with correlation `rho`.
#' * `model = "two_step"` fits the count, and then a gamma GLM of the average with the count as both
#'   covariate and prior weight. Given `n` claims, the average has mean `exp(x'b + theta * n)` and
#'   shape `n * shape`.
#'
#' If you have each claim's amount, use [copulaCRM()].
#'
#' @section What an average hides:
#' Section 3 of Oh, Ahn and Lee (2019) shows that the count and the average are dependent even when
#' the count and all amounts are independent: the more claims there are, the less their average
#' varies. A Gaussian copula can shift the average as the count rises but cannot narrow it, and the
#' authors know of no parametric family that can. So the copula model is wrong even for the
#' classical independent portfolio, and its `rho` does not measure how the count relates to a single
#' amount. With skewed amounts it comes out positive where there is no dependence at all.
#'
#' The two-step model does narrow the average, and at `theta = 0` it is the independent model. But
#' it takes a policy's amounts to be independent given their number, and its mean changes by the
#' same factor with every further claim, which can make the premium of a large policy huge or
#' infinite.
#'
#' @inheritParams copulaCRM
#' @param frequency A formula for the number of claims of a policy.
#' @param severity A formula whose left side is each policy's **total**, with 0 or `NA` for no
#'   claims, and whose right side is the regression of the average, with a log link. If you hold
#'   averages, write `I(average * count)`. Claims in any layout of [copulaCRM-data] are summed.
#' @param model A string: `"copula"` or `"two_step"`.
#' @param freq_family A string: `"poisson"` or `"negbin"`.
#' @param sev_family The average's family under the copula model, as in [copulaCRM()]. The two-step
#'   model takes only `"gamma"`.
#' @param mismatch A string: what to do when single claims are given and disagree with the counts.
#'   `"error"` reports it, and `"recount"` counts the claims given.
#' @return An object of class `crm_average`, with the methods of [crm_average-methods]. Its element
#'   `converged` is `TRUE` or `FALSE`. It describes no single claims, so it is not a [crm_model()].
#' @inherit copulaCRM references
#' @seealso [crm_tweedie()] needs only the totals.
#' @examples
#' portfolio <- massachusetts_portfolio(20000, seed = 1) # synthetic
#' portfolio$total <- vapply(portfolio$sev, sum, 0)
#' copula <- crm_average(freq ~ class, total ~ class, data = portfolio)
#' two_step <- crm_average(freq ~ class, total ~ class, data = portfolio, model = "two_step")
#' summary(copula)
#' AIC(copula, two_step)
#' @export
crm_average <- function(frequency, severity, data, claims = NULL, by = NULL, model = "copula",
                        freq_family = "poisson", sev_family = "gamma", hurdle = NULL,
                        inflation = NULL, zero_truncated = FALSE, exposure, weights, subset,
                        na.action, # nolint: object_name.
                        mismatch = "error", control = crm_control(), ...) {
  check_no_dots(...)
  call <- match.call()
  check_given(call, c("frequency", "severity"))
  kind <- average_model(check_choice(model, c("copula", "two_step")))
  check_choice(freq_family, c("poisson", "negbin"))
  if (model == "two_step") check_choice(sev_family, "gamma")
  zeros <- zeros_kind(hurdle, inflation, zero_truncated)
  spec <- new_spec(freq_family, sev_family, kind$copula, zeros = zeros)
  control <- check_control(control)
  portfolio <- read_totals(
    model_formulas(frequency, severity, hurdle, inflation), if (!missing(data)) data, claims, by,
    column_arguments(call), parent.frame(), if (!missing(na.action)) na.action, mismatch,
    zero_truncated
  )
  portfolio$amounts <- portfolio$amounts / portfolio$count[portfolio$owner]
  check_multiple_claims(portfolio)
  notes <- diagnose_portfolio(portfolio, zero_truncated)
  fit <- kind$fit(portfolio, spec, control)
  fit$notes <- c(fit$notes, notes)
  fit$margins <- with_aliases(fit$margins, portfolio)
  shared <- fit$margins[c("format_version", "package_version", "totals", "dropped")]
  structure(c(list(call = portable_call(call), model = model), fit, shared), class = "crm_average")
}

# What differs between the two models. `fit()` returns `coefficients`, `vcov`, `robust`, `status`,
# `loglik`, `converged`, `notes`, and `margins`: a crm_model with the same count and regressions.
# `premium(object, parameters)` is E[S], and `draw(object, parameters, claims)` turns claims drawn
# from `margins` into averages.
average_model <- function(model) {
  list(
    copula = list(
      label = "Gaussian copula", copula = "gaussian", fit = fit_average_copula,
      premium = function(object, parameters) expected_loss(object$margins, parameters),
      draw = function(object, parameters, claims) {
        claims$amounts[(cumsum(as.double(claims$counts)) - claims$counts + 1)[claims$counts > 0L]]
      }
    ),
    two_step = list(
      label = "count in the average's GLM", copula = "independence", fit = fit_two_step,
      premium = two_step_premium, draw = two_step_averages
    )
  )[[model]]
}

check_multiple_claims <- function(portfolio) {
  if (max(portfolio$count) < 2L) {
    stop_crm(
      "no_multiple_claims",
      "No policy has two claims, so nothing shows how the average depends on the count.",
      "Give the count on the left side of {.arg frequency}. Without counts, use {.fn crm_tweedie}.",
      "If each total is one claim, use copulaCRM(copula = \"independence\")."
    )
  }
}

# The count and the average have the law that copulaCRM() gives to the count and the first amount,
# and its premium, E[N Y1]. Neither involves rho2.
fit_average_copula <- function(portfolio, spec, control) {
  fit <- suppressWarnings(
    fit_portfolio(portfolio, spec, control = control),
    classes = "copulaCRM_unidentified"
  )
  at <- model_parameters(fit)$at
  kept <- -at$rho2
  names <- replace(names(fit$coefficients), at$rho1, "rho")[kept]
  own <- function(covariance) structure(covariance[kept, kept], dimnames = list(names, names))
  notes <- fit$notes[!grepl("rho2 is not identified", fit$notes, fixed = TRUE)]
  list(
    coefficients = stats::setNames(fit$coefficients[kept], names),
    vcov = own(fit$vcov), robust = list(vcov = own(fit$robust$vcov)),
    status = stats::setNames(fit$status[kept], names), loglik = fit$loglik,
    converged = fit$converged, margins = fit, notes = sub("^rho1 ", "rho ", notes)
  )
}
