# What kind of model it is, apart from its formulas and coefficients.

copula_names <- c("gaussian", "t", "independence")

new_spec <- function(freq_family = "poisson", sev_family = "gamma", copula = "gaussian",
                     correlation = "exchangeable", zeros = "plain", link = NULL) {
  spec <- list(
    freq_family = check_family(freq_family, "count", "freq_family"),
    sev_family = check_family(sev_family, "amount", "sev_family"),
    copula = check_choice(copula, copula_names),
    correlation = check_choice(correlation, names(correlation_structures)),
    zeros = zeros
  )
  spec$link <- check_links(link, spec_parts(spec))
  repeated <- unique(names(spec_domains(spec))[duplicated(names(spec_domains(spec)))])
  if (length(repeated)) {
    stop_crm(
      "bad_argument", "The model has two parameters named {.val {repeated}}.",
      "Rename the one in {.fn crm_family}."
    )
  }
  spec
}

# How the model treats policies without claims: "plain", "hurdle", "inflation" or "truncated".
zeros_kind <- function(hurdle, inflation, zero_truncated) {
  chosen <- c(
    hurdle = !is.null(hurdle), inflation = !is.null(inflation),
    truncated = check_flag(zero_truncated)
  )
  if (sum(chosen) > 1L) {
    stop_crm(
      "bad_argument",
      "Give at most one of {.arg hurdle}, {.arg inflation} and {.code zero_truncated = TRUE}.",
      "Each sets the probability of having claims."
    )
  }
  c(names(which(chosen)), "plain")[1L]
}

model_formulas <- function(frequency, severity, hurdle, inflation) {
  formulas <- list(freq = frequency, hurdle = hurdle, inflation = inflation, sev = severity)
  formulas[c(TRUE, !is.null(hurdle), !is.null(inflation), TRUE)]
}

# The parts that have a linear predictor, in the order of the coefficients.
spec_parts <- function(spec) c("freq", zero_part(spec), "sev")

zero_part <- function(spec) intersect(spec$zeros, c("hurdle", "inflation"))

# The domain of each coefficient that follows the regression coefficients, by name and in order.
spec_domains <- function(spec) {
  domains <- c(
    family_entry(spec$freq_family)$parameters,
    family_entry(spec$sev_family)$parameters,
    if (spec$copula != "independence") c(rho1 = "correlation", rho2 = "correlation"),
    if (spec$copula == "t") c(df = "df")
  )
  stats::setNames(parameter_domains[domains], names(domains))
}

# The domains whose far end, infinity, is itself a model.
endless_domains <- function(spec) Filter(function(x) !is.null(x$limit), spec_domains(spec))

# "Poisson counts, gamma amounts, Gaussian copula (exchangeable)"
describe_spec <- function(spec) {
  zeros <- c(
    plain = "", hurdle = "hurdle ", inflation = "zero-inflated ", truncated = "zero-truncated "
  )
  copula <- c(gaussian = "Gaussian", t = "t", independence = "independence")
  paste0(
    zeros[[spec$zeros]], family_entry(spec$freq_family)$label, " counts, ",
    family_entry(spec$sev_family)$label, " amounts, ", copula[[spec$copula]], " copula",
    if (spec$copula != "independence") paste0(" (", spec$correlation, ")")
  )
}

# The model at given coefficients, as the C++ core takes it.
core_spec <- function(spec, coefficients) {
  independent <- spec$copula == "independence"
  list(
    count = core_family(spec$freq_family, coefficients),
    amount = core_family(spec$sev_family, coefficients),
    independent = independent,
    correlation = if (independent) "exchangeable" else spec$correlation,
    rho1 = if (independent) 0 else coefficients[["rho1"]],
    rho2 = if (independent) 0 else max(coefficients[["rho2"]], closed_floor(spec, coefficients)),
    df = if (spec$copula == "t") coefficients[["df"]] else Inf
  )
}

# A typed rho2 can fall a rounding error below the boundary that it is meant to be on.
closed_floor <- function(spec, coefficients) {
  structure <- correlation_structures[[spec$correlation]]
  if (structure$closed) rho2_floor(coefficients[["rho1"]], spec$correlation) else -1
}

independent_spec <- function(spec) {
  spec$copula <- "independence"
  spec
}

changed_spec <- function(spec, ...) do.call(new_spec, replace(spec, ...names(), list(...)))
