#' Tweedie regression of each policy's total
#'
#' Fits the usual pure premium model: a Tweedie GLM with a log link, whose coefficients, power and
#' dispersion are estimated together by maximum likelihood. The density comes from the mgcv package.
#'
#' A Tweedie total with mean `mu`, dispersion `phi` and power `q` is a Poisson number of independent
#' gamma amounts:
#'
#' | quantity | value |
#' |---|---|
#' | mean count | `mu^(2 - q) / (phi * (2 - q))` |
#' | mean amount | `phi * (2 - q) * mu^(q - 1)` |
#' | shape of an amount | `(2 - q) / (q - 1)` |
#'
#' The result is that [crm_model()], so [predict()], [simulate()], [crm_risk()] and
#' [crm_portfolio()] apply, taking the estimates as known. Its counts and amounts are inferred from
#' the totals alone, and need not resemble the real ones: take care with terms that apply to each
#' claim. A covariate that raises its frequency always raises its severity too.
#'
#' `exposure` multiplies the mean count. That is the GLM of `total / exposure` with the exposure as
#' prior weight. An `offset()` is added to `log(mu)` instead, so `offset(log(exposure))` gives the
#' other common model, in which longer exposure also means larger amounts.
#'
#' The power is sought between 1.01 and 1.99. The likelihood is that of the totals, so do not
#' compare it, or its AIC, with that of [copulaCRM()] or [crm_average()], which see more.
#' [crm_loglik()] and [crm_density()] take single claims, not totals, and score them under the
#' Poisson-gamma model.
#'
#' @inheritParams copulaCRM
#' @param formula A formula with an intercept. Its left side is each policy's total, with 0 for no
#'   claims, or the claims in any layout of [copulaCRM-data], which are then summed.
#' @param exposure A numeric column of the data: the time at risk.
#' @param power A number from 1.01 to 1.99 at which to hold the power, or `NULL` to estimate it.
#' @param mismatch A string: `"error"` reports claims that have no policy, and `"recount"` drops
#'   them with a warning.
#' @return An object of class `crm_tweedie`, which is also a [crm_model()]. Its element `converged`
#'   is `TRUE` or `FALSE`. See [crm_tweedie-methods] for the estimates.
#' @seealso [crm_average()] if you also have each policy's count.
#' @examplesIf requireNamespace("mgcv", quietly = TRUE)
#' portfolio <- massachusetts_portfolio(20000, seed = 1) # synthetic
#' portfolio$total <- vapply(portfolio$sev, sum, 0)
#' fit <- crm_tweedie(total ~ class + territory, data = portfolio)
#' summary(fit)
#' predict(fit, data.frame(class = "I", territory = "6"))
#' @export
crm_tweedie <- function(formula, data, claims = NULL, by = NULL, exposure, weights, subset,
                        na.action, # nolint: object_name.
                        power = NULL, mismatch = "error", control = crm_control(), ...) {
  check_no_dots(...)
  call <- match.call()
  check_given(call, "formula")
  check_installed("mgcv", "for the Tweedie density")
  if (!inherits(formula, "formula") || length(formula) != 3L) {
    stop_crm("bad_formula", "{.arg formula} must be a formula such as total ~ class + territory.")
  }
  powers <- parameter_domains$power$box
  if (!is.null(power)) power <- check_number(power, powers[1L], powers[2L])
  control <- check_control(control)
  portfolio <- read_totals(
    list(freq = formula[-2L], sev = formula), if (!missing(data)) data, claims, by,
    column_arguments(call), parent.frame(), if (!missing(na.action)) na.action, mismatch
  )
  notes <- diagnose_tweedie(portfolio)
  fit <- fit_tweedie(portfolio, power, control)
  notes <- c(fit$notes, notes)
  policies <- sum(portfolio$weights %||% length(portfolio$count))
  columns <- utils::head(names(fit$coefficients), -2L)
  model <- new_crm_model(
    new_spec(copula = "independence"), tweedie_blueprint(portfolio$blueprint, fit),
    list(freq = columns, sev = columns), poisson_gamma_coefficients(fit),
    data = if (!control$lean) portfolio$table, call = call, class = "crm_tweedie",
    tweedie = fit[c("coefficients", "status", "vcov", "robust", "loglik")], notes = notes,
    converged = fit$converged, totals = c(policies = policies), dropped = portfolio$dropped,
    portfolio = portfolio[c("na_action", "zero_exposure_rows", if (!control$lean) "weights")]
  )
  with_aliases(model, portfolio, amount_rows = NULL)
}

# One mean serves both parts, so a level without claims only sends that to zero.
diagnose_tweedie <- function(portfolio) {
  portfolio$blueprint$xlevels$sev <- NULL
  collect_notes(diagnose_levels(portfolio))
}

# The dispersion and the power, taken by position because a covariate may have either name.
tweedie_parameters <- function(fit) as.list(utils::tail(fit$coefficients, 2L))

poisson_gamma_coefficients <- function(fit) {
  beta <- utils::head(fit$coefficients, -2L)
  power <- tweedie_parameters(fit)$power
  shift <- log(tweedie_parameters(fit)$dispersion * (2 - power)) * fit$constant
  c(
    stats::setNames((2 - power) * beta - shift, paste0("freq_", names(beta))),
    stats::setNames((power - 1) * beta + shift, paste0("sev_", names(beta))),
    shape = (2 - power) / (power - 1)
  )
}

# The blueprint in which each part takes its share of every offset.
tweedie_blueprint <- function(blueprint, fit) {
  power <- tweedie_parameters(fit)$power
  shares <- c(freq = 2 - power, sev = power - 1)
  for (part in names(shares)) {
    terms <- blueprint$terms[[part]]
    for (i in attr(terms, "offset")) {
      classes <- attr(terms, "dataClasses")
      variable <- blueprint$variables[[names(classes)[i]]]
      variable$expr <- call("*", shares[[part]], variable$expr)
      scaled <- call("*", shares[[part]], attr(terms, "variables")[[i + 1L]])
      blueprint$variables[[expression_name(scaled)]] <- variable
      attr(terms, "variables")[[i + 1L]] <- scaled
      attr(terms, "predvars")[[i + 1L]] <- variable$expr
      names(classes)[i] <- expression_name(scaled)
      terms <- structure(terms, dataClasses = classes)
    }
    blueprint$terms[[part]] <- terms
  }
  blueprint
}
