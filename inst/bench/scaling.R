# Whether time and memory grow in step with the policies, the claims, and the claims of one policy.
# Each row sets a synthetic portfolio beside one of a tenth of its size: a ratio of 1 is linear.
#   Rscript inst/bench/scaling.R

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(script), "helpers.R"))

draw <- function(policies, rate, correlation = "exchangeable") {
  set.seed(1)
  model <- crm_model(
    freq ~ x, sev ~ x, data.frame(x = runif(policies)),
    coef = c(
      "freq_(Intercept)" = log(rate), freq_x = 0.2, "sev_(Intercept)" = 8, sev_x = 0.2, shape = 0.8,
      rho1 = 0.2, rho2 = 0.3
    ),
    correlation = correlation
  )
  list(model = model, data = simulate(model)[[1L]])
}

fit <- function(case) {
  copulaCRM(freq ~ x, sev ~ x, case$data, correlation = case$model$spec$correlation)
}
score <- function(case) crm_loglik(case$model, case$data)

growth <- function(title, work, small, large) {
  list(
    result(
      title, "linear growth", seconds(function() work(large), 3L),
      10 * seconds(function() work(small), 3L), 0.75
    ),
    result(
      paste0(title, ", megabytes"), "linear growth", peak_megabytes(work, large),
      10 * peak_megabytes(work, small), 0.75
    )
  )
}

rows <- c(
  growth("Fit 5,000,000 distinct policies", fit, draw(5e5, 0.05), draw(5e6, 0.05)),
  growth("Fit 2,200,000 claims on 200,000 policies", fit, draw(2e5, 1), draw(2e5, 10)),
  growth(
    "Score 20 policies of 110,000 claims, conditional_ar1", score,
    draw(20, 1e4, "conditional_ar1"), draw(20, 1e5, "conditional_ar1")
  )
)
report(rows, "scaling")
