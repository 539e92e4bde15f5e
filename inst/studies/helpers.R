# What the simulation studies share. Every portfolio in them is synthetic, and has a seed of its
# own, so the results do not depend on the workers.

library(copulaCRM)

# The script's arguments: the folder for its table, and the number of replications.
study_arguments <- function(replications) {
  given <- commandArgs(trailingOnly = TRUE)
  list(folder = c(given, ".")[1L], replications = as.integer(c(given[-1L], replications)[1L]))
}

# lapply() on the future plan. Without one (from R_FUTURE_PLAN or a profile), it uses every core.
on_plan <- function(tasks, fun) {
  if (inherits(future::plan(), "sequential")) future::plan("multisession")
  batches <- split(seq_along(tasks), seq_along(tasks) %% (4L * future::nbrOfWorkers()))
  futures <- lapply(batches, function(batch) {
    share <- tasks[batch]
    future::future(
      {
        options(copulaCRM.threads = 1)
        lapply(share, fun)
      },
      packages = "copulaCRM",
      seed = TRUE
    )
  })
  do.call(c, unname(lapply(futures, future::value)))[order(unlist(batches))]
}

# A portfolio with two fair binary covariates in both parts, as in Section 7 of the paper.
draw_portfolio <- function(policies, coefficients, seed, ...) {
  set.seed(seed, kind = "Mersenne-Twister")
  covariates <- data.frame(x = rbinom(policies, 1, 0.5), w = rbinom(policies, 1, 0.5))
  regression <- paste0(rep(c("freq_", "sev_"), each = 3), c("(Intercept)", "x", "w"))
  names(coefficients)[1:6] <- regression
  simulate(crm_model(freq ~ x + w, sev ~ x + w, covariates, coefficients, ...))[[1L]]
}

# The coefficients of each scenario in the paper's Table 1.
scenario_truths <- function() {
  settings <- read.csv(system.file("extdata", "paper-tables-1-3.csv", package = "copulaCRM"))
  lapply(split(settings, settings$scenario), function(x) setNames(x$truth, x$parameter))
}

scenario_tasks <- function(policies, replications) {
  truths <- scenario_truths()
  grid <- expand.grid(replication = seq_len(replications), scenario = seq_along(truths))
  Map(function(replication, scenario) {
    seed <- 1000 * policies + 10000 * scenario + replication
    list(policies = policies, scenario = scenario, truth = truths[[scenario]], seed = seed)
  }, grid$replication, grid$scenario)
}

draw_scenario <- function(task) draw_portfolio(task$policies, task$truth, task$seed)

fit_portfolio <- function(portfolio, ...) copulaCRM(freq ~ x + w, sev ~ x + w, portfolio, ...)

covers <- function(ends, truth) unname(ends[, 1L] <= truth & truth <= ends[, 2L])

write_table <- function(table, folder, name) {
  numbers <- vapply(table, is.double, NA)
  table[numbers] <- lapply(table[numbers], signif, 4L)
  utils::write.csv(table, file.path(folder, name), row.names = FALSE)
}
