# The exact engine, as the front ends see it. A `cover` is NULL or comes from resolve_cover().
#
# A "loss" here is a list that stands for some distributions, its subjects:
#   mean   the mean of each, which may be Inf
#   ask    function(subject, value, kind): the core's answers, in units of money
# The kinds of question are "quantile" (at a level), and "premiums" and "probability" (at an
# amount). An answer that misses the tolerance has `accurate` FALSE.

# Why the model has no exact distribution, or NULL.
structure_obstacle <- function(object) {
  model <- core_model(object)
  has_one_factor <- model$correlation == "exchangeable" ||
    (model$rho2 == model$rho1^2 && (model$correlation != "ar1" || model$rho1 == 0))
  if (!has_one_factor) {
    paste0("the exchangeable structure, and this model has \"", model$correlation, "\"")
  }
}

# `obstacle` completes "it needs", and `rows` are the policies concerned, if not all.
stop_not_exact <- function(obstacle, rows = NULL) {
  stop_crm(
    "not_exact", describe_obstacle(obstacle, rows),
    "Use method = \"simulation\", or a larger {.arg tolerance} if that is what stands in the way."
  )
}

inform_simulated <- function(obstacle, rows = NULL) {
  inform_crm("simulated", describe_obstacle(obstacle, rows), "Simulation is used in its place.")
}

# A template for the two functions above.
describe_obstacle <- function(obstacle, rows) {
  if (is.null(rows)) {
    return("The exact method cannot serve here: it needs {obstacle}.")
  }
  "The exact method cannot serve {describe_rows(rows, 'newdata')}: it needs {obstacle}."
}

# The policies as the core takes them. Each must have a chance of claims.
exact_policies <- function(parameters, cover, weight = 1) {
  n <- length(parameters$probability)
  covers <- group_rows(varying_terms(cover), n)
  list(
    log_mean = log(parameters$count_mean), probability = parameters$probability,
    log_location = log(parameters$location), weight = rep_len(as.double(weight), n),
    cover = cover_rows(cover, covers$first), cover_index = covers$index,
    cover_count = length(covers$first)
  )
}

exact_answers <- function(model, policies, total, subject, value, kind, tolerance) {
  answers <- if (length(value)) {
    core_exact_answers(
      model, policies, total, subject, value, kind, tolerance, default_threads(),
      progress_bar("Computing")
    )
  }
  complete_answers(answers, length(value))
}

money_fields <- paste0(rep(c("amount", "stop_loss", "limited"), each = 2L), c("", "_error"))

# Fills in what a refusal leaves out, and names the obstacle of any inaccurate answer.
complete_answers <- function(answers, n) {
  answers <- as.list(answers)
  if (is.null(answers$accurate)) {
    answers[c(money_fields, "above", "above_error", "square")] <- list(rep(NA_real_, n))
    answers$accurate <- logical(n)
  }
  if (!all(answers$accurate) && !nzchar(answers$obstacle)) {
    answers$obstacle <- "finer grids or more digits than it has to reach the tolerance"
  }
  if (all(answers$accurate)) answers$obstacle <- NULL
  answers
}

# The loss of each policy under the per-claim terms of `cover`. With a scale family and no such
# terms, the core sees one location, and policies that differ only in theirs are solved once.
policy_losses <- function(object, parameters, cover, tolerance) {
  model <- core_model(object)
  mean <- quiet_moment(expected_loss(object, parameters, cover))
  unit <- rep(1, length(mean))
  if (is.null(cover) && core_is_scale_family(model$amount)) {
    unit <- parameters$location
    parameters$location[] <- 1
  }
  laws <- parameters[c("probability", "count_mean", "location")]
  distinct <- group_rows(c(laws, varying_terms(cover)), length(mean))
  policies <- exact_policies(lapply(laws, `[`, distinct$first), cover_rows(cover, distinct$first))
  ask <- function(subject, value, kind) {
    units <- unit[subject]
    if (kind != "quantile") value <- pmin(value / units, largest_amount)
    subject <- distinct$index[subject]
    asked <- group_rows(list(subject, value), length(value))
    answers <- exact_answers(
      model, policies, FALSE, subject[asked$first], value[asked$first], kind, tolerance
    )
    fields <- setdiff(names(answers), "obstacle")
    answers[fields] <- lapply(answers[fields], `[`, asked$index)
    answers[money_fields] <- lapply(answers[money_fields], `*`, units)
    answers$square <- answers$square * units^2
    answers
  }
  list(mean = mean, ask = ask)
}

largest_amount <- 1e290 # The period of its window must not overflow.

# The caller warns, if the moment that it reports is infinite too.
quiet_moment <- function(code) suppressWarnings(code, classes = "copulaCRM_infinite_moment")

# Splits a cover into `claims`, which acts on each claim, and `total`, which acts on their sum.
# `split` is FALSE for a retained loss under both kinds of terms: that depends on two sums.
split_cover <- function(cover, n) {
  cover <- cover %||% crm_cover()
  on_claims <- cover$deductible > 0 | cover$limit < Inf
  on_total <- cover$aggregate_deductible > 0 | cover$aggregate_limit < Inf
  retained <- cover$side == "retained"
  claim_share <- if (retained) cover$share * on_claims else 1
  claims <- if (any(on_claims)) {
    resolve_cover(crm_cover(cover$deductible, cover$limit, 0, Inf, claim_share, cover$side), n)
  }
  if (retained) cover$share <- cover$share - claim_share
  list(
    claims = claims, total = total_terms(cover, n),
    split = rep_len(!(retained & on_claims & on_total), n)
  )
}

# The policies that may have claims, and whose loss is a function of one sum: their `rows`, their
# `loss` before the terms on that sum, and those `terms`. `unsplit` holds the other live rows.
exact_subjects <- function(object, parameters, cover, tolerance) {
  live <- parameters$probability > 0
  split <- split_cover(cover, length(live))$split
  rows <- which(live & split)
  subjects <- list(rows = rows, unsplit = which(live & !split))
  if (length(rows) == 0L) {
    return(subjects)
  }
  parts <- split_cover(cover_rows(cover, rows), length(rows))
  parameters <- lapply(parameters, `[`, rows)
  c(subjects, list(
    loss = policy_losses(object, parameters, parts$claims, tolerance), terms = parts$total,
    parameters = parameters, claims = parts$claims
  ))
}

unsplit_obstacle <- "a retained loss to have per-claim or aggregate terms, and not both"

# As simulated_risk(), with the rows that it could not serve as `failed`, and their `obstacle`.
exact_risk <- function(object, parameters, level, cover, tolerance) {
  nothing <- 0 * parameters$probability
  risk <- list(mean = nothing)
  risk[measure_names] <- list(matrix(nothing, length(nothing), length(level)))
  subjects <- exact_subjects(object, parameters, cover, tolerance)
  rows <- subjects$rows
  risk$failed <- subjects$unsplit
  if (length(risk$failed)) risk$obstacle <- unsplit_obstacle
  if (length(rows) == 0L) {
    return(risk)
  }
  found <- loss_risk(subjects$loss, subjects$terms, level)
  risk$mean[rows] <- found$mean
  for (name in measure_names) risk[[name]][rows, ] <- found[[name]]
  risk$failed <- sort(c(risk$failed, rows[rowSums(!found$accurate) > 0]))
  risk$obstacle <- found$obstacle %||% risk$obstacle
  risk
}

measure_names <- c("VaR", "TVaR", "VaR_error", "TVaR_error")
