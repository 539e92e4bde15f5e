#' Bootstrap a fit
#'
#' Fits the model again to many resampled or simulated portfolios. That gives standard errors and
#' intervals which do not rest on the information matrix, for the coefficients and for anything
#' computed from a fit.
#'
#' @section Kinds of bootstrap:
#' * `"policy"` draws policies with replacement, each with its claims. A weight counts repeated
#'   policies, so the draw takes as many as the weights add up to.
#' * `"cluster"` draws whole groups of policies, such as all the years of one customer.
#' * `"parametric"` keeps the policies and simulates their claims from the fit, capped and truncated
#'   as the data were. Weights must be whole numbers. If some amounts were unknown, each simulated
#'   policy loses its amounts at the rate of a policy drawn from those that had claims.
#'
#' Only the first two stay valid when the model is wrong. Resampling is unreliable for a parameter
#' on its boundary, such as `rho2 = rho1^2`: test that with [crm_test_dependence()].
#'
#' @section Failed replicates:
#' A replicate fails if its fit stops or does not converge, or if it cannot estimate a coefficient
#' that the original could, as when a small rating level draws no claims. Failed replicates are left
#' out of every figure, with a warning. When there are many, the rest are a biased selection: merge
#' the small levels or simplify the model.
#'
#' @section Workers:
#' The replicates run on your `future::plan()` if you have set one, each worker on
#' `getOption("copulaCRM.worker_threads", 1)` threads. One seed gives the same replicates for any
#' number of workers. The workers receive the S3 methods that you have defined in your workspace or
#' registered, and your options for contrasts and missing values. They do not receive S4 methods.
#'
#' @param fit A fit from [copulaCRM()] that is not lean.
#' @param replicates A whole number from 2 to 1,000,000. Standard errors need a few hundred, and
#'   intervals a thousand or more.
#' @param type A string: `"policy"`, `"cluster"` or `"parametric"`. `NULL` means `"cluster"` if
#'   `cluster` is given and `"policy"` otherwise.
#' @param cluster The clusters, as a formula such as `~ customer`, the names of policy columns, or a
#'   vector with a value for each policy.
#' @param statistic `NULL`, or a function of a fit that returns a numeric vector of fixed length.
#'   Its values are bootstrapped along with the coefficients. Give it `newdata` of its own, because
#'   each replicate has different policies.
#' @inheritParams simulate.crm_model
#' @return An object of class `crm_bootstrap`: a list with the original `estimate`, the matrix
#'   `replicates` (a row each, `NA` for one that failed), the data frame `failures` (`replicate` and
#'   `reason`) and `type`.
#'
#'   `summary()` gives a data frame with each quantity's `estimate`, `bias`, `std_error`, and the
#'   `lower` and `upper` ends of its percentile interval. `confint()` gives those ends as a matrix,
#'   and `vcov()` the covariance matrix. Fixed and aliased coefficients get `NA`. A `size` or `df`
#'   that is infinite in some replicate has an infinite variance, and a valid interval.
#' @examples
#' portfolio <- massachusetts_portfolio(20000, seed = 1) # synthetic
#' fit <- copulaCRM(freq ~ territory, sev ~ 1, data = portfolio)
#' premium <- function(fit) c(premium = predict(fit, data.frame(territory = "6")))
#' boot <- crm_bootstrap(fit, 20, statistic = premium, seed = 1)
#' boot
#' confint(boot, "premium", level = 0.9)
#' @order 1
#' @export
crm_bootstrap <- function(fit, replicates = 200, type = NULL, cluster = NULL, statistic = NULL,
                          seed = NULL, ...) {
  check_no_dots(...)
  check_fit(fit, "fit")
  replicates <- check_number(replicates, 2, most_replicates, whole = TRUE)
  type <- type %||% if (is.null(cluster)) "policy" else "cluster"
  check_choice(type, names(resamplers))
  if ((type == "cluster") == is.null(cluster)) {
    stop_crm("bad_argument", "type = \"cluster\" and the argument {.arg cluster} go together.")
  }
  if (!is.null(statistic) && !is.function(statistic)) {
    stop_crm("bad_argument", "{.arg statistic} must be a function of a fit.")
  }
  basis <- resamplers[[type]]$prepare(fit, cluster)
  with_seed(seed, {
    estimate <- bootstrap_values(fit, statistic)
    results <- map_tasks(
      seq_len(replicates), bootstrap_replicate, travelling_fit(fit, !is.null(statistic)), type,
      basis, if (!is.null(statistic)) portable_function(statistic), length(estimate),
      label = "Bootstrapping"
    )
  })
  new_bootstrap(fit, estimate, results, type, if (type == "cluster") max(basis))
}

# More would take days, and are likelier a slip. The help page states this number.
most_replicates <- 1e6

# A fit as the workers need it. The policies' own columns are not needed to fit them again.
travelling_fit <- function(fit, keep_table) {
  fit["data"] <- list(NULL)
  if (!keep_table) fit$portfolio$table <- fit$portfolio$table[policy_keys(fit$blueprint$by)]
  fit
}

# The coefficients, followed by the statistic.
bootstrap_values <- function(fit, statistic) {
  if (is.null(statistic)) {
    return(fit$coefficients)
  }
  value <- statistic(fit)
  if (!is.numeric(value) || length(value) == 0L) {
    stop_crm("bad_argument", "{.arg statistic} must return numbers, not {describe_value(value)}.")
  }
  names <- names(value) %||% character(length(value))
  unnamed <- is.na(names) | !nzchar(names)
  names[unnamed] <- paste0("statistic_", which(unnamed))
  stats::setNames(c(fit$coefficients, value), make.unique(c(names(fit$coefficients), names)))
}

# The `size` values of one replicate, or the reason for its failure as a string.
bootstrap_replicate <- function(replicate, fit, type, basis, statistic, size) {
  portfolio <- resamplers[[type]]$draw(fit, basis)
  control <- task_control(fit$control, lean = is.null(statistic))
  tried <- attempt(refit(fit, portfolio, warm = TRUE, control = control))
  again <- tried$value
  if (is.null(again)) {
    return(tried$problems[1L])
  }
  lost <- names(which(is_estimated(fit) & !is_estimated(again)))
  if (length(lost)) {
    return(paste0("The replicate's data do not determine ", first_few(lost), "."))
  }
  if (!again$converged) {
    return("The fit did not converge.")
  }
  tried <- attempt(bootstrap_values(again, statistic))
  if (length(tried$value) == size) {
    return(unname(tried$value))
  }
  reason <- if (is.null(tried$value)) tried$problems[1L] else "its length changed."
  paste("The statistic failed:", reason)
}

is_estimated <- function(fit) fit$status == "limit" | !is.na(diag(fit$vcov))

new_bootstrap <- function(fit, estimate, results, type, clusters) {
  failed <- vapply(results, is.character, NA)
  failures <- data.frame(replicate = which(failed), reason = as.character(results[failed]))
  if (sum(!failed) < 2L) {
    stop_crm(
      "bootstrap_failed", "{sum(failed)} of the {length(failed)} replicates failed.",
      "{describe_failures(failures)[1L]}"
    )
  }
  if (any(failed)) {
    warn_crm(
      "failed_replicates",
      "{sum(failed)} of the {length(failed)} replicates failed. Only the others are used.",
      "{describe_failures(failures)[1L]}"
    )
  }
  results[failed] <- list(rep(NA_real_, length(estimate)))
  values <- matrix(unlist(results), length(results), byrow = TRUE)
  colnames(values) <- names(estimate)
  structure(
    list(
      estimate = estimate, replicates = values, failures = failures, type = type,
      clusters = clusters, held = which(!fit$status %in% c("free", "limit")),
      description = describe_spec(fit$spec)
    ),
    class = "crm_bootstrap"
  )
}

# A line for each reason, the commonest first.
describe_failures <- function(failures) {
  times <- sort(table(failures$reason), decreasing = TRUE)
  paste0(names(times), " (", vapply(times, count_of, "", "replicate"), ")")
}
