# From the user's tables to a checked portfolio, a list of class "crm_policies":
#   blueprint     how to prepare other data in the same way
#   table, frames the kept policies' columns, and their model frame for each part
#   count, exposure, weights, censored_at, truncated_at   by policy; all but the count may be NULL
#   amounts, owner   by claim, sorted by policy and claim order; NA is an unknown amount
#   n_policies, rows   the size of the user's policy table, and its rows that are kept (NULL: all)
#   zero_exposure_rows, zero_weight_rows   those left out for having no exposure, or no weight
#   na_action, dropped   what was left out, as in glm() and as named counts
#   mismatch, mismatched, above_cap   the option, the policies that it applied to, and the number of
#                 amounts that were lowered to their cap

mismatch_choices <- c("error", "keep", "recount")

# `formulas` is a list by part. `columns` holds the unevaluated arguments that are looked up in the
# data, and `env` is the caller's frame. `reconcile` settles an intake's claims against its counts.
read_portfolio <- function(formulas, data, claims = NULL, by = NULL, columns = list(),
                           env = parent.frame(), na_action = NULL, mismatch = "error",
                           zero_truncated = FALSE, reconcile = reconcile_claims) {
  check_choice(mismatch, mismatch_choices)
  check_flag(zero_truncated)
  formulas <- check_formulas(formulas)
  claims <- if (!is.null(claims)) as_table(claims, "claims")
  table <- if (!is.null(data)) as_table(data, "data")
  check_by(by, table, claims)
  table <- table %||% workspace_table(formulas, by, env)
  check_has_rows(table, "data")

  scope <- new_scope(table, "data", claim_columns = names(claims))
  blueprint <- bind_blueprint(formulas, columns, by, scope, env, has_data = !is.null(data))
  claim_scope <- scope_of_claims(claims, scope)
  blueprint <- bind_responses(blueprint, scope, claim_scope, env)
  claims <- if (!is.null(claims)) claim_scope$table
  plan <- reading_plan(blueprint, scope$table, claims)
  intake <- read_layout(scope$table, claims, by, plan, mismatch)

  scope$table <- intake$table
  learnt <- learn_blueprint(blueprint, scope)
  intake$table <- scope$table
  intake <- c(intake, list(values = learnt$values), learnt$columns)
  intake <- settle_intake(
    intake, learnt$blueprint, plan, na_action, mismatch, zero_truncated, reconcile
  )
  check_can_be_fitted(intake)
  inform_zero_exposure(intake)
  blueprint <- finish_blueprint(learnt$blueprint, intake$values, intake$table)
  portfolio <- new_portfolio(intake, blueprint)
  portfolio$blueprint$support <- learn_support(portfolio)
  warn_exposure_twice(blueprint, portfolio)
  portfolio
}

# The same for hold-out data under a stored blueprint. Incomplete policies are left out. The fit's
# weights are not carried over.
score_portfolio <- function(blueprint, data, claims = NULL, by = NULL, columns = list(),
                            env = parent.frame(), mismatch = "error", zero_truncated = FALSE,
                            reconcile = reconcile_claims) {
  check_choice(mismatch, mismatch_choices)
  claims <- if (!is.null(claims)) as_table(claims, "claims")
  scope <- new_scope(as_table(data, "data"), "data", claim_columns = names(claims))
  check_has_rows(scope$table, "data")
  check_by(by %||% blueprint$by, scope$table, claims)
  claim_scope <- scope_of_claims(claims, scope)
  scoring <- override_columns(blueprint, columns, scope, claim_scope, env)
  claims <- if (!is.null(claims)) claim_scope$table
  plan <- reading_plan(scoring, scope$table, claims)
  intake <- read_layout(scope$table, claims, by %||% blueprint$by, plan, mismatch, is.null(by))
  intake$values <- repeat_covariates(blueprint, intake$table, "data")
  intake <- c(intake, repeat_columns(scoring, policy_columns, intake$table, "data"))
  intake <- settle_intake(
    intake, blueprint, plan, "na.exclude", mismatch, zero_truncated, reconcile
  )
  new_portfolio(intake, blueprint)
}

# Reads the counts, leaves policies out, and checks the claims and limits of those that remain.
settle_intake <- function(intake, blueprint, plan, na_action, mismatch, zero_truncated, reconcile) {
  intake$on_mismatch <- mismatch
  if (!is.null(plan$count)) {
    intake$freq_name <- expression_name(plan$count)
    count <- evaluate_in(plan$count, intake$table, plan$env)
    intake$count <- as_numbers(count, intake$freq_name, logical = TRUE)
    check_one_per_row(length(intake$count), intake$freq_name, nrow(intake$table))
  }
  intake <- select_policies(intake, blueprint, na_action, mismatch)
  intake <- drop_zero_exposure(reconcile(intake, mismatch))
  if (zero_truncated && !all_within(intake$count, 1L)) {
    stop_crm(
      "zero_count",
      "With zero_truncated = TRUE every policy needs a claim, but there is none for",
      "{describe_policies(intake, which(intake$count == 0L))}.",
      "Leave these policies out with {.arg subset}, or set zero_truncated = FALSE."
    )
  }
  apply_limits(intake)
}

check_can_be_fitted <- function(intake) {
  if (nrow(intake$table) == 0L) {
    stop_crm(
      "no_rows",
      "None of the {count_of(intake$n_policies, 'policy', 'policies')} is left to fit.",
      if (length(intake$incomplete)) "There are missing values in {.var {intake$incomplete}}.",
      "Check {.arg subset}, missing values, and zero weights or exposures."
    )
  }
  if (nrow(intake$claims) == 0L || all_within(intake$count, 0, 0)) {
    stop_crm(
      "no_claims",
      "No policy has a claim with a known amount, so there is nothing to fit.",
      if (intake$orphans > 0L) "No claim matches a policy: check {.arg by}."
    )
  }
}

inform_zero_exposure <- function(intake) {
  rows <- intake$zero_exposure_rows
  if (length(rows)) {
    inform_crm(
      "zero_exposure",
      "Left out, with zero exposure and no claims: {describe_policy_rows(intake, rows)}."
    )
  }
}

new_portfolio <- function(intake, blueprint) {
  where <- function(positions) describe_policies(intake, positions)
  structure(
    list(
      blueprint = blueprint, table = intake$table,
      frames = model_frames(blueprint, intake$values, nrow(intake$table), where),
      count = intake$count, exposure = intake$exposure, weights = intake$weights,
      censored_at = intake$censored_at, truncated_at = intake$truncated_at,
      amounts = intake$claims$amount, owner = intake$claims$owner,
      n_policies = intake$n_policies, rows = intake[["rows"]],
      zero_weight_rows = intake$zero_weight_rows, zero_exposure_rows = intake$zero_exposure_rows,
      na_action = na_action_record(intake),
      dropped = c(intake$dropped, orphan_claims = intake$orphans),
      mismatch = intake$on_mismatch, mismatched = intake$mismatched, above_cap = intake$above_cap
    ),
    class = "crm_policies"
  )
}

# The policies at `rows`, which may repeat. The levels stay those of the whole portfolio.
subset_portfolio <- function(portfolio, rows) {
  n <- length(portfolio$count)
  rows <- seq_len(n)[rows]
  kept <- claims_of(portfolio$owner, rows, n)
  portfolio$amounts <- portfolio$amounts[kept$index]
  portfolio$owner <- kept$owner
  for (field in c("table", "count", policy_columns)) {
    portfolio[field] <- list(take_rows(portfolio[[field]], rows))
  }
  portfolio$frames <- lapply(portfolio$frames, frame_rows, rows)
  portfolio$rows <- policy_rows(portfolio, rows)
  portfolio["na_action"] <- list(NULL)
  recount_mismatched(portfolio)
}

# The same policies with other claims, such as simulated ones.
replace_claims <- function(portfolio, count, amounts, owner) {
  stopifnot(length(count) == length(portfolio$count), length(amounts) == length(owner))
  sorted <- order(owner)
  portfolio$count <- as.integer(count)
  portfolio$owner <- as.integer(owner)[sorted]
  portfolio$amounts <- as.double(amounts)[sorted]
  if (!is.null(portfolio$censored_at)) {
    portfolio$amounts <- pmin(portfolio$amounts, portfolio$censored_at[portfolio$owner])
  }
  name <- response_names(portfolio$blueprint)[["freq"]]
  if (name %in% names(portfolio$table)) {
    portfolio$table <- with_column(portfolio$table, name, portfolio$count)
  }
  recount_mismatched(portfolio)
}

recount_mismatched <- function(portfolio) {
  known <- tabulate(portfolio$owner[!is.na(portfolio$amounts)], length(portfolio$count))
  portfolio$mismatched <- sum(known != portfolio$count)
  portfolio
}

# Leaves out the policies that are incomplete or carry no weight, and checks the others' numbers.
select_policies <- function(intake, blueprint, na_action, mismatch) {
  intake <- apply_selection(intake)
  where <- function(positions) describe_policies(intake, positions)
  check_not_negative(intake$weights, "weights", where)
  given <- list(exposure = intake$exposure, weights = intake$weights, subset = intake$selection)
  needed <- c(intake$values, given)
  if (mismatch != "recount") needed[intake$freq_name] <- list(intake$count)
  needed <- Filter(has_missing, needed)
  missing <- incomplete_rows(needed)
  weightless <- setdiff(zero_rows(intake$weights), missing)
  unused <- c(weightless, zero_rows(intake$exposure))
  check_finite_covariates(intake$values, blueprint, intake$table, where, exempt = unused)
  if (length(missing)) warn_undefined_covariates(intake$values, blueprint, intake$table, where)
  intake$na_class <- na_action_class(na_action, needed, missing, where)
  intake$dropped <- c(missing = length(missing), zero_weight = length(weightless))
  intake$incomplete <- names(needed)
  intake$zero_weight_rows <- policy_rows(intake, weightless)
  intake <- drop_policies(intake, c(missing, weightless))
  check_not_negative(intake$exposure, "exposure", where)
  if (!is.null(intake$count)) intake$count <- check_counts(intake$count, intake$freq_name, where)
  intake
}
