#' Likelihood-ratio tests of nested fits
#'
#' With several fits to the same data, tests each against the one before it. With one fit, drops
#' each term of each formula in turn, as far as higher-order terms allow.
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
#' @param object,... Fits from [copulaCRM()].
#' @param test A string, `"Chisq"` or `"LRT"`. Both mean the likelihood-ratio test.
#' @return A data frame of class `anova`. `Df` is the number of restrictions, and `Edges` how many
#'   of them lie on an edge.
#' @seealso [crm_test_dependence()]
#' @examples
#' portfolio <- massachusetts_portfolio(20000, seed = 1) # synthetic
#' fit <- copulaCRM(freq ~ class + territory, sev ~ class, data = portfolio)
#' anova(fit)
#' anova(fit, update(fit, freq_family = "negbin"))
#' @importFrom stats anova
#' @export
anova.copulaCRM <- function(object, ..., test = "Chisq") {
  check_choice(test, c("Chisq", "LRT"))
  fits <- lapply(unname(list(object, ...)), check_fit, "...")
  if (length(fits) == 1L) anova_terms(object) else anova_fits(fits)
}

new_anova <- function(table, heading) {
  structure(table, heading = heading, class = c("anova", "data.frame"))
}

test_row <- function(full, null, df, edges = 0L) {
  test <- likelihood_ratio(full, null, df, edges)
  c(Df = df, Edges = edges, LRT = test$statistic, "Pr(>Chi)" = test$p_value)
}

anova_terms <- function(fit) {
  problem <- fit_as_problem(fit)
  rows <- list()
  for (part in spec_parts(fit$spec)) {
    terms <- fit$blueprint$terms[[part]]
    at <- problem$parameters$at[[part]]
    assign <- problem$designs[[part]]$assign
    for (label in stats::drop.scope(terms)) {
      dropped <- at[assign == match(label, labels(terms)) & fit$status[at] == "free"]
      if (length(dropped) == 0L) next
      null <- fit_nested(problem, dropped)$value
      rows[[paste0(part_titles[[part]], ": ", label)]] <- test_row(
        fit$loglik, null, length(dropped)
      )[-2L]
    }
  }
  if (length(rows) == 0L) {
    stop_crm("bad_argument", "This fit has no terms to drop. Give {.fn anova} a second fit.")
  }
  new_anova(
    as.data.frame(do.call(rbind, rows), optional = TRUE),
    c("Likelihood-ratio tests, dropping each term in turn\n", paste0(describe_spec(fit$spec), "\n"))
  )
}

anova_fits <- function(fits) {
  sizes <- vapply(fits, function(fit) attr(stats::logLik(fit), "df"), 0)
  tests <- lapply(seq_along(fits)[-1L], function(i) {
    pair <- fits[c(i - 1L, i)[order(sizes[c(i - 1L, i)])]]
    df <- abs(sizes[i] - sizes[i - 1L])
    check_nested(pair[[1L]], pair[[2L]], df)
    test_row(pair[[2L]]$loglik, pair[[1L]]$loglik, df, min(count_edges(pair[[1L]], pair[[2L]]), df))
  })
  table <- cbind(
    Parameters = sizes, logLik = vapply(fits, `[[`, 0, "loglik"), do.call(rbind, c(list(NA), tests))
  )
  models <- vapply(fits, function(fit) {
    formulas <- paste(vapply(fit$blueprint$formulas, deparse1, ""), collapse = ", ")
    paste0(formulas, "\n         ", describe_spec(fit$spec))
  }, "")
  new_anova(
    as.data.frame(table, optional = TRUE, row.names = seq_along(fits)),
    c("Likelihood-ratio tests\n", paste0("Model ", seq_along(fits), ": ", models), "")
  )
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
