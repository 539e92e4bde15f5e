# The simulation study of Section 7 of the paper: 12 scenarios, at 5,000 and at 10,000 policies.
#   Rscript inst/studies/paper.R [folder for simulation-study.csv] [replications]

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(script), "helpers.R"))
arguments <- study_arguments(replications = 500)
truths <- scenario_truths()

# NULL if the fit fails, warns or does not converge.
replicate_fit <- function(task) {
  truth <- task$truth
  portfolio <- draw_scenario(task)
  tryCatch(
    {
      fit <- fit_portfolio(portfolio)
      stopifnot(fit$converged)
      rbind(
        error = unname(coef(fit)) - truth,
        covered = covers(confint(fit, type = "observed"), truth),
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
  tasks <- scenario_tasks(policies, arguments$replications)
  scenario <- vapply(tasks, `[[`, 0L, "scenario")
  seconds <- system.time(results <- on_plan(tasks, replicate_fit))[["elapsed"]]
  table <- do.call(rbind, Map(summarise, split(results, scenario), seq_along(truths)))
  message(
    length(tasks), " fits of ", policies, " policies: ", round(seconds), " s, ",
    sum(vapply(results, is.null, NA)), " failed"
  )
  cbind(policies = policies, table, seconds = round(seconds), workers = future::nbrOfWorkers())
})
write_table(do.call(rbind, tables), arguments$folder, "simulation-study.csv")
