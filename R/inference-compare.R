#' Compare families, copulas and structures
#'
#' Fits every combination of the given choices to the data and formulas of `fit`, and ranks the
#' models. The margins can change the estimated dependence, even its sign, so choose them together.
#'
#' A choice that is `NULL` stays as in `fit`. If all four are `NULL`, the grid crosses Poisson and
#' negative binomial counts, gamma and lognormal amounts, and the Gaussian and independence copulas.
#' The independence copula has no structure, and is fitted once. A coefficient that `fit` holds
#' fixed stays fixed, unless it belongs to a family that is replaced. A grid may have up to 1,000
#' models.
#'
#' The criteria judge the whole likelihood, and not the prices. The best model may have premiums far
#' from the losses, or may have stopped at a limit, as when it settles on a flat amount. So read its
#' ratio of expected to actual losses, and its notes. Every model has the estimator of `fit`.
#'
#' A model that cannot be fitted stays in the table with the reason, and one warning counts such
#' models and those that did not converge. Both rank last. The fits run on your `future::plan()` if
#' you have set one.
#'
#' @param fit A fit from [copulaCRM()] that is not lean.
#' @param freq_family,sev_family Character vectors of families, or lists of names and
#'   [crm_family()] objects.
#' @param copula,correlation Character vectors of the choices that [copulaCRM()] takes.
#' @param criterion A string: `"AIC"`, `"BIC"` or `"holdout"`. `NULL` means `"holdout"` if `holdout`
#'   is given and `"AIC"` otherwise.
#' @param holdout,holdout_claims,by Other policies on which to score the models, as the arguments
#'   `data`, `claims` and `by` of [crm_loglik()]. They are read with the fit's `mismatch`, and with
#'   its weights if they have those columns. Incomplete policies are left out, with a message.
#' @param ... Not used.
#' @return An object of class `crm_comparison`, a list of:
#' * `table`, which `as.data.frame()` also gives: a row a model, best first. It has the four
#'   choices, the number of `parameters`, `logLik`, `AIC`, `BIC`, `delta` (how much worse than the
#'   best model by the criterion), `rho1`, `rho2`, `expected_over_actual` (of the losses, as in
#'   [summary.copulaCRM()]), `converged` and `note`. With hold-out data it also has `holdout`, their
#'   log-likelihood, and `holdout_error`, the standard error of its difference from the best model's
#'   when policies are independent.
#' * `fits`: the fits in the same order, with `NULL` for one that failed.
#' * `best`: the first of them.
#' * `criterion`.
#' @seealso [crm_test_dependence()] and [anova.copulaCRM()] for tests.
#' @examples
#' portfolio <- massachusetts_portfolio(20000, seed = 1) # synthetic
#' fit <- copulaCRM(freq ~ territory, sev ~ 1, data = portfolio)
#' comparison <- crm_compare(fit, sev_family = c("gamma", "weibull", "lognormal"))
#' comparison
#' coef(comparison$best)
#'
#' later <- massachusetts_portfolio(20000, seed = 2)
#' crm_compare(fit, copula = c("gaussian", "independence"), holdout = later)
#' @export
crm_compare <- function(fit, freq_family = NULL, sev_family = NULL, copula = NULL,
                        correlation = NULL, criterion = NULL, holdout = NULL, holdout_claims = NULL,
                        by = NULL, ...) {
  check_no_dots(...)
  portfolio <- fit_data(check_fit(fit, "fit"))
  criterion <- criterion %||% if (is.null(holdout)) "AIC" else "holdout"
  check_choice(criterion, c("AIC", "BIC", "holdout"))
  if (is.null(holdout) && (criterion == "holdout" || !is.null(holdout_claims) || !is.null(by))) {
    stop_crm("bad_argument", "Scoring on other policies needs them in {.arg holdout}.")
  }
  grid <- model_grid(fit$spec, list(
    freq_family = freq_family, sev_family = sev_family, copula = copula, correlation = correlation
  ))
  held_out <- if (!is.null(holdout)) read_holdout(fit, holdout, holdout_claims, by)
  results <- keeping_stream(
    map_tasks(grid, fit_candidate, travelling_fit(fit, FALSE), held_out, label = "Fitting models")
  )
  table <- do.call(rbind, Map(comparison_row, grid, results))
  ranks <- rank_models(table, criterion)
  table <- complete_comparison(table[ranks, ], results[ranks], criterion, held_out)
  fits <- lapply(results[ranks], function(result) {
    if (!is.null(result$fit)) {
      result$fit[c("data", "portfolio", "control")] <- list(fit$data, portfolio, fit$control)
    }
    result$fit
  })
  structure(
    list(table = table, fits = fits, best = fits[[1L]], criterion = criterion),
    class = "crm_comparison"
  )
}

default_grid <- list(
  freq_family = c("poisson", "negbin"), sev_family = c("gamma", "lognormal"),
  copula = c("gaussian", "independence")
)

# The distinct, checked combinations of `choices`, each a list of the four.
model_grid <- function(spec, choices) {
  if (all(vapply(choices, is.null, NA))) choices[names(default_grid)] <- default_grid
  choices <- Map(function(given, name) {
    given <- given %||% spec[[name]]
    if (length(given) == 0L) stop_crm("bad_argument", "{.arg {name}} holds no choice.")
    given <- if (is.object(given) || is.function(given)) list(given) else as.list(given)
    for (choice in given) do.call(new_spec, stats::setNames(list(choice), name))
    unname(given[!duplicated(given)])
  }, choices, names(choices))
  check_simulation_size(prod(lengths(choices)), 1000, "models", "Compare them in stages.")
  places <- expand.grid(lapply(choices, seq_along))
  independent <- unlist(choices$copula)[places$copula] == "independence"
  places <- places[!independent | places$correlation == 1L, ]
  lapply(seq_len(nrow(places)), function(i) Map(`[[`, choices, places[i, ]))
}

# The model's weights as a column argument, if other `data` have the columns for them.
carried_weights <- function(blueprint, data) {
  weights <- blueprint$columns$weights
  has_weights <- is.language(weights) &&
    all(input_names(list(weights), blueprint$env) %in% names(data))
  if (has_weights) list(weights = weights) else list()
}

read_holdout <- function(fit, data, claims, by) {
  blueprint <- fit$blueprint
  portfolio <- score_portfolio(
    blueprint, data, claims, by, carried_weights(blueprint, data),
    blueprint$env, fit$portfolio$mismatch, fit$spec$zeros == "truncated"
  )
  if (length(portfolio$count) == 0L) {
    stop_crm("no_rows", "{.arg holdout} has no complete policy to score.")
  }
  incomplete <- sum(portfolio$dropped["missing"], na.rm = TRUE)
  if (incomplete > 0) {
    inform_crm(
      "missing_values",
      "Left out of {.arg holdout} for missing values: {count_of(incomplete, 'policy', 'policies')}."
    )
  }
  portfolio
}

# A lean `fit` (NULL if it failed), its `problems`, and each held-out policy's unweighted `score`.
fit_candidate <- function(choices, fit, held_out) {
  families <- c(count = "freq_family", amount = "sev_family")
  for (part in names(families)) {
    family <- families[[part]]
    if (!identical(family_label(choices[[family]]), family_label(fit$spec[[family]]))) {
      fit$status[model_parameters(fit)$at[[part]]] <- "free"
    }
  }
  control <- task_control(fit$control, lean = TRUE)
  fitted <- attempt(with_totals(
    do.call(refit, c(list(fit, control = control), choices), quote = TRUE), fit$portfolio
  ))
  # A fit's notes hold its warnings in full.
  problems <- if (is.null(fitted$value)) fitted$problems else fitted$value$notes
  scored <- if (!is.null(fitted$value) && !is.null(held_out)) {
    attempt(policy_loglik(fitted$value, held_out))
  }
  list(fit = fitted$value, problems = c(problems, scored$problems), score = scored$value)
}

comparison_row <- function(choices, result) {
  fit <- result$fit
  measure <- function(f) if (is.null(fit)) NA_real_ else as.double(f(fit))
  data.frame(
    freq_family = family_label(choices$freq_family), sev_family = family_label(choices$sev_family),
    copula = choices$copula,
    correlation = if (choices$copula == "independence") NA_character_ else choices$correlation,
    parameters = as.integer(measure(function(fit) attr(stats::logLik(fit), "df"))),
    logLik = measure(stats::logLik), AIC = measure(stats::AIC), BIC = measure(stats::BIC),
    holdout = sum(result$score %||% NA_real_), holdout_error = NA_real_, delta = NA_real_,
    rho1 = measure(function(fit) part_coefficients(fit, "copula")[1L]),
    rho2 = measure(function(fit) part_coefficients(fit, "copula")[2L]),
    converged = isTRUE(fit$converged), note = paste(result$problems, collapse = " "),
    expected_over_actual = measure(function(fit) totals_ratio(fit$expected)[["losses"]])
  )
}

# Lower is better.
criterion_loss <- function(table, criterion) {
  if (criterion == "holdout") -table$holdout else table[[criterion]]
}

rank_models <- function(table, criterion) {
  loss <- criterion_loss(table, criterion)
  if (all(is.na(loss))) {
    stop_crm("comparison_failed", "No model could be fitted and scored.", "{table$note[1L]}")
  }
  doubtful <- sum(is.na(loss) | !table$converged)
  if (doubtful > 0L) {
    warn_crm(
      "failed_models",
      "{doubtful} of the {nrow(table)} models failed or did not converge. The notes say why."
    )
  }
  order(is.na(loss), !table$converged, loss)
}

# Adds what compares each row of the ranked table with the first.
complete_comparison <- function(table, results, criterion, held_out) {
  rownames(table) <- NULL
  loss <- criterion_loss(table, criterion)
  table$delta <- loss - loss[1L]
  if (is.null(held_out)) {
    return(table[!startsWith(names(table), "holdout")])
  }
  weights <- held_out$weights %||% rep(1, length(held_out$count))
  table$holdout_error <- vapply(results, function(result) {
    gap <- (result$score - results[[1L]]$score) / weights
    if (length(gap)) sqrt(sum(weights * (gap - stats::weighted.mean(gap, weights))^2)) else NA_real_
  }, 0)
  table
}

#' @rdname crm_compare
#' @param x A result of `crm_compare()`.
#' @export
print.crm_comparison <- function(x, ...) {
  table <- x$table
  fixed <- function(values, decimals) {
    ifelse(is.na(values), "", formatC(values, format = "f", digits = decimals))
  }
  shown <- cbind(
    count = table$freq_family, amount = table$sev_family, copula = table$copula,
    structure = ifelse(is.na(table$correlation), "", table$correlation),
    k = fixed(table$parameters, 0L), value = fixed(table[[x$criterion]], 1L),
    delta = fixed(table$delta, 1L),
    s.e. = if (x$criterion == "holdout") fixed(table$holdout_error, 1L),
    rho1 = fixed(table$rho1, 3L), rho2 = fixed(table$rho2, 3L),
    "E/A" = if (!is.null(table$expected_over_actual)) fixed(table$expected_over_actual, 2L)
  )
  dimnames(shown) <- list(seq_len(nrow(table)), sub("^value$", x$criterion, colnames(shown)))
  if (length(unique(stats::na.omit(table$correlation))) < 2L) shown <- shown[, -4L, drop = FALSE]
  title <- if (x$criterion == "holdout") "hold-out log-likelihood" else x$criterion
  cat(count_of(nrow(table), "model"), " ranked by ", title, ", best first\n\n", sep = "")
  print(shown, quote = FALSE, right = TRUE)
  cat("\nE/A: the expected losses over the actual ones.\n")
  noted <- which(nzchar(table$note))
  models <- split(noted, factor(table$note[noted], unique(table$note[noted])))
  print_notes(sprintf(
    "Model%s %s: %s", ifelse(lengths(models) > 1L, "s", ""), vapply(models, toString, ""),
    names(models)
  ))
  invisible(x)
}

#' @rdname crm_compare
#' @export
as.data.frame.crm_comparison <- function(x, ...) as.data.frame(x$table, ...)
