#' Families of counts and amounts
#'
#' `crm_family()` makes a count or amount distribution from your own R functions. This page also
#' lists the built-in ones, which are chosen by name.
#'
#' @section Built-in families:
#' Parameters have the names and meanings that they have in the stats and actuar packages.
#'
#' | family | the linear predictor models | other parameters | moments exist below order |
#' |---|---|---|---|
#' | `"poisson"` | the mean of the untruncated count | | |
#' | `"negbin"` | the same | `size` | |
#' | `"gamma"` | the mean | `shape` | |
#' | `"invgauss"` | the mean | `shape` | |
#' | `"lognormal"` | the median, `exp(meanlog)` | `sdlog` | |
#' | `"weibull"` | the scale | `shape` | |
#' | `"pareto"` (Lomax) | the scale | `shape` | `shape` |
#' | `"burr"` | the scale | `shape1`, `shape2` | `shape1 * shape2` |
#' | `"gb2"` (transformed beta) | the scale | `shape1`, `shape2`, `shape3` | `shape1 * shape2` |
#'
#' @section Your own family:
#' Each function takes the point first, then the location that the linear predictor models, then the
#' other parameters by name. It must be vectorised in the first two. For a count, the location must
#' be the mean. Compute logarithms and upper tails directly, as R's own distributions do: real
#' claims lie further out than `log(1 - p)` can follow.
#'
#' Such a family works wherever a built-in one does. It runs on one thread, with numerical
#' derivatives, and so is slower. It is saved with the model.
#'
#' @param name A string: the family's name in print.
#' @param kind A string: `"amount"` or `"count"`.
#' @param density A function like `function(x, location, ..., log)`: the density or probability.
#' @param cdf A function like `function(q, location, ..., lower.tail, log.p)`.
#' @param quantile For amounts, a function like `function(p, location, ..., lower.tail, log.p)`, or
#'   `NULL` to invert `cdf` numerically.
#' @param parameters A named numeric vector: starting values of up to 20 other parameters.
#' @param domain A character vector, with one element or one for each parameter: `"positive"`,
#'   `"real"` or `"unit"` (between 0 and 1).
#' @param tail_index For amounts, a function of the parameters that gives the order from which
#'   moments are infinite, or `NULL` to read it from the slope of the density far in the tail.
#' @param scale For amounts, `TRUE` or `FALSE`: whether doubling the location doubles the amount,
#'   which makes risk measures much faster. `NULL` finds out by trial.
#' @return An object of class `crm_family`, for the `freq_family` or `sev_family` argument of
#'   [copulaCRM()] or [crm_model()].
#' @examples
#' loglogistic <- crm_family(
#'   "log-logistic", "amount",
#'   density = function(x, location, spread, log) {
#'     value <- dlogis(log(x), log(location), spread, log = TRUE) - log(x)
#'     if (log) value else exp(value)
#'   },
#'   cdf = function(q, location, spread, ...) plogis(log(q), log(location), spread, ...),
#'   quantile = function(p, location, spread, ...) exp(qlogis(p, log(location), spread, ...)),
#'   parameters = c(spread = 1)
#' )
#' portfolio <- massachusetts_portfolio(10000, seed = 1) # synthetic
#' copulaCRM(freq ~ 1, sev ~ 1, data = portfolio, sev_family = loglogistic)
#' @export
crm_family <- function(name, kind, density, cdf, quantile = NULL, parameters = numeric(),
                       domain = "positive", tail_index = NULL, scale = NULL) {
  check_given(match.call(), c("name", "kind", "density", "cdf"))
  if (!is.character(name) || length(name) != 1L || is.na(name)) {
    stop_crm("bad_argument", "{.arg name} must be a string, not {describe_value(name)}.")
  }
  functions <- list(density = density, cdf = cdf, quantile = quantile, tail_index = tail_index)
  functions <- Filter(Negate(is.null), functions)
  for (arg in union(c("density", "cdf"), names(functions))) {
    if (!is.function(functions[[arg]])) stop_crm("bad_argument", "{.arg {arg}} must be a function.")
  }
  family <- structure(
    list(
      kind = check_choice(kind, c("amount", "count")), label = name, location = "location",
      parameters = check_user_parameters(parameters, domain), values = parameters,
      functions = lapply(functions, portable_function), scale = FALSE
    ),
    class = "crm_family"
  )
  if (kind == "count") {
    check_user_count(family)
  } else {
    check_user_amount(family)
    family$scale <- check_flag(scale %||% scales_with_location(family), "scale")
  }
  family
}

#' @export
print.crm_family <- function(x, ...) {
  cat("Family of ", x$kind, "s: ", x$label, "\n", sep = "")
  cat(sprintf("  %s (%s), starting at %g\n", names(x$parameters), x$parameters, x$values), sep = "")
  invisible(x)
}

# Each costs two more calls of the user's functions for every gradient.
most_user_parameters <- 20L

# The domain of each parameter, by name.
check_user_parameters <- function(parameters, domain) {
  if (length(parameters) == 0L) {
    return(character())
  }
  names <- names(parameters)
  reserved <- names %in% c("", "rho1", "rho2", "df", "log", "lower.tail", "log.p") |
    grepl("^(freq|sev|hurdle|inflation)_", names)
  if (!is.numeric(parameters) || length(unique(names[!reserved])) != length(parameters) ||
        length(parameters) > most_user_parameters) {
    stop_crm(
      "bad_argument",
      "{.arg parameters} must be up to {most_user_parameters} numbers with distinct names.",
      if (any(reserved)) "The name{?s} {.val {names[reserved]}} cannot be used."
    )
  }
  domain <- stats::setNames(rep_len(domain, length(names)), names)
  for (name in names) {
    entry <- parameter_domains[[check_choice(
      domain[[name]], c("positive", "real", "unit"), "domain"
    )]]
    if (!isTRUE(entry$valid(parameters[[name]]))) {
      stop_crm("outside_domain", "{name} must be {entry$text}, not {parameters[[name]]}.")
    }
  }
  domain
}

stop_family <- function(family, problem) {
  stop_crm(
    "bad_family", "The functions of the family {.val {family$label}} are not a distribution's.",
    "{problem}"
  )
}

# These two try the functions at ordinary points, to the accuracy that a sound family has there.
check_user_count <- function(family) {
  margin <- user_margin(family, family$values)
  count <- 0:5000
  probability <- exp(margin$log_density(count, rep(0.5, length(count))))
  if (!isTRUE(all.equal(cumsum(probability[1:4]), exp(margin$log_cdf(0:3, rep(0.5, 4L), TRUE))))) {
    stop_family(family, "`cdf` must be the running sum of `density`, from 0.")
  }
  if (!isTRUE(abs(sum(count * probability) / 0.5 - 1) < 1e-3)) {
    stop_family(family, "A count's location must be its mean.")
  }
}

check_user_amount <- function(family) {
  margin <- user_margin(family, family$values)
  amount <- c(500, 2000)
  location <- c(1000, 1000)
  cdf <- function(x, lower = TRUE) exp(margin$log_cdf(x, location, lower))
  slope <- (cdf(amount * (1 + 1e-5)) - cdf(amount * (1 - 1e-5))) / 2e-5
  if (!isTRUE(all(abs(slope - amount * exp(margin$log_density(amount, location))) < 1e-4))) {
    stop_family(family, "`density` must be the derivative of `cdf`, and obey `log`.")
  }
  if (!isTRUE(all(abs(cdf(amount) + cdf(amount, FALSE) - 1) < 1e-8))) {
    stop_family(family, "`cdf` must obey `lower.tail` and `log.p`.")
  }
  back <- margin$score(exp(margin$log_quantile(c(-1, 1), location)), location)
  if (!isTRUE(all(abs(back - c(-1, 1)) < 1e-5))) {
    stop_family(family, "`quantile` must be the inverse of `cdf`.")
  }
}

# Tried at two sets of parameters, lest the starting values be a special case.
scales_with_location <- function(family) {
  moved <- as.double(Map(wald_shift, family$parameters, family$values, 0.1))
  all(vapply(list(family$values, moved), function(values) {
    score <- user_margin(family, values)$score
    ratio <- c(0.3, 1, 4)
    isTRUE(all(abs(score(ratio * 7000, rep(7000, 3L)) - score(ratio, rep(1, 3L))) < 1e-10))
  }, NA))
}

# An amount's location starts where the family's median meets the typical amount.
user_start <- function(family, summary) {
  if (family$kind == "count") {
    return(family$values)
  }
  median <- user_margin(family, family$values)$log_quantile(0, summary$level)
  c(shift = log(summary$level) - median, family$values)
}
