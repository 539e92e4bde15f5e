#' Premiums, frequencies and severities
#'
#' Predicts each policy's expected total loss, which is its pure premium, or one of its parts.
#'
#' The premium includes the dependence between the count and the amounts, so it is not the frequency
#' times the severity unless they are independent or the model is balanced. It comes from quadrature
#' and is good to about eight digits; see [crm_moments()], also for aggregate terms. A mean that
#' does not exist is `Inf`, with a warning.
#'
#' Predictions are for each policy's own exposure, and a policy without exposure is priced at 0. A
#' missing covariate gives `NA`, and an unseen level is an error. An aliased (`NA`) coefficient
#' counts as zero, as in [stats::predict.glm()].
#'
#' Without `newdata` the result covers the policies that were fitted. Under
#' `na.action = na.exclude` it is padded to line up with the data.
#'
#' @inheritParams crm_moments
#' @param type A string:
#'
#'   | `type` | prediction |
#'   |---|---|
#'   | `"response"` | `E[S]`, the expected total loss |
#'   | `"frequency"` | `E[N]`, the expected number of claims |
#'   | `"severity"` | `E[Y]`, the mean of an amount's distribution; if balanced, `E[S] / E[N]` |
#'   | `"probability"` | `P(N > 0)`, the probability of having claims |
#' @param se.fit `TRUE` or `FALSE`: whether to add standard errors, by the delta method from
#'   `vcov`. They take in the uncertainty of every estimate, also that of the dependence. They need
#'   a fit, and are not available under aggregate terms. A [crm_tweedie()] model has them for its
#'   ground-up premium only.
#' @param cover `NULL` for the ground-up loss, or terms from [crm_cover()]. For `"severity"` the
#'   result is the expected loss from one claim, counting those below the deductible as 0.
#'   `"frequency"` and `"probability"` count all claims and take no cover.
#' @param vcov Which standard errors to use. `NULL` takes those of `vcov(object)`, which are robust
#'   to a wrong family. A string, `"robust"`, `"observed"` or `"sandwich"`, names a type of
#'   [vcov.crm_model()]. A matrix is a covariance of all the coefficients, such as
#'   `vcov(object, cluster = "policy")`.
#' @param ... For `fitted()`, arguments of `predict()` such as `type`. Otherwise not used.
#' @return A numeric vector with a value for each policy. With `se.fit = TRUE`, a list of two such
#'   vectors, `fit` and `se.fit`.
#' @seealso [crm_relativities()] for the rating table, and [crm_risk()] for VaR and TVaR.
#' @examples
#' fit <- copulaCRM(freq ~ class + territory, sev ~ class, massachusetts_portfolio(20000, seed = 1))
#' drivers <- data.frame(class = c("A", "I"), territory = "6")
#' predict(fit, drivers, se.fit = TRUE)
#' predict(fit, drivers, type = "frequency")
#' predict(fit, drivers, cover = crm_cover(deductible = 500, limit = 20000))
#' @export
predict.crm_model <- function(object, newdata = NULL, type = "response",
                              se.fit = FALSE, # nolint: object_name_linter.
                              cover = NULL, vcov = NULL, ...) {
  check_no_dots(...)
  check_choice(type, names(predictions))
  check_flag(se.fit)
  parts <- spec_parts(check_model(object)$spec)
  parts <- switch(type, response = parts, severity = "sev", setdiff(parts, "sev"))
  design <- model_design(object, newdata, parts = parts)
  cover <- check_predicted_cover(quoted_cover(object, cover, design$n), type, se.fit)
  # A Tweedie model's premium is a GLM's, and only that has a standard error.
  is_glm <- inherits(object, "crm_tweedie") && type == "response" && is.null(cover) &&
    is_error_type(vcov)
  if (se.fit && !is_glm) vcov <- check_covariance(vcov, object)
  predictor <- function(object, parameters) predictions[[type]](object, parameters, cover)
  pad <- function(x) pad_policies(x, object, newdata, if (type == "severity") NA else 0)
  fit <- predictor(object, policy_parameters(object, design))
  if (!se.fit) {
    return(pad(fit))
  }
  error <- if (is_glm) {
    tweedie_errors(object, design, fit, vcov)
  } else {
    delta_errors(object, design, prediction_slopes(object, design, predictor), vcov)
  }
  list(fit = pad(fit), se.fit = pad(replace(error, !is.finite(fit), NA)))
}

#' @rdname predict.crm_model
#' @export
fitted.crm_model <- function(object, ...) {
  stats::predict(object, newdata = NULL, ...)
}

# Each type of prediction, from policy_parameters() and a resolved cover.
predictions <- list(
  response = function(object, parameters, cover) {
    if (has_aggregate_terms(cover)) {
      aggregate_loss_moments(object, parameters, cover, order = 1L)$mean
    } else {
      expected_loss(object, parameters, cover)
    }
  },
  frequency = function(object, parameters, cover) parameters$frequency,
  severity = function(object, parameters, cover) {
    if (is_balanced(object$spec)) {
      mean_cost(object, parameters, cover)
    } else {
      expected_claim(object, parameters$location, cover)
    }
  },
  probability = function(object, parameters, cover) parameters$probability
)

# E[S] / E[N], which is the same among the policies that have claims.
mean_cost <- function(object, parameters, cover) {
  object <- with_spec(object, changed_spec(object$spec, zeros = "truncated", link = NULL))
  count_mean <- pmax(parameters$count_mean, 1e-100) # Without exposure, the limit for rare claims.
  with_claims <- c(
    claim_probabilities(object, count_mean, NULL, NULL),
    list(count_mean = count_mean, location = parameters$location)
  )
  expected_loss(object, with_claims, cover) / with_claims$frequency
}

# The expected loss from one claim: that of a policy which is sure to have exactly one.
expected_claim <- function(object, location, cover) {
  spec <- changed_spec(object$spec, freq_family = "poisson", copula = "independence")
  object <- with_spec(object, spec)
  one <- 1 + 0 * location
  # At so small a mean, a count that is not zero is 1.
  parameters <- list(
    count_mean = 1e-100 * one, probability = one, frequency = one, location = location
  )
  expected_loss(object, parameters, cover)
}

check_predicted_cover <- function(cover, type, with_errors) {
  if (!is.null(cover) && type %in% c("frequency", "probability")) {
    stop_crm(
      "bad_argument", "type = {.val {type}} counts every claim, so it takes no {.arg cover}.",
      "A cover applies to the types \"response\" and \"severity\"."
    )
  }
  if (has_aggregate_terms(cover) && type == "severity") {
    stop_crm(
      "bad_argument", "Aggregate terms apply to a policy's total, not to one claim.",
      "Use type = \"response\", or leave them out of {.arg cover}."
    )
  }
  if (has_aggregate_terms(cover) && with_errors) {
    stop_crm(
      "bad_argument", "Standard errors are not available under aggregate terms.",
      "{.fn crm_portfolio} can include the uncertainty of the estimates under any cover."
    )
  }
  cover
}
