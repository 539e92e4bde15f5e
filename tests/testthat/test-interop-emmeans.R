skip_if_not_installed("emmeans")
policies <- diagnostic_policies(1000)

means <- function(...) as.data.frame(suppressMessages(emmeans::emmeans(...)))

test_that("under independence the means are those of glm()", {
  degree <- 2
  fit <- copulaCRM(
    freq ~ zone + factor(band) + poly(age, degree) + offset(log(years)), sev ~ zone + log(age),
    policies,
    copula = "independence", weights = times
  )
  counts <- glm(
    freq ~ zone + factor(band) + poly(age, 2) + offset(log(years)), poisson, policies, times
  )
  expect_equal(
    means(fit, ~band, type = "response", weights = "proportional", vcov. = "observed"),
    means(counts, ~band, type = "response", weights = "proportional"),
    tolerance = 1e-4, ignore_attr = TRUE
  )
  claims <- policies[rep(1:1000, policies$freq), ]
  claims$sev <- unlist(policies$sev)
  amounts <- glm(sev ~ zone + log(age), Gamma("log"), claims, times, epsilon = 1e-12)
  expect_equal(
    means(fit, ~zone, part = "severity", at = list(age = 40))$emmean,
    means(amounts, ~zone, at = list(age = 40))$emmean,
    tolerance = 1e-5
  )
})

test_that("each part's means are its predictions for one unit of exposure", {
  fit <- copulaCRM(
    freq ~ x, sev ~ zone, policies, hurdle = ~zone, exposure = years, link = c(sev = "sqrt")
  )
  grid <- data.frame(zone = c("north", "south", "west"), x = 0, years = 1)
  for (part in c("severity", "hurdle")) {
    found <- means(fit, ~zone, part = part, type = "response")
    expected <- predict(fit, grid, if (part == "hurdle") "probability" else part, se.fit = TRUE)
    expect_equal(found[[if (part == "hurdle") "prob" else "mean"]], expected$fit)
    expect_equal(found$SE, expected$se.fit, tolerance = 1e-5)
  }
  inflated <- suppressWarnings(copulaCRM(freq ~ x, sev ~ 1, policies, inflation = ~1))
  expect_equal(means(inflated, ~1, part = "inflation")$emmean, unname(coef(inflated, "inflation")))
  expect_error(emmeans::emmeans(fit, ~zone, part = "inflation"), "must be one of")
})

test_that("fixed coefficients add no variance, and another covariance can be given", {
  fit <- copulaCRM(freq ~ x, sev ~ 1, policies, fixed = c(freq_x = 0.4))
  robust <- vcov(fit, cluster = ~home)
  expect_equal(means(fit, ~x, vcov. = robust)$SE, rep(sqrt(robust[1L, 1L]), 2))
  expect_equal(means(fit, ~x)$SE, rep(sqrt(vcov(fit)[1L, 1L]), 2))
})

test_that("what the data cannot estimate is NA", {
  some <- policies[!(policies$zone == "west" & policies$x == 1 & policies$freq > 0), ]
  fit <- suppressWarnings(copulaCRM(freq ~ 1, sev ~ zone * factor(x), some))
  found <- means(fit, ~ zone * x, part = "severity")
  expect_identical(is.na(found$emmean), found$zone == "west" & found$x == 1)
})

test_that("a lean fit takes its policies as data", {
  fit <- copulaCRM(freq ~ zone + age, sev ~ 1, policies)
  lean <- update(fit, control = crm_control(lean = TRUE))
  expect_error(emmeans::emmeans(lean, ~zone), "lean")
  expect_equal(means(lean, ~zone, data = policies), means(fit, ~zone), ignore_attr = TRUE)
})

test_that("further arguments reach the covariance, or are refused", {
  fit <- copulaCRM(freq ~ zone, sev ~ 1, policies)
  clustered <- vcov(fit, cluster = ~home)
  right <- means(fit, ~zone, vcov. = clustered)$SE
  expect_equal(means(fit, ~zone, cluster = ~home, level = 0.9)$SE, right)
  expect_equal(means(fit, ~zone, vcov. = function(x, ...) vcov(x, ...), cluster = ~home)$SE, right)
  expect_error(means(fit, ~zone, vcov. = clustered, cluster = ~x), class = "copulaCRM_bad_argument")
  expect_error(means(fit, ~zone, component = "severity"), "Choose the part")
  skip_if_not_installed("sandwich")
  expect_equal(means(fit, ~zone, vcov. = sandwich::vcovCL, cluster = policies$home)$SE, right)
  expect_equal(
    means(fit, ~zone, vcov. = sandwich::sandwich, adjust = "none")$SE,
    means(fit, ~zone, vcov. = "sandwich")$SE
  )
})

test_that("raw powers of the year give the means and tests of centred ones", {
  fits <- cubic_year_fits(policies)
  at <- list(year = c(2001, 2008, 2012, 2019))
  results <- lapply(fits, function(fit) {
    list(
      means(fit, ~year, at = at)[c("emmean", "SE")], means(fit, ~zone, cluster = ~home)$SE,
      emmeans::joint_tests(fit, at = at)$p.value
    )
  })
  expect_equal(results$raw, results$centred, tolerance = 1e-4)
  expect_warning(means(fits$raw, ~year, at = at, nuisance = "zone"), class = "copulaCRM_collinear")
})

test_that("a covariate's units do not change the standard errors", {
  policies$insured <- policies$age * 1e6
  errors <- function(formula) means(copulaCRM(formula, sev ~ 1, policies), ~1)$SE
  expect_equal(errors(freq ~ zone + insured), errors(freq ~ zone + age), tolerance = 1e-5)
})
