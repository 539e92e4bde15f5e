# What the scripts on real portfolios share: reading, splitting and fitting, and writing tables.

library(copulaCRM)

level <- 0.995
cap <- 25000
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
  fremtpl = function(read) {
    policies <- read("fremtpl-policies")
    claims <- read("fremtpl-claims")
    policies$policy <- policies$PolicyID
    book <- new_book(
      policies, data.frame(policy = claims$PolicyID, sev = claims$ClaimAmount),
      ~ log(DriverAge) + Gas + log(Density)
    )
    book$options <- list(exposure = quote(Exposure))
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
  fremotor = function(read) {
    policies <- read("fremotor-policies")
    claims <- read("fremotor-claims")
    policies$policy <- paste(policies$IDpol, policies$Year)
    policies <- policies[!duplicated(policies$policy), ]
    claims <- data.frame(
      policy = paste(claims$IDpol, substr(claims$OccurDate, 1, 4)), sev = claims$Payment
    )
    terms <- ~ log(DrivAge) + log(BonusMalus) + VehGas + Region
    new_book(policies, claims[claims$sev > 0, ], terms, unit = policies$IDpol)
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

# A random third of the units is held out.
split_book <- function(book) {
  set.seed(1)
  units <- unique(book$policies$unit)
  held_out <- book$policies$unit %in% sample(units, length(units) %/% 3)
  list(
    training = with_policies(book, book$policies[!held_out, ]),
    held_out = with_policies(book, book$policies[held_out, ])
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

# Runs `analyse(book, name)`, which gives a list of tables, on those of the `known` portfolios that
# the command line names.
main <- function(analyse, known) {
  arguments <- commandArgs(trailingOnly = TRUE)
  wanted <- if (length(arguments) > 2) arguments[-(1:2)] else known
  if (length(arguments) < 2 || !dir.exists(arguments[1]) || !all(wanted %in% known)) {
    stop(
      "The arguments are DATA_FOLDER OUTPUT_FOLDER [", paste(known, collapse = "] ["), "]",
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
