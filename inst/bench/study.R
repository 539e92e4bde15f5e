# The 6,000 fits of the paper's simulation study at 5,000 policies, each with the drawing of its
# portfolio, on a future plan. studies/paper.R takes longer, because it also computes intervals.
#   Rscript inst/bench/study.R

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(script), "helpers.R"))
source(file.path(dirname(script), "..", "studies", "helpers.R"))

converges <- function(task) fit_portfolio(draw_scenario(task))$converged
time <- system.time(converged <- on_plan(scenario_tasks(5000L, 500L), converges))[["elapsed"]]
stopifnot(unlist(converged))
report(list(result("6,000 fits of 5,000 synthetic policies", "3 minutes", time, 180, 1)), "study")
