# The layout of a saved model. Raise it when an earlier release would misread a new model. Format 1
# lacks only fields that may be NULL, such as the spec's `estimator`, so it is read as it is.
model_format <- 2L

#' A model from given coefficients
#'
#' Builds a model without fitting it, for instance from published estimates or to ask what stronger
#' dependence would cost. It predicts, simulates and measures risk as a fit does.
#'
#' @section Saving models:
#' A model is plain R data: save it with [saveRDS()]. It records the version of its format, which is
#' 2. Later releases open it, and an earlier release refuses a newer format with a clear message. A
#' fit holds its policies and claims unless `crm_control(lean = TRUE)` drops them.
#'
#' @inheritParams copulaCRM
#' @param frequency,severity Formulas for the count and the amounts. The left sides only name the
#'   columns that [simulate()] returns.
#' @param data A data frame of policies. It gives the levels of factors and is the default
#'   `newdata`. It needs no response.
#' @param coef A numeric vector with every coefficient, named as [copulaCRM()] describes, in any
#'   order.
#' @param estimator A string: with `"balanced"` the severity coefficients describe the mean cost of
#'   a claim, as those of a balanced fit do.
#' @param ... Not used.
#' @return An object of class `crm_model`.
#' @seealso [copulaCRM()] to estimate the coefficients, and [massachusetts_model()].
#' @examples
#' model <- crm_model(freq ~ 1, sev ~ 1, data.frame(policy = 1), coef = c(
#'   "freq_(Intercept)" = log(1.3), "sev_(Intercept)" = log(2000),
#'   shape = 0.8, rho1 = 0.4, rho2 = 0.3
#' ))
#' model
#' crm_density(model, n = 2, y = list(c(150, 9000)))
#' @export
crm_model <- function(frequency, severity, data, coef, freq_family = "poisson",
                      sev_family = "gamma", copula = "gaussian", correlation = "exchangeable",
                      hurdle = NULL, inflation = NULL, zero_truncated = FALSE, link = NULL,
                      exposure, censored_at, truncated_at, estimator = "likelihood", ...) {
  check_no_dots(...)
  call <- match.call()
  check_given(call, c("frequency", "severity", "data", "coef"))
  zeros <- zeros_kind(hurdle, inflation, zero_truncated)
  spec <- new_spec(freq_family, sev_family, copula, correlation, zeros, link, estimator)
  if (is_unchosen(spec)) {
    stop_crm(
      "bad_argument", "Only a fit can choose a mixture, because that needs claims.",
      "Name its components with {.fn crm_mixture}."
    )
  }
  formulas <- model_formulas(frequency, severity, hurdle, inflation)
  made <- new_blueprint(formulas, data, column_arguments(call), parent.frame())
  frames <- read_newdata(made$blueprint, made$table)$frames
  columns <- lapply(stats::setNames(nm = spec_parts(spec)), function(part) {
    design_matrix(frames[[part]], made$blueprint$contrasts[[part]], integer())$names
  })
  parameters <- parameter_table(spec, columns)
  values <- named_coefficients(coef, parameters, "coef", aliased = TRUE)
  check_given_correlations(values, parameters, spec$correlation)
  if (length(coef) < length(values)) {
    stop_crm(
      "bad_argument", "{.arg coef} lacks {first_few(setdiff(parameters$name, names(coef)), 30)}.",
      "A model from given coefficients needs every one."
    )
  }
  names(values) <- parameters$name
  new_crm_model(spec, made$blueprint, columns, values, made$table, call)
}

# `columns` holds the names of each part's design columns, and `data` the default newdata.
new_crm_model <- function(spec, blueprint, columns, coefficients, data, call, ..., class = NULL) {
  structure(
    list(
      format_version = model_format, package_version = unname(getNamespaceVersion("copulaCRM")),
      call = portable_call(call), spec = spec, blueprint = blueprint, columns = columns,
      coefficients = coefficients, data = data, ...
    ),
    class = c(class, "crm_model")
  )
}

check_model <- function(object, arg = "object") {
  if (!inherits(object, "crm_model") || !is.numeric(object$format_version)) {
    stop_crm(
      "bad_argument",
      "{.arg {arg}} must be a model from {.fn copulaCRM} or {.fn crm_model}.",
      "It is {describe_value(object)}."
    )
  }
  if (object$format_version > model_format) {
    stop_crm(
      "newer_format",
      paste(
        "This model has format {object$format_version} (copulaCRM {object$package_version}), and",
        "the installed package reads formats up to {model_format}."
      ),
      "Update copulaCRM to open it."
    )
  }
  object
}

# The unevaluated arguments of a call that are looked up in the data.
column_arguments <- function(call) {
  names <- c("exposure", "weights", "subset", "claim_order", "censored_at", "truncated_at")
  Filter(Negate(is.null), as.list(call)[intersect(names, names(call))])
}

# do.call() puts values into a call: the function, whole tables, and formulas that hold their
# environment. None of those should be saved or printed with a model.
portable_call <- function(call) {
  if (is.function(call[[1L]])) call[[1L]] <- as.name(exported_name(call[[1L]]))
  for (i in seq_along(call)[-1L]) {
    value <- call[[i]]
    if (inherits(value, "formula")) {
      attributes(value) <- NULL
      call[[i]] <- value
    } else if (is.data.frame(value) || (is.atomic(value) && length(value) > max_design_columns)) {
      call[[i]] <- as.name(names(call)[i])
    }
  }
  call
}

exported_name <- function(fun) {
  namespace <- topenv(environment())
  Find(function(name) identical(namespace[[name]], fun), getNamespaceExports(namespace)) %||% "fun"
}

model_parameters <- function(object) parameter_table(check_model(object)$spec, object$columns)

core_model <- function(object) {
  at <- model_parameters(object)$at
  core_spec(object$spec, object$coefficients, at)
}

part_coefficients <- function(object, part) object$coefficients[model_parameters(object)$at[[part]]]

with_coefficients <- function(object, coefficients) {
  object$coefficients[] <- coefficients
  object
}

# The model under a simpler `spec`, with the coefficients that this still has.
with_spec <- function(object, spec) {
  kept <- shared_positions(model_parameters(object), parameter_table(spec, object$columns))
  object[c("spec", "coefficients")] <- list(spec, object$coefficients[kept])
  object
}
