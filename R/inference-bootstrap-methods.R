#' @rdname crm_bootstrap
#' @param object,x A result of `crm_bootstrap()`.
#' @param level A number between 0 and 1: the coverage of the intervals.
#' @export
summary.crm_bootstrap <- function(object, level = 0.95, ...) {
  check_no_dots(...)
  ends <- stats::confint(object, level = level)
  bias <- colMeans(usable_replicates(object)) - object$estimate
  data.frame(
    estimate = object$estimate, bias = replace(bias, is.nan(bias), NA),
    std_error = sqrt(diag(stats::vcov(object))), lower = ends[, 1L], upper = ends[, 2L],
    row.names = names(object$estimate)
  )
}

#' @rdname crm_bootstrap
#' @param parm The names or the positions of the quantities. The default is all.
#' @importFrom stats confint
#' @export
confint.crm_bootstrap <- function(object, parm = NULL, level = 0.95, ...) {
  check_no_dots(...)
  check_number(level, 0, 1, open = TRUE)
  values <- usable_replicates(object)
  values <- values[, check_parm(parm, colnames(values)), drop = FALSE]
  tails <- c(1 - level, 1 + level) / 2
  # Type 6 takes the order statistic (replicates + 1) * tail, which has that share below it on
  # average.
  ends <- vapply(asplit(values, 2L), function(x) {
    if (anyNA(x)) c(NA_real_, NA_real_) else stats::quantile(x, tails, names = FALSE, type = 6L)
  }, numeric(2L))
  rownames(ends) <- interval_labels(level)
  t(ends)
}

#' @rdname crm_bootstrap
#' @importFrom stats vcov
#' @export
vcov.crm_bootstrap <- function(object, ...) {
  check_no_dots(...)
  values <- usable_replicates(object)
  covariance <- stats::cov(values)
  covariance[is.nan(covariance)] <- NA
  diag(covariance)[colSums(is.infinite(values)) > 0L] <- Inf
  covariance
}

#' @rdname crm_bootstrap
#' @param digits A whole number: the significant digits to print.
#' @export
print.crm_bootstrap <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  kind <- c(
    policy = "Bootstrap by policy", parametric = "Parametric bootstrap",
    cluster = paste("Bootstrap of", format_count(x$clusters), "clusters")
  )
  cat(
    kind[[x$type]], ": ", count_of(nrow(x$replicates), "replicate"), ", ",
    format_count(nrow(x$failures)), " failed\n", x$description, "\n\n",
    sep = ""
  )
  table <- as.matrix(summary(x))
  colnames(table) <- c("Estimate", "Bias", "Std. Error", "2.5 %", "97.5 %")
  # The quantities differ in scale, so each row takes its own decimals from its standard error.
  shown <- t(apply(table, 1L, function(row) {
    size <- c(Filter(function(x) is.finite(x) && x > 0, abs(row[c(3L, 1L)])), 1)[[1L]]
    decimals <- min(max(digits - 2L - floor(log10(size)), 0L), 12L)
    ifelse(is.na(row), "", formatC(row, format = "f", digits = decimals))
  }))
  print(shown, quote = FALSE, right = TRUE)
  if (nrow(x$failures)) print_notes(utils::head(describe_failures(x$failures), 5L))
  invisible(x)
}

# The replicates that did not fail, with NA for what was not estimated.
usable_replicates <- function(object) {
  values <- object$replicates
  values[, object$held] <- NA
  values[!seq_len(nrow(values)) %in% object$failures$replicate, , drop = FALSE]
}
