#' Summaries of a portfolio's total loss
#'
#' The mean, quantiles and distribution function of the total, by the method that made the
#' portfolio. An exact portfolio computes each answer to its tolerance, and a simulated one reads it
#' from the draws. Even then the mean is free of simulation error, unless there are aggregate terms
#' or `uncertainty = TRUE`.
#'
#' @param x,object A [crm_portfolio()].
#' @param probs,level Numbers between 0 and 1.
#' @param names `TRUE` or `FALSE`: whether to name the quantiles by their percentages.
#' @param q Numbers: amounts of total loss.
#' @param lower.tail `TRUE` for the probability of a total of at most `q`, or `FALSE` for that of a
#'   larger one.
#' @param digits A whole number: the significant digits to print.
#' @param ... Not used.
#' @return
#' * `mean()`: a number.
#' * `quantile()`: the lower quantiles, which are the VaRs. [crm_risk()] gives their errors.
#' * `crm_cdf()`: probabilities, with their estimated or standard errors as the attribute `"error"`.
#'   The exact method warns if an error exceeds 1e-10 plus `tolerance` times the smaller tail.
#' * `summary()`: a list of class `summary.crm_portfolio`, with the numbers of `policies` and of
#'   expected `claims`, the `mean`, and as `risk` the table of [crm_risk()].
#' @examples
#' book <- crm_portfolio(massachusetts_model(), weights = 100)
#' summary(book)
#' quantile(book, 0.995) - mean(book)
#' crm_cdf(book, 1.2e6, lower.tail = FALSE)
#' @export
crm_cdf <- function(object, q, lower.tail = TRUE) { # nolint: object_name_linter.
  check_portfolio(object)
  check_flag(lower.tail)
  if (!is.numeric(q)) stop_crm("bad_argument", "{.arg q} must be numbers, not {describe_value(q)}.")
  q <- stats::setNames(as.double(as_argument(q)), names(q))
  inner <- which(q >= 0 & q < Inf)
  found <- exceedance(object, q[inner])
  if (!all(found$accurate)) {
    warn_crm(
      "inaccurate",
      "The probability at {first_few(q[inner][!found$accurate])} misses the tolerance.",
      if (anyNA(found$value)) {
        "It is NA where it could not be computed at all. Try a larger {.arg tolerance}."
      } else {
        "Its error may be {signif(max(found$error[!found$accurate]), 1)}."
      }
    )
  }
  above <- replace(1 * (q < 0), inner, found$value)
  structure(if (lower.tail) 1 - above else above, error = replace(0 * (q < 0), inner, found$error))
}

check_portfolio <- function(object) {
  if (!inherits(object, "crm_portfolio")) {
    stop_crm(
      "bad_argument",
      "{.arg object} must come from {.fn crm_portfolio}, not be {describe_value(object)}."
    )
  }
  check_model(object$model)
  object
}

exceedance <- function(portfolio, q) {
  if (portfolio$method == "exact") {
    exact_exceedance(portfolio, q)
  } else {
    simulated_exceedance(portfolio, q)
  }
}

portfolio_risk <- function(portfolio, level) {
  if (check_portfolio(portfolio)$method == "exact") {
    exact_portfolio_risk(portfolio, level)
  } else {
    simulated_portfolio_risk(portfolio, level)
  }
}

#' @rdname crm_cdf
#' @export
mean.crm_portfolio <- function(x, ...) {
  check_no_dots(...)
  if (x$mean == Inf) warn_infinite_moment(x$model, 1L)
  x$mean
}

#' @rdname crm_cdf
#' @importFrom stats quantile
#' @export
quantile.crm_portfolio <- function(x, probs = c(0.5, 0.75, 0.9, 0.95, 0.99, 0.995), names = TRUE,
                                   ...) {
  check_no_dots(...)
  quantiles <- portfolio_risk(x, check_levels(probs))$VaR
  if (check_flag(names)) stats::setNames(quantiles, format_level(probs)) else quantiles
}

format_level <- function(level) paste0(vapply(100 * level, format, "", digits = 14L), "%")

#' @rdname crm_cdf
#' @export
summary.crm_portfolio <- function(object, level = c(0.5, 0.75, 0.9, 0.95, 0.99, 0.995, 0.999),
                                  ...) {
  check_no_dots(...)
  book <- object$book
  structure(
    list(
      policies = sum(book$copies), claims = sum(book$copies * object$parameters$frequency),
      mean = object$mean, risk = crm_risk(object, level), method = object$method,
      notes = portfolio_notes(object)
    ),
    class = "summary.crm_portfolio"
  )
}

portfolio_notes <- function(portfolio) {
  how <- if (portfolio$method == "exact") {
    "exact"
  } else {
    paste("simulation of", count_of(length(portfolio$totals), "total"))
  }
  c(
    paste0("Method: ", how, if (portfolio$uncertainty) ", with uncertain coefficients"),
    if (!is.null(portfolio$error_type)) {
      paste("Standard errors of the coefficients:", error_labels[[portfolio$error_type]])
    },
    if (!is.null(portfolio$book$cover)) paste("Each policy:", format(portfolio$book$cover)),
    if (!is.null(portfolio$total_cover)) paste("The total:", format(portfolio$total_cover)),
    if (!is.null(portfolio$segments)) paste("Segments:", format_count(length(portfolio$segments)))
  )
}

#' @rdname crm_cdf
#' @export
print.summary.crm_portfolio <- function(x, digits = 6L, ...) {
  money <- function(amount, digits) {
    format(amount, digits = digits, big.mark = ",", decimal.mark = ".", scientific = 12L)
  }
  error <- function(amount) vapply(signif(amount, 2L), format_error, "")
  cat(
    "Total loss of ", count_of(x$policies, "policy", "policies"), ", with ",
    money(x$claims, 4L), " claims expected\n",
    sep = ""
  )
  writeLines(strwrap(c(x$notes, paste("Mean:", money(x$mean, digits)), ""), exdent = 2L))
  risk <- x$risk
  table <- cbind(
    money(risk$VaR, digits), money(risk$TVaR, digits), error(risk$VaR_error), error(risk$TVaR_error)
  )
  errors <- paste(c("VaR", "TVaR"), if (x$method == "exact") "error" else "std. error")
  dimnames(table) <- list(format_level(risk$level), c("VaR", "TVaR", errors))
  print(table, quote = FALSE, right = TRUE)
  invisible(x)
}

format_error <- function(x) format(x, big.mark = ",", decimal.mark = ".", scientific = 3L)

#' @rdname crm_cdf
#' @export
print.crm_portfolio <- function(x, digits = 6L, ...) {
  # The table shows what is infinite, errors included.
  shown <- c("copulaCRM_infinite_moment", "copulaCRM_too_few_draws")
  print(suppressWarnings(summary(x, level = c(0.5, 0.99, 0.995)), classes = shown), digits = digits)
  invisible(x)
}
