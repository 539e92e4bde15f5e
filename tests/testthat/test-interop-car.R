skip_if_not_installed("car")
policies <- diagnostic_policies(500)
policies$twin <- 2 * policies$x
fit <- suppressWarnings(
  copulaCRM(freq ~ x + twin + zone, sev ~ x, policies, fixed = c(shape = 1))
)

test_that("what knows only one formula is refused", {
  expect_error(car::Anova(fit), class = "copulaCRM_unsupported")
  expect_error(car::vif(fit), class = "copulaCRM_unsupported")
})

test_that("a linear hypothesis passes over coefficients without a standard error", {
  pair <- c("freq_x", "sev_x")
  wald <- function(covariance) sum(coef(fit)[pair])^2 / sum(covariance[pair, pair])
  expect_equal(car::linearHypothesis(fit, "freq_x + sev_x = 0")$Chisq[2L], wald(vcov(fit)))
  weights <- as.double(names(coef(fit)) %in% pair)
  observed <- vcov(fit, "observed")
  expect_equal(car::linearHypothesis(fit, weights, vcov. = observed)$Chisq[2L], wald(observed))
  expect_error(car::linearHypothesis(fit, "shape = 2"), class = "copulaCRM_bad_argument")
  expect_warning(
    car::linearHypothesis(cubic_year_fits(policies)$raw, "freq_zonewest = 0"),
    class = "copulaCRM_collinear"
  )
})
