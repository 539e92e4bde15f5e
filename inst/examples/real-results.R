# Fits four public portfolios, and writes the tables of vignette("real-data").
#
#   Rscript real-results.R DATA_FOLDER OUTPUT_FOLDER [PORTFOLIO ...]
#
# The vignette lists the files that DATA_FOLDER must hold, and explains every figure. A PORTFOLIO is
# massachusetts, claimants, fremtpl2 or wisconsin. By default all four run.

library(copulaCRM)

level <- 0.995
cap <- 25000
count_families <- c("poisson", "negbin")
amount_families <- c("gamma", "lognormal", "weibull", "pareto", "burr")

# Each portfolio is a list of `policies` (with the key `policy`, and `unit`: what is independent of
# the rest), `claims` (with `policy` and `sev`), the formulas, and further `options` of the fit.
# `read()` gives a file's table.
portfolios <- list(
  massachusetts = function(read) {
    policies <- read("massachusetts-policies")
    new_book(policies, read("massachusetts-claims"), ~ class + factor(territory))
  },
  claimants = function(read) {
    claims <- read("massachusetts-claimants")
    policies <- unique(claims[c("policy", "class", "territory")])
    book <- new_book(policies, claims, ~ class + factor(territory))
    book$options <- list(zero_truncated = TRUE, censored_at = cap)
    book$cover <- crm_cover(limit = cap)
    book
  },
  fremtpl2 = function(read) {
    policies <- read("fremtpl2-policies")
    claims <- read("fremtpl2-claims")
    policies$policy <- policies$IDpol
    book <- new_book(
      policies, data.frame(policy = claims$IDpol, sev = claims$ClaimAmount),
      ~ log(DrivAge) + log(BonusMalus) + VehGas + log(Density)
    )
    book$options <- list(exposure = quote(Exposure))
    book
  },
  wisconsin = function(read) {
    policies <- read("wisconsin-policies")
    claims <- read("wisconsin-claims")
    policies$policy <- paste(policies$PolicyNum, policies$Year)
    claims <- data.frame(policy = paste(claims$PolicyNum, claims$Year), sev = claims$Claim)
    new_book(policies, claims, ~ EntityType + LnCoverage + lnDeduct, unit = policies$PolicyNum)
  }
)

# A policy's count is the number of its amounts, so that every model sees the same losses.
new_book <- function(policies, claims, terms, unit = policies$policy) {
  policies$unit <- unit
  book <- list(claims = claims[c("policy", "sev")], frequency = terms)
  book$severity <- stats::update(terms, sev ~ .)
  with_policies(book, policies)
}

with_policies <- function(book, policies) {
  book$policies <- policies
  book$claims <- book$claims[book$claims$policy %in% policies$policy, ]
  book
}

owners <- function(book) match(book$claims$policy, book$policies$policy)

totals <- function(book) {
  total <- numeric(nrow(book$policies))
  total[sort(unique(owners(book)))] <- rowsum(as.double(book$claims$sev), owners(book))
  total
}

fit_book <- function(book, ...) {
  arguments <- list(book$frequency, book$severity, book$policies, book$claims, by = "policy", ...)
  suppressMessages(do.call(copulaCRM, c(arguments, book$options)))
}

fit_tweedie <- function(book) {
  arguments <- list(book$severity, book$policies, book$claims, by = "policy")
  do.call(crm_tweedie, c(arguments, book$options[names(book$options) == "exposure"]))
}

# Every pair of margins, best AIC first. The chosen pair is the best that has a premium.
rank_margins <- function(book) {
  comparison <- crm_compare(fit_book(book), count_families, amount_families)
  table <- comparison$table[c("freq_family", "sev_family", "delta", "rho1", "rho2", "converged")]
  table$finite_mean <- vapply(comparison$fits, function(fit) {
    is.finite(suppressWarnings(predict(fit, book$policies[1, ], type = "severity")))
  }, NA)
  table$chosen <- seq_len(nrow(table)) == which(table$converged & table$finite_mean)[1]
  table
}

# The correlations with sandwich intervals, clustered where units hold several policies.
dependence <- function(fit, book) {
  clustered <- anyDuplicated(book$policies$unit) > 0
  ends <- confint(fit, c("rho1", "rho2"), type = "sandwich", cluster = if (clustered) ~unit)
  data.frame(
    converged = fit$converged, at_limit = toString(names(which(fit$status == "limit"))),
    rho1 = coef(fit)[["rho1"]], rho1_lower = ends[1, 1], rho1_upper = ends[1, 2],
    rho2 = coef(fit)[["rho2"]], rho2_lower = ends[2, 1], rho2_upper = ends[2, 2]
  )
}

# The whole book's premium and VaR, and the mean of its policies' own VaRs, of which some may be
# `simulated`.
risk_figures <- function(fit, book) {
  total <- crm_risk(crm_portfolio(fit, cover = book$cover, seed = 1), level = level)
  own <- crm_risk(fit, level = level, cover = book$cover, seed = 1)
  c(
    premium = total$mean, policy_var = mean(own$VaR), portfolio_var = total$VaR,
    portfolio_var_error = total$VaR_error, simulated = sum(own$method == "simulation")
  )
}

describe_fit <- function(book, fit, independent) {
  base <- risk_figures(independent, book)
  names(base) <- paste0(names(base), "_independent")
  data.frame(
    policies = nrow(book$policies), claims = nrow(book$claims),
    multiple = sum(tabulate(owners(book)) > 1), loss = sum(totals(book)), dependence(fit, book),
    independent_converged = independent$converged, aic_gain = AIC(independent) - AIC(fit),
    as.list(risk_figures(fit, book)), as.list(base)
  )
}

# Each held-out policy's losses under three proper scores: lower is better. The Tweedie model is
# fitted to the totals as recorded, so it takes no cover, and it has no likelihood of single claims.
policy_scores <- function(fit, book) {
  sees_claims <- !inherits(fit, "crm_tweedie")
  cover <- if (sees_claims) book$cover
  risk <- crm_risk(fit, book$policies, level = level, cover = cover, seed = 1)
  loglik <- if (sees_claims) crm_loglik(fit, book$policies, book$claims, by = "policy") else NA
  total <- totals(book)
  data.frame(
    log_score = -loglik,
    deviance = 4 * (sqrt(total) - sqrt(risk$mean))^2 / sqrt(risk$mean), # Tweedie, power 1.5
    quantile_score = (total - risk$VaR) * (level - (total <= risk$VaR)),
    premium = risk$mean, exceeded = total > risk$VaR
  )
}

# The standard error of the sum of `x`, when units are independent.
sum_error <- function(x, unit) {
  sums <- rowsum(x, unit, reorder = FALSE)
  stats::sd(sums) * sqrt(length(sums))
}

# Each model's summed scores, and by how much the first model's are lower.
compare_scores <- function(fits, book) {
  scores <- lapply(fits, policy_scores, book)
  do.call(rbind, Map(function(own, fit, model) {
    row <- data.frame(
      model = model, converged = fit$converged, policies = nrow(own), loss = sum(totals(book)),
      premium = sum(own$premium), exceeded = sum(own$exceeded)
    )
    for (score in c("log_score", "deviance", "quantile_score")) {
      gain <- own[[score]] - scores[[1]][[score]]
      row[paste0(score, c("", "_gain", "_error"))] <-
        list(sum(own[[score]]), sum(gain), sum_error(gain, book$policies$unit))
    }
    row
  }, scores, fits, names(fits)))
}

# A fit's ground-up figures, and its price of a `cover` whose real cost was `paid`.
describe_recorded <- function(label, fit, book, cover, paid) {
  data.frame(
    fit = label, claims = nrow(book$claims), dependence(fit, book),
    expected_claims = sum(predict(fit, type = "frequency")), ground_up = sum(predict(fit)),
    covered = sum(predict(fit, cover = cover)), paid = paid
  )
}

# The fits that treat the recording of claims in two ways. `refit(book)` fits the chosen margins.
recorded_fits <- list(
  claimants = function(book, fit, refit) {
    naive <- book
    naive$options$censored_at <- NULL
    paid <- sum(totals(book))
    rbind(
      describe_recorded("cap ignored", refit(naive), naive, book$cover, paid),
      describe_recorded("censored at the cap", fit, book, book$cover, paid)
    )
  },
  wisconsin = function(book, fit, refit) {
    excess <- book$claims$sev - book$policies$Deduct[owners(book)]
    cut <- book
    cut$claims <- book$claims[excess > 0, ]
    cut$options <- list(truncated_at = quote(Deduct))
    cover <- crm_cover(deductible = book$policies$Deduct)
    paid <- sum(pmax(excess, 0))
    rbind(
      describe_recorded("every claim seen", fit, book, cover, paid),
      describe_recorded("truncated at the deductible", refit(cut), cut, cover, paid)
    )
  }
)

# The margins are chosen on two thirds of the units, and the other third is held out.
analyse <- function(book, name) {
  set.seed(1)
  units <- unique(book$policies$unit)
  held_out <- book$policies$unit %in% sample(units, length(units) %/% 3)
  training <- with_policies(book, book$policies[!held_out, ])
  margins <- rank_margins(training)
  chosen <- margins[margins$chosen, c("freq_family", "sev_family")]
  refit <- function(book, ...) {
    fit_book(book, freq_family = chosen$freq_family, sev_family = chosen$sev_family, ...)
  }
  rivals <- list(
    copula = refit(training), independent = refit(training, copula = "independence"),
    glms = fit_book(training, copula = "independence"), tweedie = fit_tweedie(training)
  )
  fit <- refit(book)
  list(
    margins = margins,
    fits = cbind(chosen, describe_fit(book, fit, refit(book, copula = "independence"))),
    holdout = compare_scores(rivals, with_policies(book, book$policies[held_out, ])),
    recorded = if (name %in% names(recorded_fits)) recorded_fits[[name]](book, fit, refit)
  )
}

write_tables <- function(results, folder) {
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  for (name in names(results[[1]])) {
    tables <- Filter(Negate(is.null), lapply(results, `[[`, name))
    if (length(tables) == 0) next
    table <- do.call(rbind, Map(cbind, portfolio = names(tables), tables))
    table[] <- lapply(table, function(x) if (is.double(x)) signif(x, 7) else x)
    utils::write.csv(table, file.path(folder, paste0("real-", name, ".csv")), row.names = FALSE)
  }
}

main <- function(arguments) {
  wanted <- if (length(arguments) > 2) arguments[-(1:2)] else names(portfolios)
  if (length(arguments) < 2 || !dir.exists(arguments[1]) || !all(wanted %in% names(portfolios))) {
    stop(
      "Usage: Rscript real-results.R DATA_FOLDER OUTPUT_FOLDER [",
      paste(names(portfolios), collapse = "] ["), "]",
      call. = FALSE
    )
  }
  options(warn = 1)
  read <- function(name) utils::read.csv(file.path(arguments[1], paste0(name, ".csv.gz")))
  results <- list()
  for (name in wanted) {
    time <- system.time(results[[name]] <- analyse(portfolios[[name]](read), name))
    message(name, ": ", round(sum(time[1:2])), " s of processor time")
    write_tables(results, arguments[2])
  }
}

main(commandArgs(trailingOnly = TRUE))
