# The size of each test at the 5% level, and the coverage of 95% intervals.
#   Rscript inst/studies/calibration.R [folder for calibration.csv] [replications]

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(script), "helpers.R"))
arguments <- study_arguments(replications = 1000)

# 2,000 policies with about 1,500 claims, of which some 350 have two or more.
policies <- 2000
margins <- c(
  beta0 = -0.8, beta1 = 0.3, beta2 = 0.6, gamma0 = 8, gamma1 = 0, gamma2 = 0.3, shape = 0.7
)
dependent <- c(margins, rho1 = 0.3, rho2 = 0.3)

rejects <- function(fit, hypothesis) crm_test_dependence(fit, hypothesis)$p_value < 0.05
rejects_for <- function(small, large) anova(small, large)[2L, "Pr(>Chi)"] < 0.05

# Each returns, for one seed, whether each of its tests rejects a true hypothesis.
size_experiments <- list(
  function(seed) {
    portfolio <- draw_portfolio(policies, margins, seed, copula = "independence")
    independent <- function(...) rejects(fit_portfolio(portfolio, ...), "independence")
    c(
      "independence, exchangeable" = independent(),
      "independence, conditional_ar1" = independent(correlation = "conditional_ar1"),
      "independence, t copula" = independent(copula = "t")
    )
  },
  function(seed) {
    fit <- fit_portfolio(draw_portfolio(policies, c(margins, rho1 = 0, rho2 = 0.3), seed))
    c("rho1 = 0" = rejects(fit, "rho1"))
  },
  function(seed) {
    portfolio <- draw_portfolio(policies, c(margins, rho1 = 0.3, rho2 = 0.09), seed)
    unrelated <- function(...) rejects(fit_portfolio(portfolio, ...), "claims")
    c(
      "among claims, exchangeable" = unrelated(),
      "among claims, conditional_ar1" = unrelated(correlation = "conditional_ar1")
    )
  },
  function(seed) {
    portfolio <- draw_portfolio(
      policies, c(margins, rho1 = 0.1, rho2 = 0), seed, correlation = "ar1"
    )
    c("among claims, ar1" = rejects(fit_portfolio(portfolio, correlation = "ar1"), "claims"))
  },
  function(seed) {
    portfolio <- draw_portfolio(policies, dependent, seed)
    fit <- fit_portfolio(portfolio)
    c(
      "anova(), a covariate" = rejects_for(fit_portfolio(portfolio, fixed = c(sev_x = 0)), fit),
      "anova(), Poisson in negative binomial" = rejects_for(
        fit, fit_portfolio(portfolio, freq_family = "negbin")
      ),
      "anova(), no zero-inflation" = rejects_for(fit, fit_portfolio(portfolio, inflation = ~1)),
      "anova(), Gaussian in t" = rejects_for(fit, fit_portfolio(portfolio, copula = "t"))
    )
  }
)

# Whether each interval holds the truth. For the clustered ones every policy appears twice.
coverage_experiment <- function(seed) {
  portfolio <- draw_portfolio(policies, dependent, seed)
  fit <- fit_portfolio(portfolio)
  copies <- rep(seq_len(policies), 2L)
  doubled <- fit_portfolio(portfolio[copies, ])
  truth <- setNames(dependent, names(coef(fit)))
  intervals <- list(
    Wald = confint(fit), sandwich = confint(fit, type = "sandwich"),
    clustered = confint(doubled, cluster = copies),
    profile = confint(fit, c("shape", "rho1", "rho2"), method = "profile")
  )
  unlist(unname(Map(function(ends, method) {
    setNames(covers(ends, truth[rownames(ends)]), paste0(method, ", ", rownames(ends)))
  }, intervals, names(intervals))))
}

measure <- function(experiment, number, kind, band) {
  seeds <- 1e6 * number + seq_len(arguments$replications)
  results <- on_plan(as.list(seeds), function(seed) suppressWarnings(experiment(seed)))
  rate <- 100 * colMeans(do.call(rbind, results))
  data.frame(
    kind = kind, what = names(rate), portfolios = length(seeds), percent = unname(rate),
    within_band = unname(rate >= band[1L] & rate <= band[2L])
  )
}

table <- do.call(rbind, c(
  Map(measure, size_experiments, seq_along(size_experiments), "size", list(c(3.5, 6.5))),
  list(measure(coverage_experiment, 9, "coverage", c(93, 97)))
))
print(table, row.names = FALSE)
write_table(table, arguments$folder, "calibration.csv")
