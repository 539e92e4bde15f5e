# What capped and truncated claims cost, beside the same fit to complete claims.
#   Rscript inst/bench/recorded.R <folder of real portfolios>

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(script), "helpers.R"))
folder <- data_folder()
stopifnot(!is.null(folder))

claimants <- read_table(folder, "massachusetts-claimants")
fit_claimants <- function(...) {
  copulaCRM(
    ~ class + territory, sev ~ class + territory, claimants, by = "policy", zero_truncated = TRUE,
    ...
  )
}

key <- c("PolicyNum", "Year")
policies <- read_table(folder, "wisconsin-policies")
claims <- read_table(folder, "wisconsin-claims")
recorded <- merge(claims, policies[c(key, "Deduct")])
recorded <- recorded[recorded$Claim > recorded$Deduct, names(claims)]
terms <- ~ EntityType + LnCoverage + lnDeduct
fit_wisconsin <- function(claims, ...) {
  copulaCRM(
    terms, update(terms, Claim ~ .), policies, claims, key, "negbin", "lognormal",
    mismatch = "recount", ...
  )
}

capped <- function(...) seconds(function() fit_claimants(censored_at = 25000, ...))
truncated <- function(...) {
  seconds(function() fit_wisconsin(recorded, truncated_at = policies$Deduct, ...), 3L)
}
complete <- function(...) seconds(function() fit_wisconsin(claims, ...))
times <- list(capped = capped(), truncated = truncated(), complete = complete())
balanced <- function(title, name) {
  time <- get(name)(estimator = "balanced")
  result(paste0(title, ", balanced"), "likelihood fit", time, times[[name]], 0.5)
}

rows <- list(
  result(
    "Massachusetts claimants, capped", "the fit that ignores the cap", times$capped,
    seconds(fit_claimants), 1 / 3
  ),
  result("Wisconsin, truncated", "the fit to every claim", times$truncated, times$complete),
  balanced("Massachusetts claimants, capped", "capped"), balanced("Wisconsin", "complete"),
  balanced("Wisconsin, truncated", "truncated")
)
report(rows, "recorded")
