# The built-in families. The mathematics is in src/core/margins, under the same names.
#
# label:       the name in print.
# location:    what the linear predictor models.
# parameters:  the domain (see parameter_domains) of each other parameter, in the C++ order.
# start:       starting values, in that order. For counts, it takes the overdispersion `d` in
#              variance = mean + d mean^2. For amounts, it takes the result of residual_summary(),
#              and the values follow a `shift`: the log location less the mean log amount.
# within:      the families of which this is a special case, so that anova() can compare them.
# component:   the domains of its parameters in a mixture, if it is a scale family.

new_family <- function(kind, label, location, parameters = character(), start, within = NULL,
                       component = NULL) {
  list(
    kind = kind, label = label, location = location, parameters = parameters, start = start,
    within = within, component = component
  )
}

# The log-logistic distribution of that spread, unless its tail index is below the least.
log_logistic_start <- function(r) {
  shape2 <- pi / sqrt(3) / r$sd
  c(shift = 0, shape1 = max(1, r$least_tail / shape2), shape2 = shape2)
}

builtin_families <- list(
  poisson = new_family(
    "count", "Poisson", "mean", start = function(d) numeric(), within = "negbin"
  ),
  negbin = new_family(
    "count", "negative binomial", "mean", c(size = "size"),
    function(d) c(size = 1 / min(max(d, 0.05), 5)) # From 0.2 to 20, which spans real portfolios.
  ),
  gamma = new_family("amount", "gamma", "mean", c(shape = "shape"), function(r) {
    # Thom's approximation to the maximum likelihood estimate.
    c(shift = r$log_mean, shape = (1 + sqrt(1 + 4 * r$log_mean / 3)) / (4 * r$log_mean))
  }, component = "component_gamma"),
  lognormal = new_family(
    "amount", "lognormal", "median", c(sdlog = "shape"), function(r) c(shift = 0, sdlog = r$sd),
    component = "component_sdlog"
  ),
  invgauss = new_family("amount", "inverse Gaussian", "mean", c(shape = "positive"), function(r) {
    c(shift = r$log_mean, shape = r$level / (r$mean_inverse - exp(-r$log_mean)))
  }),
  weibull = new_family("amount", "Weibull", "scale", c(shape = "shape"), function(r) {
    # The shape that gives this spread, unless the largest residual would then swamp the others.
    shape <- min(pi / sqrt(6) / r$sd, 4 / r$max)
    c(shift = -digamma(1) / shape, shape = shape)
  }, component = "component_power"),
  pareto = new_family(
    "amount", "Pareto", "scale", c(shape = "shape"),
    function(r) c(shift = 1, shape = max(2, r$least_tail)),
    within = c("burr", "gb2"), component = "component_tail"
  ),
  burr = new_family(
    "amount", "Burr", "scale", c(shape1 = "shape", shape2 = "shape"),
    log_logistic_start,
    within = "gb2", component = c("shape", "component_power")
  ),
  gb2 = new_family(
    "amount", "GB2", "scale", c(shape1 = "shape", shape2 = "shape", shape3 = "shape"),
    function(r) c(log_logistic_start(r), shape3 = 1),
    component = c("component_gb2", "component_gb2_power", "component_gb2")
  )
)

# The entry of "mixture", which stands in for a crm_mixture() until the fit has chosen one.
unchosen_mixture <- new_family("amount", "mixture", "scale", start = NULL)

family_names <- function(kind) {
  names(Filter(function(family) family$kind == kind, builtin_families))
}

# A model holds a built-in family by name, and any other as the object from crm_mixture() or
# crm_family().
check_family <- function(family, kind, arg) {
  if (!inherits(family, "crm_family")) {
    return(check_choice(family, c(family_names(kind), if (kind == "amount") "mixture"), arg))
  }
  if (family$kind != kind) {
    stop_crm("bad_argument", "{.arg {arg}} needs a family for {kind}s, not for {family$kind}s.")
  }
  family
}

is_user_family <- function(family) !is.character(family) && !is_mixture(family)

family_entry <- function(family) {
  if (is.character(family)) builtin_families[[family]] %||% unchosen_mixture else family
}

# A family at given values of its parameters, as the C++ core takes it.
core_family <- function(family, values) {
  values <- as.double(values)
  if (is.character(family)) {
    return(list(name = family, parameters = values))
  }
  if (is_mixture(family)) {
    return(list(components = family$components, sizes = family$sizes, parameters = values))
  }
  list(callbacks = user_callbacks(family, values), scale = family$scale, parameters = values)
}

family_label <- function(family) if (is.character(family)) family else family$label
