# Checks the balanced fit with a mixture on six public portfolios, for vignette("real-data").
#
#   Rscript real-pricing.R DATA_FOLDER OUTPUT_FOLDER [PORTFOLIO ...]
#
# The vignette lists the files that DATA_FOLDER must hold, and explains every figure. A PORTFOLIO is
# massachusetts, claimants, fremtpl, fremtpl2, fremotor or wisconsin. By default all six run.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(script), "helpers.R"))

# The targets: how far expected over actual may be from 1 in each layer of the training data, the
# range for the share of held-out policies above their VaR, and the z that counts as beyond chance.
layer_allowance <- c(0.12, 0.12, 0.12, 0.5)
exceedance_range <- c(0.004, 0.006)
chance <- stats::qnorm(0.975)

validate <- function(fit, book, ...) {
  suppressMessages(
    crm_validate(fit, book$policies, book$claims, by = "policy", level = level, ...)
  )
}

# `checks` holds each model's validation on each sample. One of their tables, for all of them.
stack_checks <- function(checks, table) {
  do.call(rbind, unlist(recursive = FALSE, Map(function(samples, model) {
    Map(function(check, sample) data.frame(model, sample, table(check)), samples, names(samples))
  }, checks, names(checks))))
}

# crm_validate() gives actual over expected, and the targets are for its inverse.
layer_figures <- function(check) {
  layers <- check$layers
  data.frame(
    layer = seq_len(nrow(layers)), layers[c("from", "to", "actual", "expected")],
    expected_over_actual = 1 / layers$ratio, lower = 1 / layers$upper, upper = 1 / layers$lower
  )
}

describe_mixture <- function(fit, book) {
  data.frame(
    policies = nrow(book$policies), claims = nrow(book$claims),
    fit$mixtures[1, c("lognormal", "pareto")], bic_lead = fit$mixtures$delta[2],
    converged = fit$converged, at_limit = toString(names(which(fit$status == "limit"))),
    as.list(coef(fit)[c("size", "rho1", "rho2")]), premium = sum(predict(fit, cover = book$cover)),
    loss = sum(totals(book))
  )
}

# Whether each target is met, from the mixture's validations.
judge <- function(checks) {
  scores <- checks$held_out$scores
  log_gain <- scores$gain[scores$score == "log_score" & scores$model %in% amount_families]
  layer_z <- scores$z[scores$score == "layer_deviance" & scores$model == "glms"]
  above <- checks$held_out$exceedance
  ends <- above$expected_rate * c(above$lower, above$upper)
  data.frame(
    training_layers = all(abs(1 / checks$training$layers$ratio - 1) <= layer_allowance),
    log_likelihood = all(log_gain > 0),
    exceedance = ends[1] <= exceedance_range[2] && ends[2] >= exceedance_range[1],
    layer_prices = all(layer_z > -chance), layers_better = sum(layer_z > chance)
  )
}

fit_mixture <- function(book) {
  fit_book(book, freq_family = "negbin", sev_family = "mixture", estimator = "balanced")
}

# Layers are cut at the quantiles of the training claims. The rivals are the Poisson and gamma GLMs,
# and each single family by maximum likelihood, with negative binomial counts and the copula.
analyse <- function(book, name) {
  parts <- split_book(book)
  fit <- function(...) fit_book(parts$training, ...)
  mixture <- fit_mixture(parts$training)
  glms <- fit(copula = "independence")
  rivals <- lapply(stats::setNames(nm = amount_families), function(family) {
    fit(freq_family = "negbin", sev_family = family)
  })
  training <- validate(mixture, parts$training)
  cuts <- training$layers$from[-1]
  rivals <- c(list(glms = glms), rivals)
  held_out <- validate(mixture, parts$held_out, layers = cuts, rivals = rivals)
  checks <- list(
    mixture = list(training = training, held_out = held_out),
    glms = lapply(parts, validate, fit = glms, layers = cuts)
  )
  # To show what a miss owes to the gamma GLM's relativities, the same fit without them.
  if (!judge(checks$mixture)$training_layers) {
    unrated <- fit_mixture(replace(parts$training, "severity", list(sev ~ 1)))
    checks$unrated_severity <- lapply(parts, validate, fit = unrated, layers = cuts)
  }
  list(
    mixtures = data.frame(describe_mixture(mixture, parts$training), judge(checks$mixture)),
    layers = stack_checks(checks, layer_figures),
    exceedance = stack_checks(checks, function(check) check$exceedance),
    scores = data.frame(held_out$scores, policies = nrow(parts$held_out$policies))
  )
}

main(analyse, names(portfolios))
