#' A mixture of families for the amounts
#'
#' Real claims seldom follow one family: flat settlements, ordinary repairs and injuries each have
#' their own size and spread. A mixture describes them together, so that deductibles, limits and
#' layers get the right price. Give `sev_family = crm_mixture(...)` to name the components, or
#' `sev_family = "mixture"` to let the fit choose them.
#'
#' @section Coefficients:
#' Component `k` has probability `weight_k`, and its location is `scale_k` times the policy's. It
#' keeps its own parameters, as in `sdlog_1` and `shape_3`. The first component has a scale of 1
#' and the weight that remains, so `weight_1` and `scale_1` are not coefficients. A fit starts with
#' the components of each family in falling order of weight. The mixture has the moments that all
#' its components have, so a Pareto component gives it a power tail.
#'
#' @section Flat settlements:
#' The likelihood of a mixture is unbounded, because a component can shrink onto one amount. So the
#' fit keeps the standard deviation of each component's log amounts at 0.05 or more, and reports a
#' component that reaches its bound as at a limit.
#'
#' | component | bound |
#' |---|---|
#' | `"lognormal"` | `sdlog` is at least 0.05 |
#' | `"gamma"` | `shape` is at most 400.5 |
#' | `"weibull"`, `"burr"` | `shape` or `shape2` is at most 25.65 |
#' | `"gb2"` | `shape2` is at most 10, and `shape1` and `shape3` at most 8.49 |
#' | `"pareto"` | none, but a balanced fit keeps `shape` at 1.05 or more, for a finite mean |
#'
#' A flat settlement is the same amount whatever the rating factors. So a component that holds many
#' of them pulls the maximum likelihood estimates of the severity's relativities towards 1, and the
#' fit warns of that. With `estimator = "balanced"` the relativities are the gamma GLM's, and no
#' component can move them.
#'
#' @section The automatic choice:
#' `sev_family = "mixture"` tries one to six lognormal components, with and without a Pareto one.
#' Each candidate is fitted to the residuals of the log amounts from several starts, with the
#' claims taken as independent and with their caps and truncation points. The one with the least
#' BIC, which counts claims, is then fitted in full. No random numbers are used. The residuals
#' are those of least squares. For a balanced fit they are those of the gamma GLM, and each
#' candidate's mean is held at the GLM's unless claims are capped or truncated.
#'
#' The summary says what was chosen, and the fit's element `mixtures` is a data frame of the
#' candidates, best first. Standard errors, tests and the bootstrap take the choice as given.
#' [update()] chooses again.
#'
#' @param components A character vector of up to 12 built-in scale families: `"lognormal"`,
#'   `"gamma"`, `"weibull"`, `"pareto"`, `"burr"` or `"gb2"`. A family may be repeated.
#' @return An object of classes `crm_mixture` and `crm_family`, for the `sev_family` argument of
#'   [copulaCRM()] or [crm_model()].
#' @seealso [crm_family()] for each family's parameters, and `vignette("model")`.
#' @examples
#' family <- crm_mixture(c("lognormal", "pareto"))
#' model <- crm_model(freq ~ 1, sev ~ 1, data.frame(policy = 1:5000), sev_family = family, coef = c(
#'   "freq_(Intercept)" = log(0.5), "sev_(Intercept)" = log(1000), sdlog_1 = 0.4,
#'   weight_2 = 0.3, scale_2 = 6, shape_2 = 2.5, rho1 = 0.1, rho2 = 0.1
#' ))
#' portfolio <- simulate(model, seed = 1)[[1]] # synthetic
#' copulaCRM(freq ~ 1, sev ~ 1, portfolio, sev_family = family)
#'
#' chosen <- copulaCRM(freq ~ 1, sev ~ 1, portfolio, sev_family = "mixture")
#' head(chosen$mixtures)
#' @export
crm_mixture <- function(components) {
  check_given(match.call(), "components")
  if (!is.character(components) || !length(components) %in% seq_len(most_components)) {
    stop_crm(
      "bad_argument",
      "{.arg components} must name 1 to {most_components} built-in families.",
      "It is {describe_value(components)}."
    )
  }
  if ("invgauss" %in% components) {
    stop_crm(
      "bad_argument", "The inverse Gaussian is not a scale family, so it cannot be a component."
    )
  }
  known <- names(Filter(function(family) !is.null(family$component), builtin_families))
  new_mixture(vapply(components, check_choice, "", known, "components", USE.NAMES = FALSE))
}

# The search for starting values takes time as the cube of this.
most_components <- 12L

# `sizes` counts each component's own parameters.
new_mixture <- function(components) {
  entries <- unname(builtin_families[components])
  domains <- unlist(Map(function(entry, k) {
    labels <- paste0(c("weight", "scale", names(entry$parameters)), "_", k)
    stats::setNames(c("weight", "scale", entry$component), labels)
  }, entries, seq_along(entries)))
  counts <- table(factor(components, unique(components)))
  labels <- vapply(builtin_families[names(counts)], `[[`, "", "label")
  structure(
    list(
      kind = "amount", label = paste0("mixture (", toString(paste(counts, labels)), ")"),
      location = "scale", parameters = domains[-(1:2)], components = components,
      sizes = lengths(lapply(entries, `[[`, "parameters"))
    ),
    class = c("crm_mixture", "crm_family")
  )
}

is_mixture <- function(family) inherits(family, "crm_mixture")

#' @export
print.crm_mixture <- function(x, ...) {
  cat("Family of amounts: ", x$label, "\n", sep = "")
  labels <- split(names(x$parameters), component_of(x)[-(1:2)])
  cat(sprintf("  %s: %s\n", x$components, vapply(labels, toString, "")), sep = "")
  invisible(x)
}

# The component of each parameter, were the first to have a weight and a scale too.
component_of <- function(mixture) rep(seq_along(mixture$sizes), mixture$sizes + 2L)

# A mixture's `values` at a `location` as a list with a vector for each component: its weight, its
# own location and its parameters. from_components() is the inverse, and puts the location first.
to_components <- function(mixture, location, values) {
  weight <- 1 - sum(values[mixture$parameters == "weight"])
  parts <- unname(split(c(weight, 1, values), component_of(mixture)))
  lapply(parts, function(part) replace(part, 2L, part[2L] * location))
}

from_components <- function(parts) {
  location <- parts[[1L]][2L]
  values <- unlist(lapply(parts, function(part) replace(part, 2L, part[2L] / location)))
  unname(c(location, values[-(1:2)]))
}
