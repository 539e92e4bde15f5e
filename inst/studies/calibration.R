# The size of each test at the 5% level, and the coverage of 95% intervals.
#   Rscript inst/studies/calibration.R [folder for the tables] [replications] [study]
# The study "observed" tries the paper's inference on right models, and writes calibration.csv.
# "robust" tries the default one on wrong margins too, and writes calibration-robust.csv.
# "balanced" tries the balanced fit's intervals, and writes calibration-balanced.csv.
# Without a name, all are run.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(script), "helpers.R"))
arguments <- study_arguments(replications = 1000)

# 2,000 policies with about 1,500 claims, of which some 350 have two or more.
policies <- 2000
margins <- c(
  beta0 = -0.8, beta1 = 0.3, beta2 = 0.6, gamma0 = 8, gamma1 = 0, gamma2 = 0.3, shape = 0.7
)
dependent <- c(margins, rho1 = 0.3, rho2 = 0.3)

rejects <- function(fit, hypothesis, type = "observed") {
  crm_test_dependence(fit, hypothesis, type)$p_value < 0.05
}
rejects_for <- function(small, large, type = "observed") {
  anova(small, large, type = type)[2L, "Pr(>Chi)"] < 0.05
}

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
    Wald = confint(fit, type = "observed"), sandwich = confint(fit, type = "sandwich"),
    clustered = confint(doubled, cluster = copies),
    profile = confint(fit, c("shape", "rho1", "rho2"), method = "profile", type = "observed")
  )
  unlist(unname(Map(function(ends, method) {
    setNames(covers(ends, truth[rownames(ends)]), paste0(method, ", ", rownames(ends)))
  }, intervals, names(intervals))))
}

# Counts with these means, and n amounts. `wide` marks a fifth of the policies. Counts and amounts
# are independent, and no covariate changes a mean.
poisson_counts <- function(mean, wide) rpois(length(mean), mean)
negbin_counts <- function(mean, wide) rnbinom(length(mean), size = 0.5, mu = mean)
true_margins <- list(
  "Poisson, gamma (right)" = list(
    counts = poisson_counts, amounts = function(n, wide) rgamma(n, 0.7, 0.7), right = TRUE
  ),
  "Poisson, lognormal" = list(
    counts = poisson_counts, amounts = function(n, wide) rlnorm(n, -1.5^2 / 2, 1.5)
  ),
  "negative binomial, Pareto" = list(
    counts = negbin_counts, amounts = function(n, wide) 2 * expm1(rexp(n, 3))
  ),
  # Here a copula would bias the estimates of `wide`, which no standard error can mend.
  "a fifth vary more" = list(
    counts = function(mean, wide) rnbinom(length(mean), size = ifelse(wide, 0.5, 50), mu = mean),
    amounts = function(n, wide) rgamma(n, ifelse(wide, 0.5, 2), ifelse(wide, 0.5, 2)),
    copula = "independence"
  )
)

# About 1,000 claims. The level `few` expects ten of them, and the level `ten` has exactly ten.
draw_null_portfolio <- function(truth, seed) {
  set.seed(seed, kind = "Mersenne-Twister")
  portfolio <- data.frame(
    zone = factor(sample(3L, policies, TRUE)), wide = rbinom(policies, 1, 0.2),
    few = as.numeric(seq_len(policies) <= 20L), ten = 0
  )
  portfolio$freq <- truth$counts(rep(0.5, policies), portfolio$wide)
  for (i in sample(which(portfolio$freq > 0))) {
    claims <- sum(portfolio$ten * portfolio$freq)
    if (claims == 10L) break
    portfolio$ten[i] <- claims + portfolio$freq[i] <= 10L
  }
  owner <- rep(seq_len(policies), portfolio$freq)
  amounts <- 1000 * truth$amounts(length(owner), portfolio$wide[owner])
  portfolio$sev <- unname(split(amounts, factor(owner, seq_len(policies))))
  portfolio
}

# Whether each test rejects, when a Poisson and a gamma are fitted to the margins `truth`.
robust_experiment <- function(seed, truth) {
  portfolio <- draw_null_portfolio(truth, seed)
  copula <- c(truth$copula, "gaussian")[1L]
  fit_with <- function(...) {
    copulaCRM(freq ~ zone + wide + few, sev ~ zone + wide + ten, portfolio, copula = copula, ...)
  }
  fit <- fit_with()
  tested <- c(
    "counts, a large level" = "freq_wide", "counts, ten claims" = "freq_few",
    "amounts, a large level" = "sev_wide", "amounts, ten claims" = "sev_ten"
  )
  wald <- function(type) {
    p_values <- coef(summary(fit, type))[tested, "Pr(>|z|)"]
    setNames(p_values < 0.05, paste0(type, ": Wald, ", names(tested)))
  }
  without <- function(...) rejects_for(fit_with(fixed = c(...)), fit, "robust")
  c(
    wald("robust"), wald("observed"), wald("sandwich"),
    "robust: anova(), a factor in both parts" = without(
      freq_zone2 = 0, freq_zone3 = 0, sev_zone2 = 0, sev_zone3 = 0
    ),
    "robust: anova(), amounts, ten claims" = without(sev_ten = 0),
    "robust: independence" = if (copula == "gaussian") rejects(fit, "independence", "robust")
  )
}

# Whether each interval of a balanced fit holds the truth. Amounts have the mean 1,000. With a cap
# at 4,000, about their 96% point, a wrong family cannot know the mean beyond it, so the
# premium has a true value to cover only under the right one.
balanced_experiment <- function(seed, truth) {
  portfolio <- draw_null_portfolio(truth, seed)
  covered <- function(cap) {
    recorded <- replace(portfolio, "sev", list(lapply(portfolio$sev, pmin, cap)))
    fit <- do.call(copulaCRM, c(
      list(freq ~ wide + few, sev ~ wide + ten, recorded, estimator = "balanced"),
      list(copula = c(truth$copula, "gaussian")[1L]), if (cap < Inf) list(censored_at = cap)
    ))
    premium <- predict(fit, data.frame(wide = 0, few = 0, ten = 0), se.fit = TRUE)
    ends <- confint(fit, c("freq_wide", "freq_few", "sev_wide", "sev_ten"))
    result <- c(covers(ends, 0), abs(premium$fit - 500) < qnorm(0.975) * premium$se.fit)
    names(result) <- c(
      "counts, a large level", "counts, ten claims", "amounts, a large level",
      "amounts, ten claims", "premium"
    )
    result[c(1:4, if (cap == Inf || isTRUE(truth$right)) 5L)]
  }
  # Where the levels differ in their spread, so do their capped means, and no zero is true.
  c(uncapped = covered(Inf), capped = if (is.null(truth$copula)) covered(4000))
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

# A table with the margins of each row, of `trial(seed, truth)`.
by_margins <- function(trial, first_number, kind, band) {
  do.call(rbind, unname(Map(function(truth, name, number) {
    cbind(margins = name, measure(function(seed) trial(seed, truth), number, kind, band))
  }, true_margins, names(true_margins), first_number + seq_along(true_margins))))
}

studies <- list(
  observed = function() {
    do.call(rbind, c(
      Map(measure, size_experiments, seq_along(size_experiments), "size", list(c(3.5, 6.5))),
      list(measure(coverage_experiment, 9, "coverage", c(93, 97)))
    ))
  },
  robust = function() by_margins(robust_experiment, 10, "size", c(3, 8)),
  balanced = function() by_margins(balanced_experiment, 20, "coverage", c(93, 97))
)

chosen <- commandArgs(trailingOnly = TRUE)[-(1:2)]
for (name in if (length(chosen)) match.arg(chosen, names(studies), TRUE) else names(studies)) {
  table <- studies[[name]]()
  print(table, row.names = FALSE)
  file <- if (name == "observed") "calibration.csv" else paste0("calibration-", name, ".csv")
  write_table(table, arguments$folder, file)
}
