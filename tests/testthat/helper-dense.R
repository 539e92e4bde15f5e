# The model written out a second time, with dense matrices and the distribution functions of stats
# and actuar. It shares no code with the package.

amount_examples <- list(
  gamma = c(shape = 0.8), lognormal = c(sdlog = 1.2), invgauss = c(shape = 1500),
  weibull = c(shape = 0.9), pareto = c(shape = 2.5), burr = c(shape1 = 1.5, shape2 = 2),
  gb2 = c(shape1 = 2, shape2 = 1.5, shape3 = 0.8)
)
count_examples <- list(poisson = NULL, negbin = c(size = 1.7))
structure_names <- c("exchangeable", "ar1", "conditional_ar1")

# The "d", "p" or "q" function of an amount family, at a location and the coefficients `b`.
peer_amount <- function(family, prefix, x, location, b, ...) {
  if (inherits(family, "crm_mixture")) {
    return(peer_mixture(family$components, prefix, x, location, b, ...))
  }
  peer <- switch(family,
    gamma = list("stats", "gamma", shape = b[["shape"]], scale = location / b[["shape"]]),
    lognormal = list("stats", "lnorm", meanlog = log(location), sdlog = b[["sdlog"]]),
    invgauss = list("actuar", "invgauss", mean = location, shape = b[["shape"]]),
    weibull = list("stats", "weibull", shape = b[["shape"]], scale = location),
    pareto = list("actuar", "pareto", shape = b[["shape"]], scale = location),
    burr = c("actuar", "burr", as.list(b[c("shape1", "shape2")]), list(scale = location)),
    gb2 = c("actuar", "trbeta", as.list(b[paste0("shape", 1:3)]), list(scale = location))
  )
  if (peer[[1]] == "actuar" && !isNamespaceLoaded("actuar")) skip_if_not_installed("actuar")
  do.call(getExportedValue(peer[[1]], paste0(prefix, peer[[2]])), c(list(x), peer[-(1:2)], ...))
}

# The logarithm of a mixture's "d" or "p" function.
peer_mixture <- function(components, prefix, x, location, b, ...) {
  b <- c(b, weight_1 = 1 - sum(b[startsWith(names(b), "weight_")]), scale_1 = 1)
  terms <- lapply(seq_along(components), function(k) {
    own <- b[endsWith(names(b), paste0("_", k))]
    names(own) <- sub("_.*", "", names(own))
    log(own[["weight"]]) +
      peer_amount(components[k], prefix, x, location * own[["scale"]], own, ...)
  })
  largest <- do.call(pmax, terms)
  largest + log(Reduce(`+`, lapply(terms, function(term) exp(term - largest))))
}

# The t or normal quantile of a probability given by the logarithms of both its tails.
peer_score <- function(lower, upper, df = Inf) {
  tail <- pmin(lower, upper)
  z <- stats::qt(tail, df, log.p = TRUE)
  for (i in 1:3) {
    log_cdf <- stats::pt(z, df, log.p = TRUE)
    step <- (log_cdf - tail) * exp(log_cdf - stats::dt(z, df, log = TRUE))
    z <- z - ifelse(is.finite(z), step, 0)
  }
  ifelse(lower <= upper, z, -z)
}

peer_amount_score <- function(family, y, location, b, df = Inf) {
  tail <- function(lower) peer_amount(family, "p", y, location, b, lower.tail = lower, log.p = TRUE)
  peer_score(tail(TRUE), tail(FALSE), df)
}

peer_count_score <- function(n, mean, size, df = Inf) {
  above <- function(n) stats::pnbinom(n, size, mu = mean, lower.tail = FALSE, log.p = TRUE)
  below <- vapply(n, function(n) {
    terms <- c(-Inf, stats::dnbinom(seq_len(n), size, mu = mean, log = TRUE))
    if (n == 0) -Inf else max(terms) + log(sum(exp(terms - max(terms))))
  }, 0)
  peer_score(below - above(0), above(n) - above(0), df)
}

dense_claim_correlation <- function(positions, rho1, rho2, correlation) {
  lag <- abs(outer(positions, positions, "-"))
  tau <- (rho2 - rho1^2) / (1 - rho1^2)
  switch(correlation,
    exchangeable = ifelse(lag == 0, 1, rho2),
    ar1 = rho2^lag,
    conditional_ar1 = rho1^2 + (1 - rho1^2) * tau^lag
  )
}

# log h(n, y) of one policy. `b` holds the families' and the copula's coefficients.
dense_log_density <- function(n, y, mean, location, b, family = "gamma",
                              correlation = "exchangeable") {
  b <- c(b, size = Inf, df = Inf, rho1 = 0, rho2 = 0)
  df <- b[["df"]]
  log_zero <- stats::dnbinom(0, b[["size"]], mu = mean, log = TRUE)
  known <- which(!is.na(y))
  if (length(known) == 0) {
    return(stats::dnbinom(n, b[["size"]], mu = mean, log = TRUE))
  }
  k <- length(known)
  z <- peer_amount_score(family, y[known], location, b, df)
  claims <- dense_claim_correlation(known, b[["rho1"]], b[["rho2"]], correlation)
  form <- sum(z * solve(claims, z))
  joint <- if (is.finite(df)) {
    lgamma((df + k) / 2) - lgamma(df / 2) - k / 2 * log(df * pi) - (df + k) / 2 * log1p(form / df)
  } else {
    -k / 2 * log(2 * pi) - form / 2
  }
  slope <- solve(claims, rep(b[["rho1"]], k))
  spread <- (1 - b[["rho1"]] * sum(slope)) * if (is.finite(df)) (df + form) / (df + k) else 1
  ends <- (peer_count_score(n - 1:0, mean, b[["size"]], df) - sum(slope * z)) / sqrt(spread)
  tails <- sort(stats::pt(if (sum(ends) > 0) -ends else ends, df + k, log.p = TRUE))
  log(-expm1(log_zero)) + tails[2] + log(-expm1(tails[1] - tails[2])) + joint -
    determinant(claims)$modulus[[1]] / 2 - sum(stats::dt(z, df, log = TRUE)) +
    sum(peer_amount(family, "d", y[known], location, b, log = TRUE))
}

# Synthetic policies with a factor, a number and an exposure, drawn through a dense Cholesky factor.
dense_portfolio <- function(n, b, family = "gamma", correlation = "exchangeable", rate = 0.8) {
  b <- c(b, size = Inf, df = Inf, rho1 = 0, rho2 = 0)
  policies <- data.frame(
    group = factor(sample(c("a", "b", "c"), n, TRUE)), x = stats::runif(n, 1, 2),
    years = sample(c(0.5, 1), n, TRUE)
  )
  mean <- rate * policies$years * exp(0.3 * (policies$group == "b") + 0.2 * (policies$x - 1.5))
  location <- 2000 * exp(-0.2 * (policies$group == "c") + 0.3 * (policies$x - 1.5))
  most <- min(crm_max_claims(b[["rho1"]], b[["rho2"]], correlation), 40)
  claims <- dense_claim_correlation(seq_len(most), b[["rho1"]], b[["rho2"]], correlation)
  root <- chol(rbind(c(1, rep(b[["rho1"]], most)), cbind(b[["rho1"]], claims)))
  z <- matrix(stats::rnorm(n * (most + 1)), n) %*% root
  if (is.finite(b[["df"]])) z <- z / sqrt(stats::rchisq(n, b[["df"]]) / b[["df"]])
  u <- stats::pt(z, b[["df"]])
  zero <- stats::dnbinom(0, b[["size"]], mu = mean)
  count <- pmin(stats::qnbinom(zero + (1 - zero) * u[, 1], b[["size"]], mu = mean), most)
  policies$freq <- as.integer(count * (stats::runif(n) > zero))
  owner <- rep(seq_len(n), policies$freq)
  amounts <- peer_amount(
    family, "q", u[cbind(owner, 1 + sequence(policies$freq))], location[owner], b
  )
  policies$sev <- unname(split(amounts, factor(owner, seq_len(n))))
  policies
}

# A model of one policy.
single_model <- function(b, family = "gamma", mean = 1.3, location = 2000, ...) {
  copula <- if ("df" %in% names(b)) "t" else if ("rho1" %in% names(b)) "gaussian"
  crm_model(
    freq ~ 1, sev ~ 1, data.frame(policy = 1),
    coef = c("freq_(Intercept)" = log(mean), "sev_(Intercept)" = log(location), b),
    freq_family = if ("size" %in% names(b)) "negbin" else "poisson", sev_family = family,
    copula = c(copula, "independence")[1], ...
  )
}

further_names <- function(spec) unlist(lapply(spec_domains(spec), names), use.names = FALSE)

# The exact gradient of a fit's problem at `coefficients`, against differences of its value.
expect_exact_gradient <- function(portfolio, spec, coefficients, tolerance = 1e-6) {
  likelihood <- core_likelihood(likelihood_data(portfolio, spec), spec, 1L)
  value <- function(j, step) {
    likelihood$evaluate(replace(coefficients, j, coefficients[j] + step))[1L]
  }
  numerical <- vapply(seq_along(coefficients), function(j) {
    step <- 2e-4 * max(abs(coefficients[j]), 0.1)
    sum(c(1, -8, 8, -1) * vapply(c(-2, -1, 1, 2) * step, value, 0, j = j)) / (12 * step)
  }, 0)
  size <- pmax(abs(coefficients), 0.1)
  expect_close(
    likelihood$evaluate(coefficients)[-1L] * size, numerical * size, tolerance,
    floor = 1, label = describe_spec(spec)
  )
}
