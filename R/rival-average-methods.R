#' Methods for models of the count and the average amount
#'
#' Estimates, premiums and simulated totals from a fit of [crm_average()].
#'
#' @inheritParams predict.crm_model
#' @inheritParams simulate.crm_model
#' @param object,x A fit from [crm_average()].
#' @param type A string. For `predict()`: `"response"` for the expected total, `"frequency"` for the
#'   expected count, `"severity"` for their ratio, or `"probability"` for the probability of having
#'   claims. The expected total includes the dependence, and is `Inf`, with a warning, if it does
#'   not exist. For `vcov()`, `confint()` and `summary()`: the type of standard error, `"robust"`
#'   (the default) or `"observed"`, as [vcov.crm_model()] describes. A fit saved in format 1 has
#'   only the latter.
#' @param parm A character or integer vector: the coefficients, by default all.
#' @param level A number between 0 and 1: the confidence level.
#' @param part A string: `"frequency"`, `"severity"`, or the fit's `"hurdle"` or `"inflation"`.
#' @param digits A whole number: the significant digits to print.
#' @param ... For `fitted()`, arguments of `predict()`. Otherwise not used.
#' @return
#' * `coef()`: a vector named as in [copulaCRM()], which ends in `rho` or `theta`.
#' * `vcov()`: its covariance matrix.
#' * `confint()`: a matrix of Wald intervals.
#' * `logLik()`: the log-likelihood of the counts and averages, with every constant. It compares the
#'   models of `crm_average()` with each other, but not with those that see single claims or only
#'   totals.
#' * `nobs()`: the number of policies, each counted as often as its weight.
#' * `formula()`: that of one part.
#' * `predict()`, `fitted()`: a numeric vector with a value for each policy.
#' * `simulate()`: a list of `nsim` data frames. Each is `newdata` with the count and the total,
#'   named as in the formulas.
#' * `summary()`: as in [summary.copulaCRM()]. `print()` returns `x` invisibly.
#' @examples
#' portfolio <- massachusetts_portfolio(20000, seed = 1) # synthetic
#' portfolio$total <- vapply(portfolio$sev, sum, 0)
#' fit <- crm_average(freq ~ class, total ~ 1, data = portfolio, model = "two_step")
#' confint(fit, "theta")
#' predict(fit, data.frame(class = c("A", "I")))
#' drawn <- simulate(fit, seed = 1)[[1]]
#' head(drawn[drawn$freq > 0, c("class", "freq", "total")])
#' @name crm_average-methods
NULL

# The fit's crm_model of the count and the regressions, once its format is known to be readable.
average_margins <- function(object) check_model(object$margins)

#' @rdname crm_average-methods
#' @export
coef.crm_average <- function(object, ...) object$coefficients

#' @rdname crm_average-methods
#' @export
vcov.crm_average <- function(object, type = NULL, ...) {
  if (!identical(...names(), "complete")) check_no_dots(...)
  rival_vcov(object, type)
}

#' @rdname crm_average-methods
#' @export
confint.crm_average <- function(object, parm = NULL, level = 0.95, type = NULL, ...) {
  check_no_dots(...)
  rival_confint(object, parm, level, type)
}

#' @rdname crm_average-methods
#' @export
logLik.crm_average <- function(object, ...) new_loglik(object)

#' @rdname crm_average-methods
#' @export
nobs.crm_average <- function(object, ...) object$totals[["policies"]]

#' @rdname crm_average-methods
#' @export
formula.crm_average <- function(x, part = "frequency", ...) stats::formula(average_margins(x), part)

#' @rdname crm_average-methods
#' @export
predict.crm_average <- function(object, newdata = NULL, type = "response", ...) {
  check_no_dots(...)
  margins <- average_margins(object)
  if (check_choice(type, names(predictions)) %in% c("frequency", "probability")) {
    return(stats::predict(margins, newdata, type))
  }
  parameters <- policy_parameters(margins, model_design(margins, newdata))
  premium <- average_model(object$model)$premium(object, parameters)
  if (type == "response") {
    return(pad_policies(premium, margins, newdata, idle = 0))
  }
  frequency <- replace(parameters$frequency, parameters$frequency == 0, NA)
  pad_policies(premium / frequency, margins, newdata)
}

#' @rdname crm_average-methods
#' @export
fitted.crm_average <- function(object, ...) stats::predict(object, newdata = NULL, ...)

#' @rdname crm_average-methods
#' @export
simulate.crm_average <- function(object, nsim = 1, seed = NULL, newdata = NULL, ...) {
  check_no_dots(...)
  nsim <- check_nsim(nsim, simulation_limits$portfolios)
  margins <- average_margins(object)
  table <- as_table(newdata %||% model_data(margins), "newdata")
  design <- model_design(margins, newdata)
  origin <- seed_attribute(seed)
  drawn <- with_seed(seed, simulated_averages(object, design, nsim))
  tables <- lapply(seq_len(nsim), function(i) {
    columns <- unclass(table)
    columns[response_names(margins$blueprint)] <- lapply(drawn, function(x) {
      replace(x[(i - 1L) * design$n + seq_len(design$n)], design$missing, NA)
    })
    new_table(columns, design$n)
  })
  structure(tables, names = paste0("sim_", seq_len(nsim)), seed = origin)
}

# `counts` and `totals`, policy after policy for each draw.
simulated_averages <- function(object, design, nsim) {
  parameters <- policy_parameters(object$margins, design)
  claims <- simulated_claims(object$margins, design, nsim)
  totals <- as.double(claims$counts)
  averages <- average_model(object$model)$draw(object, parameters, claims)
  totals[totals > 0] <- totals[totals > 0] * averages
  list(counts = claims$counts, totals = totals)
}

#' @rdname crm_average-methods
#' @export
summary.crm_average <- function(object, type = NULL, ...) {
  check_no_dots(...)
  margins <- average_margins(object)
  margins <- with_spec(margins, independent_spec(margins$spec))
  last <- length(object$coefficients)
  sections <- lapply(coefficient_sections(margins), function(section) {
    replace(section, "title", sub("an amount", "the average amount", section$title, fixed = TRUE))
  })
  dependence <- stats::setNames(last, names(object$coefficients)[last])
  description <- sub(
    "amounts, independence copula", paste0("averages, ", average_model(object$model)$label),
    describe_spec(margins$spec),
    fixed = TRUE
  )
  rival_summary(
    object, object, type, description,
    c(sections, list(list(title = "Dependence", rows = dependence))),
    untested = model_parameters(margins)$at$others
  )
}

#' @rdname crm_average-methods
#' @export
print.crm_average <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  print_estimates(summary(x, "observed"), digits)
  invisible(x)
}
