# Where a parameter may lie, and the scales on which it is handled.
#
# valid, text:  whether a value is allowed, and that in words.
# wald:         a map onto the whole line, for intervals and draws: `to`, `from` and `slope`, the
#               derivative of the parameter in its image, as a function of the parameter.
# working:      the optimiser's map, in the same form.
# box:          how far the optimiser may go, in the parameter's own units.
# limit:        the valid value that the box's upper end stands for, if any.
# narrowest:    for a mixture's component, the end of the box that keeps it from being a spike.

# How near an estimate may come to an edge that is not itself a model.
correlation_edge <- 1 - 1e-6

identity_map <- list(to = identity, from = identity, slope = function(x) 1)
log_map <- list(to = log, from = exp, slope = identity)

# log(1 + 1 / x) brings infinity to 0, where the likelihood is smooth and an optimiser can arrive.
reciprocal_map <- list(
  to = function(x) log1p(1 / x),
  from = function(w) 1 / expm1(w),
  slope = function(x) -x * (1 + x)
)

new_domain <- function(text, valid, wald, box, working = wald, limit = NULL) {
  list(text = text, valid = valid, wald = wald, working = working, box = box, limit = limit)
}

positive_domain <- function(box) {
  new_domain("positive and finite", function(x) x > 0 && x < Inf, log_map, box)
}

unit_domain <- new_domain(
  "between 0 and 1", function(x) x > 0 && x < 1,
  list(to = stats::qlogis, from = stats::plogis, slope = function(x) x * (1 - x)),
  c(1e-8, 1 - 1e-8)
)

unbounded_domain <- function(box) {
  new_domain("positive (Inf is allowed)", function(x) x > 0, log_map, box, reciprocal_map, Inf)
}

# The least standard deviation of a component's log amounts. Without one, the likelihood of a
# mixture is unbounded at any single amount.
least_spread <- 0.05

shape_box <- c(1e-3, 1e4)

# A shape that narrows a component as it grows, up to `most`.
narrowing_domain <- function(most) c(positive_domain(c(shape_box[1L], most)), narrowest = most)

# The gamma shape at which a logarithm has this variance, to four digits if that is at most 1/8.
shape_of_log_variance <- function(variance) 1 / variance + 1 / 2 - variance / 12

# A GB2 has three shapes to bound, and this one is allowed a sharp peak.
most_gb2_power <- 10

# A balanced fit needs a tail index of 1.01, so a Pareto component stops at a limit short of that.
least_balanced_tail <- 1.05

parameter_domains <- list(
  real = new_domain("finite", is.finite, identity_map, c(-Inf, Inf)),
  unit = unit_domain,
  correlation = new_domain(
    "between -1 and 1", function(x) abs(x) < 1,
    list(to = atanh, from = tanh, slope = function(x) 1 - x^2), c(-1, 1) * correlation_edge
  ),
  positive = positive_domain(c(0, Inf)),
  # A shape has no units, so beyond these values a family is one of its limiting forms.
  shape = positive_domain(shape_box),
  # Of a mixture. Log amounts have the variance trigamma(shape) under the gamma, pi^2 / 6 / shape^2
  # under the Weibull, more under the Burr, and (trigamma(shape1) + trigamma(shape3)) / shape2^2
  # under the GB2. The weights share one working scale: see weight_scale().
  weight = unit_domain,
  scale = positive_domain(c(1e-10, 1e10)),
  component_sdlog = c(positive_domain(c(least_spread, shape_box[2L])), narrowest = least_spread),
  component_tail = positive_domain(shape_box),
  balanced_tail = positive_domain(c(least_balanced_tail, shape_box[2L])),
  component_gamma = narrowing_domain(shape_of_log_variance(least_spread^2)),
  component_power = narrowing_domain(pi / sqrt(6) / least_spread),
  component_gb2_power = narrowing_domain(most_gb2_power),
  component_gb2 = narrowing_domain(shape_of_log_variance((most_gb2_power * least_spread)^2 / 2)),
  # Beyond these upper ends no data can tell the model from its Poisson or Gaussian limit.
  size = unbounded_domain(c(1e-6, 1e6)),
  df = unbounded_domain(c(0.2, 1000)),
  power = new_domain("between 1 and 2", function(x) x > 1 && x < 2, identity_map, c(1.01, 1.99))
)

# `x` moved `by` on the Wald scale of a domain, or of the domain of that name.
wald_shift <- function(domain, x, by) {
  map <- (if (is.character(domain)) parameter_domains[[domain]] else domain)$wald
  map$from(map$to(x) + by)
}
