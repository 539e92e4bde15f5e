# How often the 95% intervals of crm_validate() cover 1 under the true model, by weight of tail.
#   Rscript inst/studies/validation.R [folder for validation.csv] [replications]

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(script), "helpers.R"))
arguments <- study_arguments(replications = 100)

# 3,000 policies with about 1,000 claims, so a tenth of them has about 100.
policies <- data.frame(x = seq(-1, 1, length.out = 3000))
shared <- c(
  "freq_(Intercept)" = -1.15, freq_x = 0.5, "sev_(Intercept)" = 7, sev_x = 0.3, rho1 = 0.1,
  rho2 = 0.2
)
tails <- list(
  "gamma, shape 0.8" = list("gamma", c(shape = 0.8)),
  "lognormal, sdlog 2" = list("lognormal", c(sdlog = 2)),
  "Pareto, index 2.5" = list("pareto", c(shape = 2.5)),
  "Pareto, index 1.5" = list("pareto", c(shape = 1.5)),
  "Pareto, index 1.2" = list("pareto", c(shape = 1.2))
)

# The share of each kind of row whose interval covers 1, in one portfolio.
coverage <- function(model, seed) {
  portfolio <- simulate(model, seed = seed)[[1L]]
  checked <- crm_validate(model, portfolio, factors = character(), level = 0.99)
  share <- function(rows, prefix = "") {
    mean(covers(rows[paste0(prefix, c("lower", "upper"))], 1))
  }
  gap <- vapply(portfolio$sev, sum, 0) - predict(model)
  c(
    total = share(checked$total), deciles = share(checked$lift),
    lower_layers = share(checked$layers[1:3, ]), top_layer = share(checked$layers[4L, ]),
    decile_counts = share(checked$lift, "count_"), exceedance = share(checked$exceedance),
    total_by_normal = abs(sum(gap)) < qnorm(0.975) * sd(gap) * sqrt(length(gap))
  )
}

table <- do.call(rbind, Map(function(tail, name, number) {
  model <- crm_model(freq ~ x, sev ~ x, policies, c(shared, tail[[2L]]), sev_family = tail[[1L]])
  seeds <- 1e6 * number + seq_len(arguments$replications)
  results <- on_plan(as.list(seeds), function(seed) coverage(model, seed))
  percent <- 100 * colMeans(do.call(rbind, results))
  data.frame(amounts = name, portfolios = length(seeds), as.list(percent))
}, tails, names(tails), seq_along(tails)))
print(table, row.names = FALSE)
write_table(table, arguments$folder, "validation.csv")
