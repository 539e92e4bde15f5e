#' Value at risk and tail value at risk
#'
#' The mean, VaR and TVaR of each policy's total loss, or of a portfolio's. VaR is the lower
#' quantile at `level`, and TVaR is the average of the quantiles above it. So a level inside the
#' probability of no loss has VaR 0 and TVaR `mean / (1 - level)`.
#'
#' @section The exact method:
#' It serves the exchangeable structure and independence, with Gaussian and t copulas and every
#' family. Given the copula's common factor, the count and the amounts are independent. The Laplace
#' transform of the total is integrated over that factor, and inverted around each quantile. Atoms
#' from limits and deductibles are taken out first and put back exactly. With many distinct policies
#' the transforms are interpolated between them.
#'
#' Every grid and table is then made finer, until two successive results agree within `tolerance`.
#' The reported error is their difference, plus the effect of the highest frequencies and of
#' rounding. It is an estimate, and the true error is usually far smaller. The tolerance is relative
#' to the result, or to a thousandth of a typical claim if that is more. Under aggregate terms it
#' applies to the total before those terms, and the reported errors are those of the loss after.
#'
#' A policy takes some microseconds among many others. A per-claim limit puts kinks in the
#' distribution, and a quantile beside one, or many limits up, can take a hundred times as long.
#'
#' @section Limits of the exact method:
#' In these cases `method = "exact"` is an error of class `copulaCRM_not_exact`, and `"auto"`
#' simulates the policies concerned. Only the first comes without a message.
#'
#' * The `"ar1"` and `"conditional_ar1"` structures.
#' * A retained loss with both per-claim and aggregate terms on one policy.
#' * The tolerance is out of reach. Under light tails, rounding sets in near the level `1 - 1e-12`.
#' * A count with a chance worth counting (about 1e-10) of passing 1,000,000.
#' * More than 100,000 distinct per-claim terms.
#' * Unlimited amounts with a tail index above 1 but within about 0.002 of it.
#' * Grids that would take minutes, as for `rho2` within about 1e-6 of 1, or `df` near 0.
#'
#' Either method refuses more than 20,000,000 rows of results.
#'
#' @section Simulation:
#' Each distinct policy is drawn `nsim` times given that it has claims, and the errors are standard
#' errors. See [simulate.crm_model()] for how they are found, and for threads, workers and
#' limits.
#'
#' @param object A model from [copulaCRM()] or [crm_model()], or a [crm_portfolio()].
#' @param newdata A data frame of policies. The default is the model's own.
#' @param level Numbers between 0 and 1.
#' @param method A string: `"exact"`, `"simulation"`, or `"auto"` for the first where it can serve
#'   and the second elsewhere.
#' @param cover `NULL` for the ground-up loss, or terms from [crm_cover()].
#' @param nsim A whole number: the draws of a simulation.
#' @param seed `NULL` to continue the current random stream, or a whole number for [set.seed()].
#' @param tolerance A number from `1e-7` to `0.1`: the relative error that the exact method may
#'   report.
#' @param ... Not used.
#' @return A data frame with a row for each policy and level:
#'
#'   | column | meaning |
#'   |---|---|
#'   | `row` | the policy's row in `newdata`; absent for a portfolio |
#'   | `level`, `mean`, `VaR`, `TVaR` | as above; `NA` where a covariate is missing |
#'   | `VaR_error`, `TVaR_error` | in units of money |
#'   | `method` | `"exact"` or `"simulation"` |
#'
#'   When the amounts have no mean, and no limit cuts their tail off, `mean` and `TVaR` are `Inf`
#'   with a warning.
#' @seealso [crm_portfolio()] for the sum over policies, and [crm_moments()].
#' @examples
#' model <- crm_model(freq ~ 1, sev ~ 1, data.frame(policy = 1), coef = c(
#'   "freq_(Intercept)" = log(1.3), "sev_(Intercept)" = log(2000),
#'   shape = 0.8, rho1 = 0.4, rho2 = 0.3
#' ))
#' crm_risk(model, level = c(0.2, 0.9, 0.995))
#' crm_risk(model, method = "simulation", seed = 1)
#' crm_risk(model, cover = crm_cover(deductible = 500, limit = 5000))
#' @export
crm_risk <- function(object, ...) UseMethod("crm_risk")

#' @export
crm_risk.default <- function(object, ...) {
  check_given(match.call(), "object")
  stop_crm(
    "bad_argument",
    paste(
      "{.arg object} must come from {.fn copulaCRM}, {.fn crm_model} or {.fn crm_portfolio},",
      "not be {describe_value(object)}."
    )
  )
}

#' @rdname crm_risk
#' @export
crm_risk.crm_model <- function(object, newdata = NULL, level = 0.995, method = "auto", cover = NULL,
                               nsim = 1e5, seed = NULL, tolerance = 1e-4, ...) {
  check_no_dots(...)
  level <- check_levels(level)
  settings <- risk_settings(method, nsim, seed, tolerance)
  design <- model_design(object, newdata)
  check_simulation_size(
    as.double(design$n) * length(level), most_risk_rows, "rows (policies times levels)",
    "Give fewer levels, or fewer policies at a time."
  )
  parameters <- policy_parameters(object, design)
  risk <- policy_risk(object, parameters, level, resolve_cover(cover, design$n), settings)
  risk_frame(risk, level, object, newdata)
}

#' @rdname crm_risk
#' @export
crm_risk.crm_portfolio <- function(object, level = 0.995, ...) {
  check_no_dots(...)
  level <- check_levels(level)
  data.frame(level, mean = mean(object), portfolio_risk(object, level), method = object$method)
}

most_risk_rows <- 2e7

check_levels <- function(level, arg = deparse(substitute(level))) {
  as.double(check_number(level, 0, 1, open = TRUE, scalar = FALSE, arg = arg))
}

# All are checked, whichever method comes to use them.
risk_settings <- function(method, nsim, seed, tolerance) {
  with_seed(seed, NULL)
  list(
    method = check_choice(method, c("auto", "exact", "simulation")), nsim = check_nsim(nsim),
    seed = seed, tolerance = check_tolerance(tolerance)
  )
}

# Whether to try the exact method, given an obstacle (or NULL) that is known beforehand.
tries_exact <- function(settings, obstacle) {
  if (settings$method == "exact" && !is.null(obstacle)) stop_not_exact(obstacle)
  settings$method != "simulation" && is.null(obstacle)
}

# Stops if the exact method was demanded, and otherwise says that simulation takes over.
leave_exact <- function(settings, obstacle, rows = NULL) {
  if (settings$method == "exact") stop_not_exact(obstacle, rows)
  inform_simulated(obstacle, rows)
}

# As simulated_risk(), by either method, with each policy's `method`.
policy_risk <- function(object, parameters, level, cover, settings) {
  simulated <- function(parameters, cover) {
    quiet_moment(simulated_risk(object, parameters, level, cover, settings$nsim, settings$seed))
  }
  n <- length(parameters$probability)
  exact <- tries_exact(settings, structure_obstacle(object))
  risk <- if (exact) {
    exact_risk(object, parameters, level, cover, settings$tolerance)
  } else {
    simulated(parameters, cover)
  }
  risk$method <- rep(if (exact) "exact" else "simulation", n)
  rows <- risk$failed
  if (length(rows)) {
    leave_exact(settings, risk$obstacle, if (length(rows) < n) rows)
    drawn <- simulated(lapply(parameters, `[`, rows), cover_rows(cover, rows))
    for (name in measure_names) risk[[name]][rows, ] <- drawn[[name]]
    risk$mean[rows] <- drawn$mean
    risk$method[rows] <- "simulation"
  }
  if (any(risk$mean == Inf, na.rm = TRUE)) warn_infinite_moment(object, 1L)
  risk
}

risk_frame <- function(risk, level, object, newdata) {
  # Each output policy's place among those computed: NA if it is missing, 0 if it has no exposure.
  source <- pad_policies(seq_along(risk$mean), object, newdata, idle = 0L)
  at <- rep(source, each = length(level)) + 1L
  by_level <- lapply(risk[measure_names], function(x) {
    as.vector(t(rbind(0, x)[source + 1L, , drop = FALSE]))
  })
  columns <- c(
    list(
      row = rep(seq_along(source), each = length(level)), level = rep(level, length(source)),
      mean = c(0, risk$mean)[at]
    ),
    by_level, list(method = c("exact", risk$method)[at])
  )
  columns$method[is.na(columns$mean)] <- NA
  new_table(lapply(columns, unname), length(at))
}
