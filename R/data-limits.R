# Caps and truncation points, and the amounts that lie at them.

# Sums and products of money differ from the figure that is meant by far less than this share of it,
# which is one cent in a hundred million.
money_tolerance <- 1e-10

# A limit that was rounded to cents moves by less than this share of it, if it is 50 or more.
# Smaller limits are in thousands or millions, where two decimals are not cents.
cents_tolerance <- 1e-4

# `amounts`, with those that are their limit but for rounding set to it exactly. `limits` has a
# value for each amount, or is NULL. After this, amounts and limits can be compared as they are.
snap_amounts <- function(amounts, limits) {
  near <- which(abs(amounts - limits) <= cents_tolerance * amounts)
  amount <- amounts[near]
  limit <- as.double(limits[near])
  slack <- money_tolerance * amount
  half_cent <- 0.005
  in_cents <- abs(amount - round(amount, 2L)) <= slack
  same <- abs(amount - limit) <= slack + half_cent * in_cents
  replace(amounts, near[same], limit[same])
}

# The same for both limits of `policies`, where `owner` gives the policy of each amount.
snap_to_limits <- function(amounts, owner, policies) {
  amounts <- snap_amounts(amounts, policies$truncated_at[owner])
  snap_amounts(amounts, policies$censored_at[owner])
}

# Checks the amounts against their limits, and lowers those above a cap to it.
apply_limits <- function(intake) {
  intake$above_cap <- 0L
  if (is.null(intake$censored_at) && is.null(intake$truncated_at)) {
    return(intake)
  }
  where <- function(rows) describe_policies(intake, rows)
  for (arg in c("censored_at", "truncated_at")) {
    if (anyNA(intake[[arg]])) {
      stop_crm(
        paste0("bad_", arg),
        "{.arg {arg}} is missing for {where(which(is.na(intake[[arg]])))}.",
        "Write {if (arg == 'censored_at') 'Inf' else '0'} for a policy that has none."
      )
    }
  }
  check_limits(intake$censored_at, intake$truncated_at, where)
  intake$claims$amount <- snap_to_limits(intake$claims$amount, intake$claims$owner, intake)
  claims <- intake$claims
  below <- which(claims$amount < intake$truncated_at[claims$owner])
  if (length(below)) {
    stop_crm(
      "below_truncation",
      "The amount lies below {.arg truncated_at} for {describe_claims(intake, below)}.",
      "Amounts must be ground-up: add the deductible to payments that are net of it. If they are",
      "ground-up already, remove these claims and set mismatch = \"recount\"."
    )
  }
  above <- which(claims$amount > intake$censored_at[claims$owner])
  if (length(above)) {
    inform_crm(
      "above_cap",
      "The amount exceeds {.arg censored_at} for {describe_claims(intake, above)}.",
      "These count as capped: the model uses only that they reached the cap."
    )
    intake$claims$amount[above] <- intake$censored_at[claims$owner[above]]
  }
  intake$above_cap <- length(above)
  intake
}

# Each policy's cap lies above its truncation point. NA passes.
check_limits <- function(censored_at, truncated_at, where) {
  check_not_negative(truncated_at, "truncated_at", where)
  bad <- which(censored_at <= (truncated_at %||% 0))
  if (length(bad)) {
    stop_crm(
      "bad_censored_at",
      "{.arg censored_at} must lie above zero, and above {.arg truncated_at} if that is given.",
      "It is {first_few(censored_at[bad])} for {where(bad)}.",
      "Give the cap on the ground-up loss, deductible included, and Inf where there is none."
    )
  }
}
