#' Simulate claims
#'
#' Draws the claim count and every amount of each policy, with their dependence. The result has the
#' layout that [copulaCRM()] reads, so it can be fitted again.
#'
#' Amounts are ground-up unless `recorded = TRUE`. Then an amount below `truncated_at` is left
#' out and not counted, and an amount above `censored_at` is replaced by it. Under
#' `zero_truncated = TRUE` a policy is drawn given that it shows at least one claim, as the
#' likelihood assumes.
#'
#' Each row of `newdata` is one policy, whatever weights the fit had. Under the `"ar1"` structure,
#' counts are cut at [crm_max_claims()] if more claims have a probability below 1e-8. Otherwise it
#' is an error.
#'
#' @section Threads, workers and seeds:
#' Simulation runs on `getOption("copulaCRM.threads", 2)` threads, shows progress when it takes more
#' than two seconds, and can be interrupted. If you have set a `future::plan()`, its workers share
#' the work, each on `getOption("copulaCRM.worker_threads", 1)` threads. One seed, given as `seed`
#' or through [set.seed()], gives identical draws for any number of threads and workers.
#'
#' Counts are drawn from their exact distribution, and amounts from theirs to nine digits.
#'
#' @section Monte Carlo errors:
#' When [crm_risk()] simulates, it draws each policy `nsim` times given that it has claims, and
#' takes the chance of having none exactly. So rare claims are measured as well as common ones.
#'
#' The true VaR lies within 1.96 times `VaR_error` of the estimate about 95% of the time, whatever
#' the distribution. `TVaR_error` is a standard error. With a heavy tail, or few draws beyond the
#' level, the same interval holds the true TVaR a little less than 95% of the time. An error is
#' `Inf` when the draws cannot bound it: when fewer than four of them are expected beyond the level,
#' or when the loss has no variance.
#'
#' @section Limits of simulation:
#' A larger request is refused at once.
#'
#' | what | limit |
#' |---|---|
#' | `nsim` of `simulate()` | 1,000,000 |
#' | rows, and expected claims, that `simulate()` returns in all | 500,000,000 |
#' | `nsim` of [crm_risk()], and `nsim` times segments of [crm_portfolio()] | 100,000,000 |
#' | expected claims that either of those draws in all | 1e12 |
#' | mean count of one policy | 1,000,000 |
#'
#' A simulation stops with an error if one policy draws more than 10,000,000 claims, or if a
#' zero-truncated policy shows no recorded claim in 1,000,000 attempts.
#'
#' @param object A fit from [copulaCRM()] or a [crm_model()].
#' @param nsim A whole number: how many times to simulate the policies.
#' @param seed `NULL` to continue the current random stream, or a whole number for [set.seed()]. A
#'   seed leaves the current stream as it was.
#' @param newdata A data frame of policies. The default is the model's own.
#' @param recorded `TRUE` or `FALSE`: whether to return claims as they would be recorded. It is
#'   `TRUE` by default if either of the next two arguments is given.
#' @param censored_at,truncated_at The cap and the truncation point of recorded claims: each a
#'   number or an expression in the columns of `newdata`. `NULL` takes the model's own. For none,
#'   give `censored_at = Inf` or `truncated_at = 0`.
#' @param ... Not used.
#' @return A list of `nsim` data frames, named `sim_1`, `sim_2` and so on. Each is `newdata` with
#'   the count and a list column of amounts, named as in the model's formulas. Both are `NA` for a
#'   policy with a missing value. The attribute `"seed"` is as [stats::simulate()] describes.
#' @seealso [crm_portfolio()] draws totals without keeping the claims.
#' @examples
#' model <- massachusetts_model()
#' policies <- model$data[rep(1:30, 100), c("class", "territory")]
#' drawn <- simulate(model, seed = 1, newdata = policies)[[1]]
#' table(drawn$freq)
#' head(drawn[drawn$freq > 0, ])
#'
#' # The same claims, as an insurer with a deductible and a limit would record them.
#' seen <- simulate(model, seed = 1, newdata = policies, truncated_at = 500, censored_at = 10000)
#' range(unlist(seen[[1]]$sev))
#' @importFrom stats simulate
#' @export
simulate.crm_model <- function(object, nsim = 1, seed = NULL, newdata = NULL, recorded = NULL,
                               censored_at = NULL, truncated_at = NULL, ...) {
  check_no_dots(...)
  nsim <- check_nsim(nsim, simulation_limits$portfolios)
  table <- as_table(newdata %||% model_data(object), "newdata")
  given <- list(censored_at = substitute(censored_at), truncated_at = substitute(truncated_at))
  if (is.null(newdata)) object <- without_support(object)
  design <- recorded_design(check_model(object), table, recorded, given, parent.frame())
  origin <- seed_attribute(seed)
  claims <- with_seed(seed, simulated_claims(object, design, nsim))
  tables <- claim_tables(claims, table, nsim, design$missing, response_names(object$blueprint))
  structure(tables, names = paste0("sim_", seq_len(nsim)), seed = origin)
}

seed_attribute <- function(seed) {
  if (!is.null(seed)) {
    return(structure(seed, kind = as.list(RNGkind())))
  }
  if (is.null(globalenv()$.Random.seed)) stats::runif(1L)
  globalenv()$.Random.seed
}

# The design of `table`, with the limits under which claims are to be recorded: those `given` as
# expressions, and otherwise the model's own.
recorded_design <- function(object, table, recorded, given, env) {
  limits <- Map(function(expr, name) {
    value <- evaluate_or_stop(expr, table[intersect(all.vars(expr), names(table))], env)
    as_policy_column(value, name, expr, nrow(table))
  }, given, names(given))
  limits <- Filter(Negate(is.null), limits)
  recorded <- check_flag(recorded %||% (length(limits) > 0L), "recorded")
  if (!recorded && length(limits)) {
    stop_crm("bad_argument", "{.arg {names(limits)}} appl{?ies/y} only with recorded = TRUE.")
  }
  object$blueprint$columns[names(limits)] <- NULL
  design <- model_design(object, table, limits = recorded)
  design[names(limits)] <- limits
  if (recorded && is.null(design$censored_at) && is.null(design$truncated_at)) {
    stop_crm(
      "bad_argument",
      "This model has no cap and no truncation point, so it records every claim in full.",
      "Give {.arg censored_at} or {.arg truncated_at}, or leave out {.arg recorded}."
    )
  }
  check_limits(design$censored_at, design$truncated_at, function(rows) {
    describe_rows(rows, "newdata")
  })
  design$missing <- sort(union(design$missing, incomplete_rows(limits)))
  design
}

# `counts`, policy after policy for each of the `nsim` draws, and the `amounts` in the same order.
# Claims are recorded under the design's limits.
simulated_claims <- function(object, design, nsim) {
  rows <- as.double(nsim) * design$n
  advice <- "Lower `nsim`, or use crm_portfolio() if the totals are enough."
  check_simulation_size(rows, simulation_limits$rows, "rows", advice)
  parameters <- policy_parameters(object, design)
  check_simulation_size(
    nsim * sum(parameters$frequency, na.rm = TRUE), simulation_limits$kept_claims, "claims", advice
  )
  distinct <- distinct_laws(parameters, design)
  draw_claims(object, distinct$laws, distinct$index, rows, parameters)
}

# The different `laws` of policies under the recording `limits`, and each policy's `index` there.
distinct_laws <- function(parameters, limits) {
  laws <- policy_laws(parameters)
  laws$censored_at <- limits$censored_at
  laws$truncated_at <- limits$truncated_at
  groups <- group_rows(laws, length(laws$probability))
  list(laws = lapply(laws, `[`, groups$first), index = groups$index)
}

# `parameters` may be those of every policy, so that a message names the user's rows.
draw_claims <- function(object, laws, index, rows, parameters = laws) {
  needs_claim <- object$spec$zeros == "truncated"
  job <- simulation_job(object, parameters, laws, index = index, needs_claim = needs_claim)
  slice <- core_simulation_slices()$rows
  parts <- run_simulation(core_simulate_claims, job, rows, slice, "Simulating")
  if (length(parts) == 1L) parts[[1L]] else do.call(Map, c(list(c), parts))
}

claim_tables <- function(claims, table, nsim, missing, names) {
  n <- nrow(table)
  columns <- unclass(table)
  tables <- vector("list", nsim)
  used <- 0
  for (i in seq_len(nsim)) {
    counts <- if (nsim == 1L) claims$counts else claims$counts[(i - 1L) * n + seq_len(n)]
    amounts <- core_split_amounts(counts, claims$amounts, used)
    used <- used + sum(counts)
    if (length(missing)) {
      counts[missing] <- NA
      amounts[missing] <- list(NA_real_)
    }
    columns[names] <- list(counts, amounts)
    tables[[i]] <- new_table(columns, n)
  }
  tables
}
