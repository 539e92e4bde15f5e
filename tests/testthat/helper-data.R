# A small synthetic portfolio in every layout. A shared risk factor ties amounts to counts.
sample_data <- function(n = 400L, seed = 1L) {
  withr::local_seed(seed)
  risk <- stats::rgamma(n, 4, 4)
  policies <- data.frame(
    policy = seq_len(n), class = sample(c("A", "B", "C"), n, TRUE),
    age = round(stats::runif(n, 18, 80), 1L), years = round(stats::runif(n, 0.3, 1), 2L)
  )
  policies$freq <- stats::rpois(n, 1.2 * risk * policies$years)
  owner <- rep(policies$policy, policies$freq)
  claims <- data.frame(
    policy = owner, sev = round(1 + 900 * risk[owner] * stats::rgamma(length(owner), 2, 2), 2L),
    date = as.Date("2020-01-01") + sequence(policies$freq) * 20L + owner %% 20L
  )
  all_layouts(policies, claims)
}

all_layouts <- function(policies, claims) {
  listed <- policies
  listed$sev <- unname(split(claims$sev, factor(claims$policy, policies$policy)))
  padded <- policies
  padded$sev <- t(vapply(listed$sev, `[`, numeric(12L), 1:12))
  joined <- merge(policies, cbind(claims, row = seq_len(nrow(claims))), all.x = TRUE)
  joined <- joined[order(match(joined$policy, policies$policy), joined$row), ]
  joined$row <- NULL
  list(policies = policies, claims = claims, listed = listed, padded = padded, joined = joined)
}

# `table` with some values of one column replaced.
with_values <- function(table, column, rows, values) {
  table[[column]][rows] <- values
  table
}

fit_tables <- function(policies, claims, frequency = freq ~ class + age, severity = sev ~ class,
                       by = "policy", ...) {
  copulaCRM(frequency, severity, policies, claims, by = by, ...)
}

expect_same_fit <- function(fit, expected, tolerance = 1e-6) {
  expect_all(is.finite(c(logLik(expected))))
  testthat::expect_equal(unname(coef(fit)), unname(coef(expected)), tolerance = tolerance)
  testthat::expect_equal(c(logLik(fit)), c(logLik(expected)), tolerance = 1e-9)
  testthat::expect_equal(unname(vcov(fit)), unname(vcov(expected)), tolerance = 100 * tolerance)
}

# Five policies and six claims, small enough to check by eye.
tiny_data <- function() {
  all_layouts(
    data.frame(
      policy = 11:15, class = c("A", "B", "A", "B", "A"), age = c(20, 30, 40, 50, 60),
      years = c(1, 0.5, 1, 1, 0.25), freq = c(2L, 0L, 1L, 3L, 0L)
    ),
    data.frame(policy = c(14L, 11L, 13L, 14L, 11L, 14L), sev = c(400, 100, 300, 500, 200, 600))
  )
}

# read_portfolio() with its columns given as in a call to copulaCRM().
read_data <- function(data, claims = NULL, by = if (!is.null(claims)) "policy",
                      frequency = freq ~ class, severity = sev ~ 1, mismatch = "error",
                      na_action = NULL, ...) {
  columns <- as.list(substitute(list(...)))[-1L]
  formulas <- list(freq = frequency, sev = severity)
  read_portfolio(formulas, data, claims, by, columns, parent.frame(), na_action, mismatch)
}

claims_in <- function(portfolio) unclass(portfolio)[c("count", "amounts", "owner")]

# Prints the class and text of the first condition, which snapshots then record in the same way
# under every version of testthat.
said <- function(code) {
  condition <- tryCatch(
    code,
    copulaCRM_error = identity, copulaCRM_warning = identity, copulaCRM_message = identity
  )
  writeLines(c(class(condition)[1L], trimws(conditionMessage(condition))))
}

# For a fit that is meant to be poor, and whose premiums may miss the losses.
poor_fit <- function(code) suppressWarnings(code, classes = "copulaCRM_unbalanced_totals")

expect_refusal <- function(code, class, advice) {
  testthat::expect_error(code, advice, class = paste0("copulaCRM_", class))
}

# The quickest fit, for tests of how data are read.
fit_margins <- function(frequency, data, ..., severity = sev ~ 1) {
  copulaCRM(frequency, severity, data, ..., copula = "independence")
}

# The texts of the package's warnings that `code` raises.
warnings_of <- function(code) {
  texts <- character()
  withCallingHandlers(code, copulaCRM_warning = function(w) {
    texts <<- c(texts, conditionMessage(w))
    invokeRestart("muffleWarning")
  })
  texts
}
