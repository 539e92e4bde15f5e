# The correlation structures.
#
# claims:  the correlation of two claims `lag` apart.
# floor:   the least rho2 for k claims, from s = rho1^2. It rises from floor(0) to 1 at s = 1.
# slope:   the floor's derivative in s.
# reach:   the inverse: the greatest s for a given rho2.
# closed:  whether the floor itself is a valid model.
correlation_structures <- list(
  exchangeable = list(
    claims = function(lag, rho1, rho2) rep(rho2, length(lag)),
    floor = function(s, k) s, slope = function(s, k) 1, reach = function(rho2, k) rho2,
    closed = TRUE, rule = "rho1^2 <= rho2 < 1"
  ),
  ar1 = list(
    claims = function(lag, rho1, rho2) rho2^lag,
    floor = function(s, k) (k * s - 1) / (1 + (k - 2) * s),
    slope = function(s, k) 2 * (k - 1) / (1 + (k - 2) * s)^2,
    reach = function(rho2, k) (1 + rho2) / (k - (k - 2) * rho2),
    closed = FALSE, rule = "rho1^2 (k - (k - 2) rho2) < 1 + rho2"
  ),
  conditional_ar1 = list(
    claims = function(lag, rho1, rho2) rho1^2 + (1 - rho1^2) * ((rho2 - rho1^2) / (1 - rho1^2))^lag,
    floor = function(s, k) 2 * s - 1, slope = function(s, k) 2,
    reach = function(rho2, k) (1 + rho2) / 2,
    closed = FALSE, rule = "2 rho1^2 - 1 < rho2 < 1"
  )
)

rho2_floor <- function(rho1, correlation, claims = 2) {
  correlation_structures[[correlation]]$floor(rho1^2, max(claims, 2))
}

# Whether an estimate has come to the edge of its domain at 1 or -1.
is_perfect_correlation <- function(rho) 1 - abs(rho) < 10 * (1 - correlation_edge)

# The extremes that an estimate of one correlation may take, given the other.
least_rho2 <- function(rho1, correlation, claims) {
  floor <- rho2_floor(rho1, correlation, claims)
  if (correlation_structures[[correlation]]$closed) floor else 1 - (1 - floor) * correlation_edge
}

greatest_rho1 <- function(rho2, correlation, claims) {
  structure <- correlation_structures[[correlation]]
  sqrt(structure$reach(rho2, max(claims, 2))) * if (structure$closed) 1 else correlation_edge
}

# No dependence among the amounts beyond the count's, as far as the structure allows.
neutral_rho2 <- function(rho1, correlation, claims) {
  pmax(rho1^2, least_rho2(rho1, correlation, claims))
}

above_floor <- function(rho1, rho2, correlation, claims = 2) {
  floor <- rho2_floor(rho1, correlation, claims)
  if (correlation_structures[[correlation]]$closed) rho2 >= floor * (1 - 1e-12) else rho2 > floor
}

# Refuses correlations that are no model for policies with this many claims.
check_correlations <- function(rho1, rho2, correlation, claims = 2) {
  if (!above_floor(rho1, rho2, correlation, claims)) {
    stop_crm(
      "outside_domain",
      paste(
        "The {correlation} structure needs {correlation_structures[[correlation]]$rule}, but rho1",
        "is {signif(rho1, 6)} and rho2 is {signif(rho2, 6)}."
      ),
      if (correlation == "ar1") {
        c(
          "They hold up to k = {crm_max_claims(rho1, rho2, 'ar1')} claims, not {max(claims, 2)}.",
          "The conditional_ar1 structure holds for every count."
        )
      } else {
        "With this rho1, rho2 starts at {signif(rho2_floor(rho1, correlation), 6)}."
      }
    )
  }
}

#' Correlation matrix of a count and its amounts
#'
#' `crm_correlation()` gives the correlations of the latent scores of a policy's count and its first
#' `k` amounts. `crm_max_claims()` gives the largest `k` for which that matrix is positive definite.
#'
#' The count's score has correlation `rho1` with each amount's. Between two amounts `lag` apart:
#'
#' | `correlation` | correlation | valid for every count when |
#' |---|---|---|
#' | `"exchangeable"` | `rho2` | `rho1^2 <= rho2` |
#' | `"ar1"` | `rho2^lag` | `rho1 = 0` |
#' | `"conditional_ar1"` | `rho1^2 + (1 - rho1^2) tau^lag` | `-1 < tau` |
#'
#' Here `tau = (rho2 - rho1^2) / (1 - rho1^2)` is the correlation of neighbouring amounts given the
#' count's score. The three agree for one and two claims.
#'
#' `"ar1"` is the structure of Oh, Ahn and Lee. Contrary to their Theorem 2 it is valid only while
#' `rho1^2 (k - (k - 2) rho2) < 1 + rho2`. A fit keeps it valid up to the largest count in the data.
#' `"conditional_ar1"` also decays with the lag, and has no such limit.
#'
#' @param k A whole number from 0 to 10,000: the number of claims.
#' @param rho1,rho2 Numbers between -1 and 1.
#' @param correlation A string: `"exchangeable"`, `"ar1"` or `"conditional_ar1"`.
#' @return `crm_correlation()`: a matrix with `k + 1` rows, the count's first. It is returned even
#'   when it is not positive definite. `crm_max_claims()`: a number, `Inf` if every count is valid.
#' @examples
#' crm_correlation(3, rho1 = 0.4, rho2 = 0.3, correlation = "ar1")
#' crm_max_claims(0.4, 0.3, "ar1")
#' crm_max_claims(0.4, 0.3, "conditional_ar1")
#' @export
crm_correlation <- function(k, rho1, rho2, correlation = "exchangeable") {
  k <- check_number(k, 0, 10000, whole = TRUE)
  rho1 <- check_number(rho1, -1, 1, open = TRUE)
  rho2 <- check_number(rho2, -1, 1, open = TRUE)
  check_choice(correlation, names(correlation_structures))
  by_lag <- correlation_structures[[correlation]]$claims(seq_len(k), rho1, rho2)
  result <- stats::toeplitz(c(1, by_lag))
  result[1L, -1L] <- result[-1L, 1L] <- rho1
  labels <- c("N", sprintf("Y%d", seq_len(k)))
  dimnames(result) <- list(labels, labels)
  result
}

#' @rdname crm_correlation
#' @export
crm_max_claims <- function(rho1, rho2, correlation = "exchangeable") {
  rho1 <- check_number(rho1, -1, 1, open = TRUE)
  rho2 <- check_number(rho2, -1, 1, open = TRUE)
  check_choice(correlation, names(correlation_structures))
  s <- rho1^2
  if (correlation == "ar1") {
    bound <- (1 + rho2 - 2 * s * rho2) / (s * (1 - rho2))
  } else if (above_floor(rho1, rho2, correlation)) {
    bound <- Inf
  } else {
    bound <- if (correlation == "exchangeable") (1 - rho2) / (s - rho2) else 2
  }
  # The bound itself is singular, also when rounding puts it a hair above a whole number.
  max(ceiling(bound * (1 - 1e-14)) - 1, 1)
}
