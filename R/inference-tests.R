#' Test for dependence
#'
#' Likelihood-ratio tests of a fit's dependence, each against its correct null distribution.
#'
#' | hypothesis | restriction | exchangeable | autoregressive |
#' |---|---|---|---|
#' | `"independence"` | the independence copula | 1 or 2 | 2 |
#' | `"rho1"` | `rho1 = 0` | 1 | 1 |
#' | `"claims"` | `rho2 = rho1^2`; under `"ar1"`, `rho2 = 0` | 0 or 1 | 1 |
#'
#' The last columns give the degrees of freedom of the chi-squared distribution. Two values stand
#' for an equal mixture, because the restriction lies on the edge of the exchangeable domain.
#' `rho2 = rho1^2` says that the amounts are uncorrelated given the count's score. It is the least
#' dependence among claims that the exchangeable structure allows.
#'
#' A t copula with zero correlations is not independence: that also needs `df = Inf`, another edge,
#' which adds 0 or 1 degrees of freedom. So independence is always tested against a t copula whose
#' `df` is estimated.
#'
#' By default each statistic is divided by a `scale` that allows for a wrong family, as
#' [anova.copulaCRM()] describes. That corrects the variance of the estimated correlations, but not
#' their bias: a family that fits badly distorts the normal scores, and in a large portfolio this
#' alone can show as dependence. So test with margins that fit. `vignette("performance")` has the
#' measured sizes. If one customer has several policies or years, give `cluster`.
#'
#' @inheritParams vcov.crm_model
#' @param object A fit from [copulaCRM()] in which `rho1` and `rho2` were estimated.
#' @param hypothesis A character vector: any of `"independence"`, `"rho1"` and `"claims"`.
#' @return A data frame of class `crm_tests`, with a row for each hypothesis: `hypothesis`,
#'   `statistic`, `distribution` (in words), `p_value`, and the `scale` by which the statistic was
#'   divided. `"claims"` gets `NA` when `rho2` is not identified.
#' @seealso [anova.copulaCRM()] for other nested models.
#' @examples
#' fit <- copulaCRM(freq ~ class, sev ~ 1, data = massachusetts_portfolio(50000, seed = 1))
#' crm_test_dependence(fit)
#' @export
crm_test_dependence <- function(object, hypothesis = c("independence", "rho1", "claims"),
                                type = NULL, cluster = NULL) {
  at <- model_parameters(check_fit(object))$at
  hypothesis <- vapply(hypothesis, check_choice, "", names(dependence_tests), "hypothesis")
  if (object$spec$copula == "independence" || any(object$status[c(at$rho1, at$rho2)] == "fixed")) {
    stop_crm(
      "bad_argument", "These tests need a fit in which rho1 and rho2 were estimated.",
      "Use {.fn anova} to compare fits with fixed correlations."
    )
  }
  errors <- test_errors(object, type, cluster)
  tests <- lapply(dependence_tests[hypothesis], function(test) test(object, at, errors))
  structure(
    data.frame(
      hypothesis = unname(hypothesis),
      statistic = vapply(tests, `[[`, 0, "statistic"),
      distribution = vapply(tests, `[[`, "", "distribution"),
      p_value = vapply(tests, `[[`, 0, "p_value"), scale = vapply(tests, `[[`, 0, "scale"),
      row.names = NULL
    ),
    class = c("crm_tests", "data.frame"), type = errors$type
  )
}

# Each takes a fit, the positions of its parameters, and its test_errors().
dependence_tests <- list(
  independence = function(fit, at, errors) {
    null <- fit_nested(fit_as_problem(fit, copula = "independence"))$value
    if (isTRUE(fit$status[at$df] == "fixed")) {
      fit$status[at$df] <- "free"
      fit$loglik <- fit_nested(fit_as_problem(fit))$value
    }
    identified <- fit$status[[at$rho2]] != "unidentified"
    is_t <- fit$spec$copula == "t"
    likelihood_ratio(
      fit$loglik, null, 1L + identified + is_t, (identified && has_closed_floor(fit)) + is_t,
      variance_inflations(errors, at$copula)
    )
  },
  rho1 = function(fit, at, errors) {
    null <- fit_nested(fit_as_problem(fit), at$rho1)$value
    likelihood_ratio(fit$loglik, null, 1L, 0L, variance_inflations(errors, at$rho1))
  },
  claims = function(fit, at, errors) {
    null <- if (fit$status[[at$rho2]] == "unidentified") {
      NA
    } else if (fit$spec$correlation == "ar1") {
      fit_nested(fit_as_problem(fit), at$rho2)$value
    } else {
      fit_nested(fit_as_problem(fit, correlation = "exchangeable"), on_floor = TRUE)$value
    }
    inflation <- variance_inflations(errors, c(at$rho1, at$rho2), claims_slopes(fit, at))
    likelihood_ratio(fit$loglik, null, 1L, has_closed_floor(fit), inflation)
  }
)

has_closed_floor <- function(fit) correlation_structures[[fit$spec$correlation]]$closed

# The derivatives in rho1 and rho2 of what the hypothesis "claims" sets to zero.
claims_slopes <- function(fit, at) {
  c(if (fit$spec$correlation == "ar1") 0 else -2 * fit$coefficients[[at$rho1]], 1)
}

#' @export
print.crm_tests <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  type <- attr(x, "type")
  writeLines(c(
    "Likelihood-ratio tests of dependence", if (!is.null(type)) describe_test_errors(type), ""
  ))
  shown <- as.data.frame(x)
  if (is.numeric(shown$p_value)) shown$p_value <- format.pval(shown$p_value, digits)
  print(shown, digits = digits, row.names = FALSE, right = FALSE)
  invisible(x)
}
