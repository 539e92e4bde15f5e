#' Likelihood-ratio tests of nested fits
#'
#' With several fits to the same data, tests each against the one before it. With one fit, drops
#' each term of each formula in turn, as far as higher-order terms allow.
#'
#' A plain likelihood-ratio test takes the families to be right, and rejects far too often if the
#' claims vary more than those allow. So by default the statistic is divided by a scale, as the
#' deviance of a quasi-likelihood GLM is by its dispersion. The scale is the variance of the tested
#' coefficients, of the chosen `type`, over their observed variance. With several coefficients it is
#' the mean of such ratios, and the p-value also allows for their spread (the correction of Rao and
#' Scott). The coefficients tested are those of the larger fit that the smaller does not estimate
#' under the same name. `type = "observed"` gives the plain test.
#'
#' Some restrictions lie on an edge of the larger model: Poisson within negative binomial, no
#' zero-inflation within a constant one, Gaussian within t, and independence within the exchangeable
#' structure. With `b` such edges, the statistic is referred to a binomial mixture of `b + 1`
#' chi-squared distributions. That is the exact limit for one edge, and for the copula's two. For
#' other combinations it is an approximation.
#'
#' Families, links or structures that are not nested are refused: rank those with [crm_compare()].
#' As for [glm()], it is up to you that the formulas are nested.
#'
#' @section Balanced fits:
#' The regressions of a balanced fit do not maximise the likelihood, so their terms get Wald tests,
#' in a column `Wald`. For two such fits, the smaller must only leave out or fix coefficients of the
#' larger. Balanced fits with the same regressions, which differ in a family or the copula, get the
#' scaled likelihood-ratio test. One table holds only one kind of test.
#'
#' @inheritParams vcov.crm_model
#' @param object,... Fits from [copulaCRM()].
#' @param test A string, `"Chisq"` or `"LRT"`. Both mean the likelihood-ratio test.
#' @return A data frame of class `anova`. `Df` is the number of restrictions, and `Edges` how many
#'   of them lie on an edge. `LRT` is twice the gain in log-likelihood, divided by the row's
#'   element of the attribute `scale`.
#' @seealso [crm_test_dependence()]
#' @examples
#' portfolio <- massachusetts_portfolio(20000, seed = 1) # synthetic
#' fit <- copulaCRM(freq ~ class + territory, sev ~ class, data = portfolio)
#' anova(fit)
#' anova(fit, update(fit, freq_family = "negbin"))
#' @importFrom stats anova
#' @export
anova.copulaCRM <- function(object, ..., test = "Chisq", type = NULL, cluster = NULL) {
  check_choice(test, c("Chisq", "LRT"))
  fits <- lapply(unname(list(object, ...)), check_fit, "...")
  if (length(fits) == 1L) anova_terms(object, type, cluster) else anova_fits(fits, type, cluster)
}

new_anova <- function(table, heading) {
  structure(
    table[names(table) != "scale"],
    heading = heading, scale = table[["scale"]], class = c("anova", "data.frame")
  )
}

# The test of the coefficients at `positions` of `fit`, without which the log-likelihood is `null`.
test_row <- function(fit, errors, positions, null, df = length(positions), edges = 0L) {
  test <- likelihood_ratio(fit$loglik, null, df, edges, variance_inflations(errors, positions))
  c(Df = df, Edges = edges, LRT = test$statistic, "Pr(>Chi)" = test$p_value, scale = test$scale)
}

anova_terms <- function(fit, type, cluster) {
  problem <- fit_as_problem(fit)
  wald <- is_balanced(fit$spec)
  errors <- test_errors(fit, type, cluster)
  rows <- list()
  for (part in spec_parts(fit$spec)) {
    terms <- fit$blueprint$terms[[part]]
    at <- problem$parameters$at[[part]]
    assign <- problem$designs[[part]]$assign
    for (label in stats::drop.scope(terms)) {
      dropped <- at[assign == match(label, labels(terms)) & fit$status[at] == "free"]
      if (length(dropped) == 0L) next
      row <- if (wald) {
        wald_row(fit, errors, dropped)
      } else {
        test_row(fit, errors, dropped, fit_nested(problem, dropped)$value)
      }
      rows[[paste0(part_titles[[part]], ": ", label)]] <- row[names(row) != "Edges"]
    }
  }
  if (length(rows) == 0L) {
    stop_crm("bad_argument", "This fit has no terms to drop. Give {.fn anova} a second fit.")
  }
  new_anova(
    as.data.frame(do.call(rbind, rows), optional = TRUE),
    c(
      anova_title(wald, errors$type, ", dropping each term in turn"),
      paste0(describe_spec(fit$spec), "\n")
    )
  )
}

anova_title <- function(wald, type, manner = NULL) {
  if (!wald) {
    return(c(paste0("Likelihood-ratio tests", manner), paste0(describe_test_errors(type), "\n")))
  }
  c(
    paste0("Wald tests", manner), "A balanced fit's regressions have no likelihood-ratio test",
    paste0("Standard errors: ", error_labels[[type]], "\n")
  )
}

anova_fits <- function(fits, type, cluster) {
  # One table has one type, which must be one that every fit has.
  types <- vapply(fits, check_vcov_type, "", type, cluster)
  type <- if ("observed" %in% types) "observed" else types[1L]
  sizes <- vapply(fits, function(fit) attr(stats::logLik(fit), "df"), 0)
  pairs <- lapply(seq_along(fits)[-1L], function(i) fits[c(i - 1L, i)[order(sizes[c(i - 1L, i)])]])
  wald <- any(vapply(pairs, function(pair) {
    is_balanced(pair[[2L]]$spec) && regressions_differ(pair[[1L]], pair[[2L]])
  }, NA))
  tests <- Map(function(pair, df) {
    small <- pair[[1L]]
    large <- pair[[2L]]
    check_nested(small, large, df)
    errors <- test_errors(large, type, cluster)
    if (wald) {
      return(nested_wald_row(small, large, errors, df))
    }
    edges <- min(count_edges(small, large), df)
    test_row(large, errors, added_positions(small, large), small$loglik, df, edges)
  }, pairs, abs(diff(sizes)))
  table <- cbind(
    Parameters = sizes, logLik = vapply(fits, `[[`, 0, "loglik"), do.call(rbind, c(list(NA), tests))
  )
  models <- vapply(fits, function(fit) {
    formulas <- paste(vapply(fit$blueprint$formulas, deparse1, ""), collapse = ", ")
    paste0(formulas, "\n         ", describe_spec(fit$spec))
  }, "")
  new_anova(
    as.data.frame(table, optional = TRUE, row.names = seq_along(fits)),
    c(anova_title(wald, type), paste0("Model ", seq_along(fits), ": ", models), "")
  )
}

# The positions of the coefficients that `large` estimates and `small` does not.
added_positions <- function(small, large) {
  estimated <- function(fit) which(fit$status %in% c("free", "limit"))
  positions <- estimated(large)
  positions[!names(large$status)[positions] %in% names(small$status)[estimated(small)]]
}

# The restrictions of `small` that put an estimated parameter of `large` on an edge of its domain.
count_edges <- function(small, large) {
  parameters <- model_parameters(large)
  shared <- shared_positions(model_parameters(small), parameters)
  estimated <- function(status) status %in% c("free", "limit")
  restricted <- function(j, edge) {
    sum(estimated(large$status[j]) & !estimated(small$status[shared[j]]) &
          na_as(small$coefficients[shared[j]] == edge, TRUE))
  }
  sum(
    restricted(endless_positions(parameters), Inf),
    has_closed_floor(large) * restricted(parameters$at$rho2, core_model(small)$rho1^2),
    large$spec$zeros == "inflation" && small$spec$zeros == "plain"
  )
}

check_nested <- function(small, large, df) {
  within <- function(part) {
    wider <- c(small$spec[part], family_entry(small$spec[[part]])$within)
    any(vapply(wider, identical, NA, large$spec[[part]]))
  }
  shared <- intersect(names(small$spec$link), names(large$spec$link))
  differing <- c(
    "data" = !same_claims(small, large),
    "estimators" = is_balanced(small$spec) != is_balanced(large$spec),
    "count families" = !within("freq_family"),
    "amount families" = !within("sev_family"),
    "treatment of zero counts" = !zeros_nested(small, large),
    "links" = !identical(small$spec$link[shared], large$spec$link[shared]),
    "copulas" = !copulas_nested(small, large)
  )
  if (any(differing) || df == 0) {
    stop_crm(
      "not_nested",
      if (any(differing)) {
        "The fits are not nested: they differ in their {names(which(differing))}."
      } else {
        "The fits are not nested: they have equally many parameters."
      },
      if (!differing[["data"]]) "Rank them by AIC or hold-out likelihood with {.fn crm_compare}."
    )
  }
}

# Lean fits can be compared by their totals only.
same_claims <- function(a, b) {
  paid <- function(portfolio) {
    sum(portfolio$amounts * (portfolio$weights[portfolio$owner] %||% 1), na.rm = TRUE)
  }
  isTRUE(all.equal(a$totals, b$totals)) &&
    (is.null(a[["portfolio"]]) || is.null(b[["portfolio"]]) || isTRUE(
      all.equal(paid(a$portfolio), paid(b$portfolio))
    ))
}

# Without inflation, the slopes of an inflation part mean nothing, and no chi-squared limit holds.
zeros_nested <- function(small, large) {
  small$spec$zeros == large$spec$zeros ||
    (small$spec$zeros == "plain" && length(large$columns$inflation) == 1L)
}

copulas_nested <- function(small, large) {
  # NA where it is estimated.
  df <- function(fit) {
    if (isTRUE(fit$status[model_parameters(fit)$at$df] != "fixed")) NA else core_model(fit)$df
  }
  if (small$spec$copula == "independence") {
    return(df(large) %in% c(NA, Inf))
  }
  large$spec$copula != "independence" && small$spec$correlation == large$spec$correlation &&
    (is.na(df(large)) || isTRUE(df(small) == df(large)))
}
