# Fits four public portfolios by maximum likelihood, for vignette("real-data").
#
#   Rscript real-results.R DATA_FOLDER OUTPUT_FOLDER [PORTFOLIO ...]
#
# The vignette lists the files that DATA_FOLDER must hold, and explains every figure. A PORTFOLIO is
# massachusetts, claimants, fremtpl2 or wisconsin. By default all four run.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(script), "helpers.R"))

count_families <- c("poisson", "negbin")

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

# The margins are chosen on the training part.
analyse <- function(book, name) {
  parts <- split_book(book)
  training <- parts$training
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
    holdout = compare_scores(rivals, parts$held_out),
    recorded = if (name %in% names(recorded_fits)) recorded_fits[[name]](book, fit, refit)
  )
}

main(analyse, c("massachusetts", "claimants", "fremtpl2", "wisconsin"))
