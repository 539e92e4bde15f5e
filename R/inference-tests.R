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
#' The tests take the margins to be right and the policies to be unrelated. Where that is in doubt,
#' look at clustered intervals from [confint.crm_model()] too. `vignette("performance")` has their
#' measured size.
#'
#' @param object A fit from [copulaCRM()] in which `rho1` and `rho2` were estimated.
#' @param hypothesis A character vector: any of `"independence"`, `"rho1"` and `"claims"`.
#' @return A data frame of class `crm_tests`, with a row for each hypothesis: `hypothesis`,
#'   `statistic`, `distribution` (in words) and `p_value`. `"claims"` gets `NA` when `rho2` is not
#'   identified.
#' @seealso [anova.copulaCRM()] for other nested models.
#' @examples
#' fit <- copulaCRM(freq ~ class, sev ~ 1, data = massachusetts_portfolio(50000, seed = 1))
#' crm_test_dependence(fit)
#' @export
crm_test_dependence <- function(object, hypothesis = c("independence", "rho1", "claims")) {
  at <- model_parameters(check_fit(object))$at
  hypothesis <- vapply(hypothesis, check_choice, "", names(dependence_tests), "hypothesis")
  if (object$spec$copula == "independence" || any(object$status[c(at$rho1, at$rho2)] == "fixed")) {
    stop_crm(
      "bad_argument", "These tests need a fit in which rho1 and rho2 were estimated.",
      "Use {.fn anova} to compare fits with fixed correlations."
    )
  }
  tests <- lapply(dependence_tests[hypothesis], function(test) test(object, at))
  structure(
    data.frame(
      hypothesis = unname(hypothesis),
      statistic = vapply(tests, `[[`, 0, "statistic"),
      distribution = vapply(tests, `[[`, "", "distribution"),
      p_value = vapply(tests, `[[`, 0, "p_value"),
      row.names = NULL
    ),
    class = c("crm_tests", "data.frame")
  )
}

# Each takes a fit and the positions of its parameters.
dependence_tests <- list(
  independence = function(fit, at) {
    null <- fit_nested(fit_as_problem(fit, copula = "independence"))$value
    if (isTRUE(fit$status[at$df] == "fixed")) {
      fit$status[at$df] <- "free"
      fit$loglik <- fit_nested(fit_as_problem(fit))$value
    }
    identified <- fit$status[[at$rho2]] != "unidentified"
    is_t <- fit$spec$copula == "t"
    likelihood_ratio(
      fit$loglik, null, 1L + identified + is_t, (identified && has_closed_floor(fit)) + is_t
    )
  },
  rho1 = function(fit, at) {
    likelihood_ratio(fit$loglik, fit_nested(fit_as_problem(fit), at$rho1)$value, 1L)
  },
  claims = function(fit, at) {
    null <- if (fit$status[[at$rho2]] == "unidentified") {
      NA
    } else if (fit$spec$correlation == "ar1") {
      fit_nested(fit_as_problem(fit), at$rho2)$value
    } else {
      fit_nested(fit_as_problem(fit, correlation = "exchangeable"), on_floor = TRUE)$value
    }
    likelihood_ratio(fit$loglik, null, 1L, has_closed_floor(fit))
  }
)

has_closed_floor <- function(fit) correlation_structures[[fit$spec$correlation]]$closed

# A test of `df` restrictions, of which `edges` put a parameter on the edge of its domain. Each such
# parameter is estimated on the edge half of the time, and then adds nothing to the statistic.
likelihood_ratio <- function(full, null, df, edges = 0L) {
  statistic <- 2 * (full - null)
  if (isTRUE(statistic < -0.01)) {
    warn_crm(
      "higher_maximum",
      "The restricted model fits better than the full one, by {signif(-statistic / 2, 3)}.",
      "Either they are not nested, or the full fit is not at its highest maximum: try {.arg start}."
    )
  }
  # Anything this small is the optimiser's tolerance, and belongs to the mass at zero.
  if (isTRUE(statistic < 1e-6)) statistic <- 0
  freedoms <- df - edges:0
  tails <- ifelse(
    freedoms == 0L, statistic == 0, stats::pchisq(statistic, freedoms, lower.tail = FALSE)
  )
  list(
    statistic = statistic, p_value = sum(stats::dbinom(0:edges, edges, 0.5) * tails),
    distribution = paste0(
      "chi-squared(", paste(freedoms, collapse = ", "), ")", if (edges > 0L) " mixture"
    )
  )
}

#' @export
print.crm_tests <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  cat("Likelihood-ratio tests of dependence\n\n")
  shown <- as.data.frame(x)
  if (is.numeric(shown$p_value)) shown$p_value <- format.pval(shown$p_value, digits)
  print(shown, digits = digits, row.names = FALSE, right = FALSE)
  invisible(x)
}
