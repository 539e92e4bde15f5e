policies <- diagnostic_policies(1000)
policies$total <- vapply(policies$sev, sum, 0)
fit <- copulaCRM(freq ~ x + zone, sev ~ x + age, policies, exposure = years)
glms <- copulaCRM(freq ~ x + band, sev ~ x, policies, exposure = years, copula = "independence")
rivals <- list(glms = glms, vector = predict(glms), same = fit)
checked <- validated(fit, rivals = rivals, layers = 800)
score <- function(name, checked) checked$scores[checked$scores$score == name, ]
paired_error <- function(gap) sqrt(mean((gap - mean(gap))^2) / length(gap))

test_that("deviances are glm()'s, with paired errors", {
  counts <- glm(freq ~ x + band + offset(log(years)), poisson, policies)
  expect_close(score("count_deviance", checked)$value[2L], deviance(counts) / 1000, 1e-6)
  skip_if_not_installed("mgcv")
  terms <- function(loss, model, ...) {
    years <- policies$years
    mgcv::Tweedie(1.5)$dev.resids(loss / years, predict(model, ...) / years, years)
  }
  gap <- terms(policies$total, glms) - terms(policies$total, fit)
  found <- score("deviance", checked)
  expect_equal(found$value[1L], mean(terms(policies$total, fit)))
  expect_equal(found$gain, c(NA, mean(gap), mean(gap), 0))
  expect_equal(found$std_error, c(NA, paired_error(gap), paired_error(gap), 0))

  excess <- vapply(policies$sev, function(y) sum(pmax(y - 800, 0)), 0)
  gap <- terms(excess, glms, cover = crm_cover(800)) - terms(excess, fit, cover = crm_cover(800))
  found <- score("layer_deviance", checked)
  expect_equal(found$z[found$layer == 2L], c(NA, mean(gap) / paired_error(gap), 0))
})

test_that("the log score is crm_loglik()'s", {
  gap <- crm_loglik(fit) - crm_loglik(glms)
  found <- score("log_score", checked)
  expect_identical(found$model, c("model", "glms", "same"))
  expect_equal(found$value[1L], as.numeric(logLik(fit)) / 1000)
  expect_equal(c(found$gain[2L], found$std_error[2L]), c(mean(gap), paired_error(gap)))
})

test_that("the Gini index is the Lorenz curve's, and its error the jackknife's", {
  rates <- lapply(list(fit, glms), function(model) signif(predict(model) / policies$years, 9L))
  gini <- function(rate, rows) {
    sums <- rowsum(cbind(policies$years, policies$total)[rows, ], rate[rows])
    height <- cumsum(sums[, 2L]) / sum(sums[, 2L])
    1 - sum(sums[, 1L] * (height + c(0, head(height, -1L)))) / sum(sums[, 1L])
  }
  found <- score("gini", checked)
  expect_equal(found$value[1:2], vapply(rates, gini, 0, 1:1000))
  left_out <- vapply(1:1000, function(i) gini(rates[[1L]], -i) - gini(rates[[2L]], -i), 0)
  expect_close(found$std_error[2L], 999 * paired_error(left_out), 0.05)
})

test_that("the double lift sorts by the ratio of the premiums", {
  rows <- checked$double_lift[checked$double_lift$rival == "glms", ]
  expect_all(diff(rows$expected / rows$rival_expected) > 0)
  expect_equal(sum(rows$rival_expected), sum(predict(glms)))
  expect_identical(sum(checked$double_lift$rival == "same"), 1L)
})

test_that("models of totals are rivals through their premiums", {
  skip_if_not_installed("mgcv")
  models <- list(
    tweedie = crm_tweedie(total ~ x, policies, exposure = years, power = 1.5),
    average = crm_average(freq ~ x, total ~ x, policies, model = "two_step", exposure = years)
  )
  found <- validated(fit, policies, rivals = models)
  expect_equal(
    score("deviance", found), score("deviance", validated(fit, rivals = lapply(models, predict)))
  )
  expect_identical(score("count_deviance", found)$model, c("model", "average"))
  expect_error(crm_validate(models$tweedie), class = "copulaCRM_not_a_fit")
})

test_that("rivals share the limits and a given exposure, and need every policy", {
  found <- validated(fit, policies, exposure = 2, censored_at = 3000, rivals = list(same = fit))
  expect_all(found$scores$gain[found$scores$model == "same"] == 0)
  policies$band[2L] <- NA
  expect_error(
    crm_validate(fit, policies, rivals = list(glms = glms)), class = "copulaCRM_missing_values"
  )
})
