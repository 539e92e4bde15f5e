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

# Two R processes on this machine, until the calling test ends. They load the installed package.
local_two_workers <- function(env = parent.frame()) {
  testthat::skip_if_not_installed("future")
  home <- getNamespaceInfo("copulaCRM", "path")
  testthat::skip_if_not(file.exists(file.path(home, "Meta")), "the package is not installed")
  cluster <- parallel::makePSOCKcluster(2L)
  parallel::clusterCall(cluster, eval, call(".libPaths", c(dirname(home), .libPaths())))
  old <- future::plan(future::cluster, workers = cluster)
  withr::defer(envir = env, {
    future::plan(old)
    for (node in seq_along(cluster)) try(parallel::stopCluster(cluster[node]), silent = TRUE)
  })
}

comparison_book <- function(seed, ...) {
  model <- simulation_model(
    1, 1000, size = 1, sdlog = 1, rho1 = 0.4, rho2 = 0.4,
    with = list(freq_family = "negbin", sev_family = "lognormal")
  )
  simulate_copies(model, 1000, seed, ...)
}

bootstrap_book <- function(n, seed, ...) {
  model <- simulation_model(
    0.8, 1000, sdlog = 1, rho1 = 0.3, rho2 = 0.4, with = list(sev_family = "lognormal")
  )
  simulate_copies(model, n, seed, ...)
}

# Every kind of simulation, and the state in which they leave the random stream.
every_simulation <- function(threads) {
  withr::local_options(copulaCRM.threads = threads, cli.progress_show_after = Inf)
  withr::local_seed(1)
  policies <- data.frame(a = stats::rexp(3000), b = exp(stats::runif(3000)))
  model <- offset_model(
    policies, shape = 0.8, rho1 = 0.4, rho2 = 0.3, df = 5,
    with = list(copula = "t", sev_family = "invgauss")
  )
  design <- model_design(model)
  cover <- crm_cover(deductible = policies$b / 2, aggregate_limit = 9)
  book <- distinct_policies(design, cover, rep(1:2, 1500), NULL)
  few <- lapply(policy_parameters(model, design), `[`, 1:11)
  list(
    simulate(model, 3, truncated_at = 0.2),
    simulated_totals(model, book, 300),
    simulated_totals(model, book, 30, rbind(coef(model), coef(model) * 0.9)),
    simulated_risk(model, few, c(0.9, 0.99), cover_rows(cover, 1:11), 30000, NULL),
    map_tasks(c(a = 1, b = 2, c = 3), stats::rnorm, mean = 5),
    stats::runif(1L)
  )
}
