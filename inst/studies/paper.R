# The simulation study of Section 7 of the paper: 12 scenarios, at 5,000 and at 10,000 policies.
#   Rscript inst/studies/paper.R [folder for simulation-study.csv] [replications]

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(script), "helpers.R"))
arguments <- study_arguments(replications = 500)
settings <- read.csv(system.file("extdata", "paper-tables-1-3.csv", package = "copulaCRM"))
truths <- lapply(split(settings, settings$scenario), function(x) setNames(x$truth, x$parameter))

# NULL if the fit fails, warns or does not converge.
replicate_fit <- function(task) {
  truth <- truths[[task$scenario]]
  portfolio <- draw_portfolio(task$policies, truth, task$seed)
  tryCatch(
    {
      fit <- fit_portfolio(portfolio)
      stopifnot(fit$converged)
      rbind(
        error = unname(coef(fit)) - truth, covered = covers(confint(fit), truth),
        boundary = fit$status[["rho2"]] == "limit"
      )
    },
    error = function(e) NULL,
    warning = function(w) NULL
  )
}

summarise <- function(results, scenario) {
  kept <- simplify2array(Filter(Negate(is.null), results))
  truth <- truths[[scenario]]
  data.frame(
    scenario = scenario, parameter = names(truth), fits = length(results),
    failed = length(results) - dim(kept)[3L],
    relative_bias = 100 * rowMeans(kept["error", , ]) / truth, mse = rowMeans(kept["error", , ]^2),
    coverage = rowMeans(kept["covered", , ]), boundary = rowMeans(kept["boundary", , ])
  )
}

tables <- lapply(c(5000L, 10000L), function(policies) {
  grid <- expand.grid(replication = seq_len(arguments$replications), scenario = seq_along(truths))
  tasks <- Map(function(replication, scenario) {
    list(
      policies = policies, scenario = scenario,
      seed = 1000 * policies + 10000 * scenario + replication
    )
  }, grid$replication, grid$scenario)
  seconds <- system.time(results <- on_plan(tasks, replicate_fit))[["elapsed"]]
  table <- do.call(rbind, Map(summarise, split(results, grid$scenario), seq_along(truths)))
  message(
    length(tasks), " fits of ", policies, " policies: ", round(seconds), " s, ",
    sum(vapply(results, is.null, NA)), " failed"
  )
  cbind(policies = policies, table, seconds = round(seconds), workers = future::nbrOfWorkers())
})
write_table(do.call(rbind, tables), arguments$folder, "simulation-study.csv")
