#' Value at risk and tail value at risk
#'
#' The mean, value at risk (VaR) and tail value at risk (TVaR) of each policy's total loss, or of a
#' portfolio's. The VaR is the smallest amount that the loss stays at or below with probability
#' `level`. The TVaR is the average of the VaRs at all higher levels: at `level = 0.995`, the mean
#' loss in the worst year of 200.
#'
#' Most policies have no claim in most years. If the probability of no loss is at least `level`, the
#' VaR is 0 and the TVaR is `mean / (1 - level)`.
#'
#' @section The exact method:
#' "Exact" means computed by Fourier inversion, without random draws, to a relative error of
#' `tolerance`. The method serves the exchangeable structure and independence, with the Gaussian or
#' t copula and every family. `vignette("algorithms")` describes it.
#'
#' Each result comes with an estimate of its numerical error, and the true error is usually far
#' smaller. That error says nothing about whether the model or its coefficients are right. For a
#' result below a thousandth of a typical claim, the tolerance is relative to that thousandth. Under
#' aggregate terms the tolerance applies to the total before those terms, and the reported errors
#' are those of the loss after them.
#'
#' In a large table each policy takes some microseconds. A per-claim limit puts kinks in the
#' distribution at its multiples, and a VaR close to one can take a hundred times as long. So can
#' amounts with very little spread, whose total bunches at multiples of the mean claim.
#'
#' @section Limits of the exact method:
#' In these cases `method = "exact"` stops with an error of class `copulaCRM_not_exact`. `"auto"`
#' simulates the policies concerned, and says so in a message, except in the first case.
#'
#' * The `"ar1"` and `"conditional_ar1"` structures.
#' * A retained loss with both per-claim and aggregate terms on one policy.
#' * A level so high that rounding errors exceed the tolerance: about `1 - 1e-12` for light tails.
#' * A policy that has more than 1,000,000 claims with a probability above about 1e-10.
#' * More than 100,000 different combinations of deductible, limit and share.
#' * Unlimited amounts whose mean barely exists: a Pareto shape from 1 to about 1.002, for example.
#' * A computation that would take minutes, as for `rho2` within about 1e-6 of 1, or `df` near 0.
#'
#' `"auto"` stops instead of simulating when that would draw more than 5,000,000,000 claims, which
#' takes minutes. Ask for `method = "simulation"` if you want to wait. It also stops when the exact
#' method has failed and no draw is expected to reach a level. Either method refuses more than
#' 20,000,000 rows of results.
#'
#' @section Simulation:
#' Each distinct policy is drawn `nsim` times given that it has claims, and the errors are standard
#' errors. See [simulate.crm_model()] for how they are found, and for threads, workers and
#' limits. You get a warning when there are too few draws beyond a level to bound its VaR.
#'
#' @param object A model from [copulaCRM()] or [crm_model()], or a [crm_portfolio()].
#' @param newdata A data frame of policies. The default is the model's own.
#' @param level Numbers between 0 and 1: the probabilities of staying at or below the VaR.
#' @param method A string: `"exact"`, `"simulation"`, or `"auto"`, which uses the exact method
#'   where it can and simulation elsewhere.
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
#'   | `VaR_error`, `TVaR_error` | numerical errors, or a simulation's standard errors, in money |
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
  risk <- policy_risk(object, parameters, level, quoted_cover(object, cover, design$n), settings)
  risk_frame(risk, level, object, newdata)
}

#' @rdname crm_risk
#' @export
crm_risk.crm_portfolio <- function(object, level = 0.995, ...) {
  check_no_dots(...)
  level <- check_levels(level)
  data.frame(level, mean = mean(object), portfolio_risk(object, level), method = object$method)
}

most_risk_rows <- 2e7 # Their table takes over a gigabyte.

check_levels <- function(level, arg = deparse(substitute(level))) {
  as.double(check_number(level, 0, 1, open = TRUE, scalar = FALSE, arg = arg))
}

# All are checked, whichever method comes to use them.
risk_settings <- function(method, nsim, seed, tolerance) {
  with_seed(seed, NULL)
  list(
    method = check_choice(method, c("auto", "exact", "simulation")), nsim = check_nsim(nsim),
    seed = seed, tolerance = check_number(tolerance, 1e-7, 0.1)
  )
}

# Whether to try the exact method, given an obstacle (or NULL) that is known beforehand.
tries_exact <- function(settings, obstacle) {
  if (settings$method == "exact" && !is.null(obstacle)) stop_not_exact(obstacle)
  settings$method != "simulation" && is.null(obstacle)
}

# Says that simulation takes over. Stops if the exact method was demanded, or if there are levels
# that no draw is expected to reach, where the largest draw would pass for the VaR.
leave_exact <- function(settings, obstacle, rows = NULL, unreached = NULL) {
  if (settings$method == "exact") stop_not_exact(obstacle, rows)
  if (length(unreached)) {
    stop_crm(
      "not_exact", describe_obstacle(obstacle, rows),
      "Nor can {format_count(settings$nsim)} draws reach the level {first_few(unreached)}.",
      "Give a lower {.arg level}, a larger {.arg tolerance} or a larger {.arg nsim}."
    )
  }
  inform_simulated(obstacle, rows)
}

warn_unbounded <- function(level) {
  if (length(level)) {
    warn_crm(
      "too_few_draws",
      "Too few draws lie beyond the level {first_few(level)} to bound the VaR there.",
      "It may be far from the true one, as may the TVaR. Raise {.arg nsim}."
    )
  }
}

# As simulated_risk(), by either method, with each policy's `method`.
policy_risk <- function(object, parameters, level, cover, settings) {
  simulated <- function(parameters, cover) {
    quiet_moment(simulated_risk(
      object, parameters, level, cover, settings$nsim, settings$seed, settings$method == "auto"
    ))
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
    beyond <- settings$nsim * (1 - level) / max(parameters$probability[rows])
    leave_exact(settings, risk$obstacle, if (length(rows) < n) rows, level[beyond < 1])
    drawn <- simulated(lapply(parameters, `[`, rows), cover_rows(cover, rows))
    for (name in measure_names) risk[[name]][rows, ] <- drawn[[name]]
    risk$mean[rows] <- drawn$mean
    risk$method[rows] <- "simulation"
  }
  warn_unbounded(level[colSums(risk$VaR_error == Inf, na.rm = TRUE) > 0])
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
