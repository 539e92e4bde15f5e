# A model of one policy. `...` holds the other coefficients, and `with` arguments of crm_model().
simulation_model <- function(count_mean = 1.3, location = 2000, ..., with = list()) {
  coef <- c("freq_(Intercept)" = log(count_mean), "sev_(Intercept)" = log(location), ...)
  do.call(crm_model, c(list(freq ~ 1, sev ~ 1, data.frame(policy = 1), coef), with))
}

# A model in which the columns `a` and `b` are each policy's count mean and location.
offset_model <- function(policies, ..., with = list()) {
  coef <- c("freq_(Intercept)" = 0, "sev_(Intercept)" = 0, ...)
  do.call(crm_model, c(list(freq ~ offset(log(a)), sev ~ offset(log(b)), policies, coef), with))
}

simulate_copies <- function(model, n, seed, ...) {
  simulate(model, seed = seed, newdata = data.frame(policy = seq_len(n)), ...)[[1L]]
}

# Policies that have claims, from the definition: Poisson counts, and uniform scores of the amounts
# from a dense correlation matrix for each count.
dense_claim_scores <- function(n, count_mean, rho1, rho2, correlation, df) {
  scale <- if (is.finite(df)) sqrt(df / stats::rchisq(n, df)) else rep(1, n)
  z0 <- stats::rnorm(n)
  above <- stats::pt(z0 * scale, df, lower.tail = FALSE) * -expm1(-count_mean)
  count <- pmax(stats::qpois(above, count_mean, lower.tail = FALSE), 1)
  scores <- vector("list", n)
  for (k in unique(count)) {
    lag <- abs(outer(seq_len(k), seq_len(k), `-`))
    claims <- switch(correlation,
      exchangeable = rho2^(lag > 0),
      ar1 = rho2^lag,
      conditional_ar1 = rho1^2 + (1 - rho1^2) * ((rho2 - rho1^2) / (1 - rho1^2))^lag
    )
    rows <- which(count == k)
    noise <- matrix(stats::rnorm(length(rows) * k), ncol = k) %*% chol(claims - rho1^2)
    scores[rows] <- asplit(stats::pt((rho1 * z0[rows] + noise) * scale[rows], df), 1L)
  }
  scores
}

# Whether the average of `x` is `expected`, within `z` of its standard errors.
expect_average <- function(x, expected, z = 4.5) {
  expect_lt(abs(mean(x) - expected), z * stats::sd(x) / sqrt(length(x)))
}

expect_uniform <- function(u) {
  expect_gt(suppressWarnings(stats::ks.test(u, "punif"))$p.value, 1e-4)
}

# Two R processes on this machine, until the calling test ends. They load the installed package.
local_two_workers <- function(env = parent.frame()) {
  skip_if_not_installed("future")
  home <- getNamespaceInfo("copulaCRM", "path")
  skip_if_not(file.exists(file.path(home, "Meta")), "the package under test is not installed")
  cluster <- parallel::makePSOCKcluster(2L)
  parallel::clusterCall(cluster, eval, call(".libPaths", c(dirname(home), .libPaths())))
  old <- future::plan(future::cluster, workers = cluster)
  withr::defer(envir = env, {
    future::plan(old)
    for (node in seq_along(cluster)) try(parallel::stopCluster(cluster[node]), silent = TRUE)
  })
}
