# What kind of model it is, apart from its formulas and coefficients.

copula_domains <- list(
  gaussian = c(rho1 = "correlation", rho2 = "correlation"),
  t = c(rho1 = "correlation", rho2 = "correlation", df = "df"), independence = NULL
)

new_spec <- function(freq_family = "poisson", sev_family = "gamma", copula = "gaussian",
                     correlation = "exchangeable", zeros = "plain", link = NULL,
                     estimator = "likelihood") {
  spec <- list(
    freq_family = check_family(freq_family, "count", "freq_family"),
    sev_family = check_family(sev_family, "amount", "sev_family"),
    copula = check_choice(copula, names(copula_domains)),
    correlation = check_choice(correlation, names(correlation_structures)),
    zeros = zeros, estimator = check_choice(estimator, c("likelihood", "balanced"))
  )
  spec$link <- check_links(link, spec_parts(spec))
  if (is_balanced(spec)) check_balanced(spec)
  labels <- unlist(lapply(spec_domains(spec), names))
  repeated <- unique(labels[duplicated(labels)])
  if (length(repeated)) {
    stop_crm(
      "bad_argument", "The model has two parameters named {.val {repeated}}.",
      "Rename the one in {.fn crm_family}."
    )
  }
  spec
}

# Under the balanced estimator the severity formula models E[S] / E[N], and not the location.
is_balanced <- function(spec) identical(spec$estimator, "balanced")

check_balanced <- function(spec) {
  if (!has_unit_costs(spec$sev_family)) {
    stop_crm(
      "bad_argument",
      "The balanced fit needs amounts from a built-in scale family or a mixture of them.",
      "The {family_entry(spec$sev_family)$label} family is neither. Try sev_family = \"mixture\"."
    )
  }
  if (any(spec$link[c("freq", "sev")] != "log")) {
    stop_crm("bad_argument", "The balanced fit needs log links for the frequency and the severity.")
  }
}

# Whether the core can give the family's mean cost of a claim at location 1, with its slopes.
has_unit_costs <- function(family) !is_user_family(family) && !identical(family, "invgauss")

# What the severity formula models.
severity_meaning <- function(spec) {
  if (is_balanced(spec)) "mean cost" else family_entry(spec$sev_family)$location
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

# The parameters that follow the regression coefficients, as new_parameter_table() takes them.
spec_domains <- function(spec) {
  list(
    count = family_entry(spec$freq_family)$parameters,
    amount = amount_domains(spec$sev_family, is_balanced(spec)),
    copula = copula_domains[[spec$copula]]
  )
}

amount_domains <- function(family, balanced) {
  domains <- family_entry(family)$parameters
  is_tail <- domains == "component_tail" | identical(family, "pareto")
  replace(domains, balanced & is_tail, "balanced_tail")
}

# "Poisson counts, gamma amounts, Gaussian copula (exchangeable)"
describe_spec <- function(spec) {
  zeros <- c(
    plain = "", hurdle = "hurdle ", inflation = "zero-inflated ", truncated = "zero-truncated "
  )
  copula <- c(gaussian = "Gaussian", t = "t", independence = "independence")
  paste0(
    zeros[[spec$zeros]], family_entry(spec$freq_family)$label, " counts, ",
    family_entry(spec$sev_family)$label, " amounts, ", copula[[spec$copula]], " copula",
    if (spec$copula != "independence") paste0(" (", spec$correlation, ")"),
    if (is_balanced(spec)) ", balanced"
  )
}

# The model at given coefficients, as the C++ core takes it. `at` is that of its parameter table.
core_spec <- function(spec, coefficients, at) {
  coefficients <- unname(coefficients)
  independent <- spec$copula == "independence"
  correlation <- if (independent) "exchangeable" else spec$correlation
  rho <- if (independent) c(0, 0) else coefficients[c(at$rho1, at$rho2)]
  list(
    count = core_family(spec$freq_family, coefficients[at$count]),
    amount = core_family(spec$sev_family, coefficients[at$amount]),
    independent = independent, correlation = correlation, rho1 = rho[1L],
    # A typed rho2 can fall a rounding error below the boundary that it is meant to be on.
    rho2 = max(rho[2L], if (correlation == "exchangeable") rho[1L]^2),
    df = if (spec$copula == "t") coefficients[at$df] else Inf
  )
}

independent_spec <- function(spec) replace(spec, "copula", "independence")

changed_spec <- function(spec, ...) do.call(new_spec, replace(spec, ...names(), list(...)))
