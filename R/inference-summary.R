#' Summary of a fit
#'
#' Shows the estimates with their standard errors, and what the fit has to remark: limits that were
#' reached, policies that were left out, and doubts about the data.
#'
#' Regression coefficients and `rho1` get a Wald test against zero: the z value is the estimate over
#' its standard error. The other parameters get none, because their null values lie on a boundary:
#' use [crm_test_dependence()] or [anova.copulaCRM()]. By default the standard errors are robust to
#' a wrong family of counts or amounts. A line below the table says which type is shown.
#'
#' @section Expected over actual:
#' The summary ends with the fit's expected number of claims and its expected losses, each over the
#' actual total of its own policies. Both are as recorded, so under any caps and truncation, and the
#' losses cover only the amounts that are known. Maximum likelihood with a wrong family of amounts
#' can miss the losses many times over. [copulaCRM()] warns when a ratio is more than 5% from 1 and
#' the gap lies outside the 99% range of chance, allowing for a heavy tail. The remedy is `estimator
#' = "balanced"`, and [crm_validate()] shows where the gap lies.
#'
#' @inheritParams vcov.crm_model
#' @param object A model from [copulaCRM()] or [crm_model()]. The latter has only estimates to show.
#' @param x The model or its summary.
#' @param digits A whole number: the significant digits to print.
#' @param ... For printing a summary, passed to [stats::printCoefmat()]. Otherwise not used.
#' @return `summary()` returns a list of class `summary.copulaCRM`, whose `coefficients` is a matrix
#'   of estimates, standard errors, z values and p-values, and whose `expected` is a matrix of the
#'   actual and expected totals. The print methods return `x` invisibly.
#' @examples
#' fit <- copulaCRM(freq ~ class, sev ~ 1, data = massachusetts_portfolio(20000, seed = 1))
#' fit
#' summary(fit)
#' summary(fit, type = "observed")
#' @aliases summary.copulaCRM
#' @export
summary.crm_model <- function(object, type = NULL, cluster = NULL, ...) {
  check_no_dots(...)
  result <- estimates_summary(object)
  if (inherits(object, "copulaCRM")) {
    at <- model_parameters(object)$at
    result$type <- check_vcov_type(object, type, cluster)
    result$coefficients <- wald_table(
      object$coefficients, stats::vcov(object, result$type, cluster), setdiff(at$others, at$rho1)
    )
    result$expected <- fit_totals(object)
    result$clusters <- if (!is.null(cluster)) max(policy_clusters(object, cluster))
  }
  result
}

# A summary without standard errors.
estimates_summary <- function(object) {
  estimate <- check_model(object)$coefficients
  result <- list(
    call = object$call, description = describe_spec(object$spec),
    sections = coefficient_sections(object), notes = c(object$notes, ar1_note(object)),
    coefficients = cbind(Estimate = estimate)
  )
  if (inherits(object, "copulaCRM")) {
    result$logLik <- stats::logLik(object)
    result <- c(result, object[c("status", "converged", "totals", "dropped")])
  }
  structure(result, class = "summary.copulaCRM")
}

# For each section of the printed coefficients, its `title`, and its `rows` named by their labels.
coefficient_sections <- function(object) {
  spec <- object$spec
  parameters <- model_parameters(object)
  titles <- c(
    freq = "Frequency: mean count", hurdle = "Hurdle: probability of claims",
    inflation = "Inflation: probability of a certain zero",
    sev = paste("Severity:", severity_meaning(spec), "of an amount")
  )
  parts <- spec_parts(spec)
  sections <- Map(function(title, parts) {
    rows <- which(parameters$part %in% parts)
    list(title = title, rows = stats::setNames(rows, parameters$label[rows]))
  }, c(paste0(titles[parts], " (", spec$link[parts], " link)"), "Margins", "Dependence"),
  c(parts, list(c("count", "amount"), "copula")), USE.NAMES = FALSE)
  Filter(function(section) length(section$rows) > 0L, sections)
}

ar1_note <- function(object) {
  limit <- structure_limit(core_model(object))
  if (limit < Inf) {
    paste0(
      "At these correlations the ar1 structure holds for up to ", format_count(limit), " claims."
    )
  }
}

#' @rdname summary.crm_model
#' @export
print.summary.copulaCRM <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  print_heading(x)
  for (section in x$sections) {
    table <- x$coefficients[section$rows, , drop = FALSE]
    status <- x$status[section$rows] %||% "free"
    rownames(table) <- paste0(
      names(section$rows), ifelse(status == "free", "", paste0(" (", status, ")"))
    )
    cat("\n", section$title, "\n", sep = "")
    if (ncol(table) == 4L && !all(is.na(table[, 3L])) && !any(is.infinite(table[, 1L]))) {
      stats::printCoefmat(table, digits, signif.legend = FALSE, na.print = "", ...)
    } else {
      print(
        table[, colSums(!is.na(table)) > 0L | seq_len(ncol(table)) == 1L, drop = FALSE],
        digits = digits, na.print = ""
      )
    }
  }
  if (!is.null(x$logLik)) {
    groups <- if (x$type == "cluster") paste(" in", format_count(x$clusters), "groups")
    cat("\nStandard errors: ", error_labels[[x$type]], groups, "\n", sep = "")
    print_totals(x$totals, x$dropped)
    print_likelihood(x$logLik)
    print_expected(x$expected)
  }
  print_notes(x$notes)
  invisible(x)
}

#' @rdname summary.crm_model
#' @export
print.crm_model <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  print_estimates(estimates_summary(x), digits)
  invisible(x)
}

# The estimates of a summary, without their errors.
print_estimates <- function(summary, digits) {
  print_heading(summary)
  for (section in summary$sections) {
    cat("\n", section$title, "\n", sep = "")
    estimates <- summary$coefficients[section$rows, 1L]
    print(stats::setNames(estimates, names(section$rows)), digits = digits)
  }
  if (!is.null(summary$logLik)) {
    cat("\n")
    print_totals(summary$totals, summary$dropped)
    print_likelihood(summary$logLik)
  }
  print_notes(summary$notes)
}

print_heading <- function(summary) {
  cat("Collective risk model: ", summary$description, "\n\nCall:\n", sep = "")
  # A refit's call can hold a user's whole family.
  print(as.call(lapply(summary$call, function(x) if (inherits(x, "crm_family")) x$label else x)))
}

print_totals <- function(totals, dropped) {
  counted <- function(x, labels) {
    x <- x[names(labels)]
    paste(vapply(x, format_count, ""), labels)[!is.na(x) & x > 0]
  }
  used <- counted(totals, c(
    policies = "policies", claims = "claims", capped = "capped amounts",
    truncated = "policies with a truncation point"
  ))
  cat(paste(used, collapse = ", "), "\n", sep = "")
  left_out <- counted(dropped, c(
    missing = "with missing values", zero_weight = "with zero weight",
    zero_exposure = "with zero exposure"
  ))
  if (length(left_out)) cat("Policies left out: ", paste(left_out, collapse = ", "), "\n", sep = "")
  orphans <- counted(dropped, c(orphan_claims = "without a policy"))
  if (length(orphans)) cat("Claims left out: ", orphans, "\n", sep = "")
}

print_likelihood <- function(loglik) {
  cat(sprintf(
    "Log-likelihood %.2f on %d parameters, AIC %.2f, BIC %.2f\n",
    loglik, attr(loglik, "df"), stats::AIC(loglik), stats::BIC(loglik)
  ))
}

print_expected <- function(totals) {
  if (is.null(totals)) { # A lean fit that was saved in format 1.
    return(cat("Expected over actual: unknown, because this fit does not hold its data\n"))
  }
  ratio <- totals_ratio(totals)
  cat(sprintf("Expected over actual: claims %.3f, losses %.3f\n", ratio[[1L]], ratio[[2L]]))
}

print_notes <- function(notes) {
  if (length(notes)) cat("", strwrap(paste("*", notes), exdent = 2L), sep = "\n")
}

# A matrix for printCoefmat(). The parameters `untested` have no null value at zero.
wald_table <- function(estimate, vcov, untested) {
  error <- sqrt(diag(vcov))
  z <- replace(estimate / error, untested, NA)
  p_value <- 2 * stats::pnorm(-abs(z))
  cbind(Estimate = estimate, "Std. Error" = error, "z value" = z, "Pr(>|z|)" = p_value)
}
