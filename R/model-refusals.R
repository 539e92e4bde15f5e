# What only a fit from copulaCRM() can do. For the other models R's default methods would return
# NULL, or fail without naming the cause.

check_fit <- function(object, arg = "object") {
  of_totals <- inherits(object, c("crm_tweedie", "crm_average"))
  if (of_totals || !inherits(check_model(object, arg), "copulaCRM")) {
    stop_crm(
      "not_a_fit", "This needs a fit from {.fn copulaCRM}, and {.arg {arg}} is not one.",
      if (of_totals) {
        "A fit from {.fn {class(object)[1L]}} has seen only totals, and no single claims."
      } else {
        "A model from given coefficients has no likelihood, standard errors or claims."
      }
    )
  }
  object
}

#' @export
plot.crm_model <- function(x, ...) check_fit(x, "x")

#' @export
plot.crm_average <- function(x, ...) check_fit(x, "x")

#' @export
anova.crm_model <- function(object, ...) check_fit(object)

#' @export
anova.crm_average <- function(object, ...) check_fit(object)

#' @export
residuals.crm_average <- function(object, ...) check_fit(object)
