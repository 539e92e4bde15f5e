#' The rating table
#'
#' For each level of each covariate: how its frequency, severity and premium compare with those of a
#' base policy, with confidence intervals, and how much exposure it has.
#'
#' A relativity is the [prediction][predict.crm_model()] for the base policy with one covariate
#' changed, over the prediction for the base policy. With log links and no interactions, those of
#' frequency and severity are the familiar `exp(coef)`. The premium's includes the dependence, so it
#' is not quite their product.
#'
#' The definition does not depend on the contrasts, and covers every model:
#'
#' - **The base policy** has each factor at its reference level (the first, unless the contrasts
#'   pick another), each number at its median by exposure, and an exposure of 1. `base` changes any
#'   of them.
#' - **A number** is shown on its own scale, however the formulas transform it. It gets a row for
#'   each value if it has up to 10, and otherwise for the 5%, 25%, 50%, 75% and 95% quantiles by
#'   exposure. Exposure goes to the nearest row. `at` picks other values. A number that only enters
#'   through `cut()` or `factor()` gets a row a level. One that only enters an offset gets no rows.
#' - **Hurdle and inflation parts** count towards the frequency, which is `E[N]`.
#' - **Interactions, other links and dependence** make a relativity vary with the rest of the
#'   policy. The table then holds at the base policy, and multiplying its entries only approximates
#'   another policy's premium. Use [predict()] for that, or another `base` for another slice.
#'
#' Intervals come from the delta method on the log scale, and by default are robust to a wrong
#' family. They are `NA` for a model from given coefficients, and where a coefficient that they need
#' is aliased. If the amounts have no mean, the severity compares their scales and the premium is
#' `NA`, unless `cover` sets a limit.
#'
#' @inheritParams predict.crm_model
#' @param newdata A data frame of policies, which gives the exposures and the values of numbers. The
#'   default is the model's own, with a fit's weights.
#' @param level A number between 0 and 1: the confidence level.
#' @param base A named list with one value for any of the columns that the model reads.
#' @param at A named list with the values to show for any of the numeric covariates.
#' @param cover `NULL` for the ground-up loss, or per-claim terms from [crm_cover()] that all
#'   policies share. They apply to the severity and the premium.
#' @param x A result of `crm_relativities()`.
#' @param digits A whole number: the decimals to print.
#' @param variables A character vector: the covariates to plot, each in a panel. The default is all.
#' @param ... For `plot()`, graphical parameters for each panel. Otherwise not used.
#' @return A data frame of class `crm_relativities` with a row a level: `variable`, `level` (as
#'   text), `base` (whether it is the base policy's), `exposure` (the number of policies if the
#'   model has no exposure), and `frequency`, `severity` and `premium`, each followed by the ends of
#'   its interval, as in `premium_lower` and `premium_upper`. The attribute `base_policy` is the
#'   base policy, and `base_rates` its three predictions. `plot()` returns the rows it drew,
#'   invisibly.
#' @examples
#' portfolio <- massachusetts_portfolio(50000, seed = 1)
#' fit <- copulaCRM(freq ~ class + territory, sev ~ class + territory, portfolio)
#' table <- crm_relativities(fit, base = list(territory = "4"))
#' table
#' plot(table)
#' @order 1
#' @export
crm_relativities <- function(object, newdata = NULL, level = 0.95, base = NULL, at = NULL,
                             cover = NULL, vcov = NULL) {
  check_number(level, 0, 1, open = TRUE)
  cover <- check_predicted_cover(quoted_cover(object, cover, 1L), "severity", FALSE)
  if (has_errors(object) && is.null(vcov)) vcov <- check_error_type(object, NULL)
  type <- if (is_error_type(vcov)) vcov
  if (!is.null(vcov)) vcov <- check_covariance(vcov, object)
  grid <- rating_grid(object, newdata, base, at)
  design <- model_design(object, grid$policies, where = describe_grid_rows)
  if (!is.null(design$exposure) && !grid$own_exposure) design$exposure[] <- 1
  if (length(design$missing)) {
    stop_crm("missing_values", "The model has no value at some of {.arg base} or {.arg at}.")
  }
  columns <- grid$rows
  rates <- numeric()
  for (name in names(rating_types)) {
    found <- relativities(object, design, rating_predictor(object, name, cover), level, vcov)
    columns[paste0(name, c("", "_lower", "_upper"))] <- found[c("estimate", "lower", "upper")]
    rates[[name]] <- found$base
  }
  if (existing_order(object, cover) == 0L) rates[["severity"]] <- Inf
  structure(
    new_table(columns, design$n - 1L),
    class = c("crm_relativities", "data.frame"), level = level, base_rates = rates,
    base_policy = grid$base, interactions = has_interactions(object$blueprint), type = type
  )
}

rating_types <- c(frequency = "frequency", severity = "severity", premium = "response")

rating_predictor <- function(object, name, cover) {
  if (name == "severity" && existing_order(object, cover) == 0L) {
    return(function(object, parameters) parameters$location)
  }
  function(object, parameters) predictions[[rating_types[[name]]]](object, parameters, cover)
}

# The prediction of the design's first policy, and the ratio to it of each other's.
relativities <- function(object, design, predictor, level, vcov) {
  value <- predictor(object, policy_parameters(object, design))
  ratio <- value[-1L] / value[1L]
  ratio[is.nan(ratio)] <- NA
  error <- NA_real_
  if (!is.null(vcov) && all(is.finite(value))) {
    slopes <- prediction_slopes(object, design, predictor)
    form <- conditioned_covariance(vcov, object$vcov)
    gradient <- in_basis(dense_gradient(design, slopes), form, slopes$positions) / value
    contrast <- sweep(gradient[-1L, , drop = FALSE], 2L, gradient[1L, ])
    # What is left of a slope that cancels in the ratio is the noise of its differences, which have
    # about eight digits.
    contrast[abs(contrast) < 1e-7 * abs(gradient[-1L, , drop = FALSE])] <- 0
    covariance <- slope_covariance(object, slopes, form$covariance)
    unknown <- is.na(diag(covariance)) | is.na(object$coefficients[slopes$positions])
    covariance[is.na(covariance)] <- 0
    error <- sqrt(pmax(rowSums((contrast %*% covariance) * contrast), 0))
    error[rowSums(contrast[, unknown, drop = FALSE] != 0) > 0] <- NA
  }
  reach <- exp(stats::qnorm((1 + level) / 2) * error)
  list(base = value[1L], estimate = ratio, lower = ratio / reach, upper = ratio * reach)
}

has_interactions <- function(blueprint) {
  any(unlist(lapply(blueprint$terms, attr, "order")) > 1L) ||
    any(lengths(covariate_inputs(blueprint)) > 1L)
}
