#' Tidy a fit
#'
#' Methods for the generics `tidy()`, `glance()` and `augment()` of the generics package, which
#' broom exports too.
#'
#' @inheritParams vcov.crm_model
#' @inheritParams residuals.crm_model
#' @param x A fit from [copulaCRM()].
#' @param conf.int `TRUE` or `FALSE`: whether to add the intervals of [confint()].
#' @param conf.level A number between 0 and 1: their level.
#' @param exponentiate `TRUE` or `FALSE`: whether to give `exp()` of the estimates and intervals of
#'   the parts that have a log, logit or cloglog link. Standard errors stay on the link's scale.
#' @param data The fit's policy table in full, or `NULL` for the policies that were used. Policies
#'   that were left out get `NA`. The rows, and the columns that the fit read, must be unchanged.
#' @param newdata A data frame of other policies, which get no residuals, or `NULL`.
#' @param se_fit `TRUE` or `FALSE`: whether to add `.se.fit`, the standard error of the premium.
#' @param ... Ignored, as these generics ask.
#' @return A data frame, which is a tibble if the tibble package is installed.
#' * `tidy()`: a row for each coefficient, with its `component` (a part, `"margin"` or
#'   `"dependence"`), its `term` as in [coef()], and the `estimate`, `std.error`, `statistic` and
#'   `p.value` of [summary()].
#' * `glance()`: one row, with `logLik`, its `df`, `AIC`, `BIC`, `nobs`, the number of `claims`,
#'   `rho1` and `rho2` (0 under independence), and `converged`.
#' * `augment()`: the policies with the premium `.fitted`, `.frequency`, `.severity` and
#'   `.probability` from [predict()], and from [residuals()] the response residual `.resid` and the
#'   count's quantile residual `.count.resid`.
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' fit <- copulaCRM(freq ~ class, sev ~ 1, data = massachusetts_portfolio(20000, seed = 1))
#' generics::tidy(fit, conf.int = TRUE, exponentiate = TRUE)
#' generics::glance(fit)
#' head(generics::augment(fit, seed = 1))
#' @name copulaCRM-broom
NULL

# nolint start: object_name_linter.

#' @rdname copulaCRM-broom
#' @exportS3Method generics::tidy
tidy.copulaCRM <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE,
                           type = NULL, cluster = NULL, ...) {
  table <- unname(summary(x, type, cluster)$coefficients)
  if (check_flag(conf.int)) {
    check_number(conf.level, 0, 1, open = TRUE)
    ends <- stats::confint(x, level = conf.level, type = type, cluster = cluster)
    table <- cbind(table, unname(ends))
  }
  parts <- model_parameters(x)$part
  if (check_flag(exponentiate)) {
    ratios <- x$spec$link[parts] %in% c("log", "logit", "cloglog")
    table[ratios, -(2:4)] <- exp(table[ratios, -(2:4)])
  }
  colnames(table) <- c(
    "estimate", "std.error", "statistic", "p.value", if (conf.int) c("conf.low", "conf.high")
  )
  components <- c(part_titles, count = "margin", amount = "margin", copula = "dependence")
  as_tidy(data.frame(component = unname(components[parts]), term = names(x$coefficients), table))
}

#' @rdname copulaCRM-broom
#' @exportS3Method generics::glance
glance.copulaCRM <- function(x, ...) {
  loglik <- stats::logLik(x)
  model <- core_model(x)
  as_tidy(data.frame(
    logLik = as.double(loglik), df = attr(loglik, "df"), AIC = stats::AIC(loglik),
    BIC = stats::BIC(loglik), nobs = stats::nobs(x), claims = x$totals[["claims"]],
    rho1 = model$rho1, rho2 = model$rho2, converged = x$converged
  ))
}

#' @rdname copulaCRM-broom
#' @exportS3Method generics::augment
augment.copulaCRM <- function(x, data = NULL, newdata = NULL, se_fit = FALSE, seed = NULL, ...) {
  check_flag(se_fit)
  table <- as_table(newdata %||% model_data(x), "newdata")
  if (is.null(newdata)) x <- without_support(x)
  premium <- stats::predict(x, table, se.fit = se_fit)
  added <- if (se_fit) premium[c("fit", "se.fit")] else list(premium)
  names(added) <- c(".fitted", if (se_fit) ".se.fit")
  for (type in c("frequency", "severity", "probability")) {
    added[[paste0(".", type)]] <- stats::predict(without_support(x), table, type = type)
  }
  if (is.null(newdata)) {
    portfolio <- fit_data(x)
    # What residuals of the premium have to warn of, predict() has just said.
    added$.resid <- suppressWarnings(
      response_residuals(x, portfolio), classes = "copulaCRM_warning"
    )
    added$.count.resid <- with_seed(seed, count_residuals(x, portfolio))
    if (!is.null(data)) {
      table <- as_table(data, "data")
      added <- lapply(added, `[`, places_in_fit(portfolio, table))
    }
  }
  columns <- unclass(table)
  columns[names(added)] <- added
  as_tidy(new_table(columns, nrow(table)))
}

# nolint end

# The place among a portfolio's policies of each row of the user's table.
places_in_fit <- function(portfolio, table) {
  n <- nrow(table)
  if (n != portfolio$n_policies) {
    stop_crm(
      "bad_argument",
      "{.arg data} has {count_of(n, 'row')}, but the fit was given",
      "{format_count(portfolio$n_policies)} policies.",
      "Give the same policy table, or other policies as {.arg newdata}."
    )
  }
  changed <- changed_columns(portfolio, table)
  if (length(changed)) {
    stop_crm(
      "changed_data", "{.arg data} differs from the fit's policy table in {.var {changed}}.",
      "Give that table with its rows in the same order, or other policies as {.arg newdata}."
    )
  }
  match(seq_len(n), policy_rows(portfolio, seq_along(portfolio$count)))
}

as_tidy <- function(table) {
  if (!requireNamespace("tibble", quietly = TRUE)) {
    return(table)
  }
  tibble::as_tibble(table, .name_repair = "minimal")
}
