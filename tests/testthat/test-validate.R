policies <- diagnostic_policies(1200)
policies$id <- seq_len(nrow(policies))
fit <- copulaCRM(freq ~ x + zone, sev ~ x + age, policies, exposure = years)
tables <- c("total", "factors", "lift", "layers", "exceedance", "scores", "tail")
own <- validated(fit)

test_that("a small case agrees with the sums by hand", {
  checked <- validated(hand_model(), layers = c(500, 5000))
  expect_equal(
    unlist(checked$total[c("exposure", "actual", "expected", "count_actual", "count_expected")]),
    c(4, 13100, 3250, 4, 2),
    ignore_attr = TRUE
  )
  expect_identical(checked$factors$level, c("a", "b"))
  expect_equal(checked$factors$ratio, c(700 / 750, 12400 / 2500))
  expect_equal(checked$lift$expected, c(750, 2500))
  above <- function(x) sum(hand_counts * hand_means * exp(-x / hand_means))
  expect_equal(checked$layers$actual, c(1900, 7200, 4000))
  expect_close(checked$layers$expected, -diff(vapply(c(0, 500, 5000, Inf), above, 0)), 1e-7)
  expect_equal(checked$layers$count_actual, c(4, 3, 1))
  passing <- function(x) sum(hand_counts * exp(-x / hand_means))
  expect_close(checked$layers$count_expected, vapply(c(0, 500, 5000), passing, 0), 1e-6)
  expect_close(checked$tail$expected, vapply(checked$tail$amount, passing, 0), 1e-6)
  passes <- outer(unlist(hand_policies$sev), checked$tail$amount, ">")
  expect_equal(checked$tail$actual, colSums(passes))
})

test_that("the tables add up to the premiums and the claims", {
  expect_equal(own$total$expected, sum(predict(fit)))
  for (name in c("actual", "expected", "count_actual", "count_expected")) {
    expect_close(rowsum(own$factors[[name]], own$factors$factor), rep(own$total[[name]], 3L), 1e-9)
    expect_equal(sum(own$lift[[name]]), own$total[[name]])
  }
  expect_close(sum(own$layers$expected), own$total$expected, 1e-7)
  cuts <- quantile(unlist(policies$sev), c(0.5, 0.9, 0.99), type = 1, names = FALSE)
  expect_equal(own$layers$from, c(0, cuts))
  expect_close(own$lift$exposure, rep(sum(policies$years) / 10, 10L), 0.02)
  expect_all(diff(own$lift$expected / own$lift$exposure) > 0)
})

test_that("every layout, and a lean fit, give the same result", {
  claims <- data.frame(id = rep(policies$id, policies$freq), sev = unlist(policies$sev))
  bare <- policies[names(policies) != "sev"]
  expect_equal(validated(fit, bare[rev(bare$id), ], claims, "id")[tables], own[tables])
  expect_equal(validated(fit, merge(bare, claims, all.x = TRUE), by = "id")[tables], own[tables])
  lean <- update(fit, control = crm_control(lean = TRUE))
  expect_equal(validated(lean, policies)[tables], own[tables])
  expect_error(crm_validate(lean), class = "copulaCRM_lean_model")
})

test_that("a weight of 2 is the policy twice", {
  policies$flat <- 900 * policies$years
  repeated <- policies[rep(policies$id, policies$times), ]
  weighted <- validated(fit, policies, weights = times, rivals = policies["flat"])
  twice <- validated(fit, repeated, rivals = repeated["flat"])
  same <- c(setdiff(tables, "tail"), "double_lift")
  expect_equal(weighted[same], twice[same], tolerance = 1e-6)
  with_weights <- update(fit, weights = times)
  expect_equal(validated(with_weights, policies)$total, validated(with_weights)$total)
})

test_that("factors may be any columns, and numbers go in bands", {
  policies$start <- as.Date("2020-01-01") + policies$home
  policies$`odd name` <- replace(policies$band, 1:50, NA)
  found <- validated(fit, policies, factors = c("start", "odd name", "age"))$factors
  odd <- found[found$factor == "odd name", ]
  expect_identical(odd$level, c(1:4, "(missing)"))
  expect_equal(odd$count_actual, as.vector(tapply(policies$freq, addNA(policies$`odd name`), sum)))
  expect_match(found$level[1L], "^2020-01-02 to 2020-01-")
  expect_close(found$exposure[found$factor == "age"], rep(sum(policies$years) / 10, 10L), 0.02)
  found <- validated(fit, factors = ~ I(age > 50))$factors
  expect_equal(found$expected, as.vector(tapply(predict(fit), policies$age > 50, sum)))
  expect_named(validated(fit, factors = character())$factors, names(own$factors))
})

test_that("incomplete policies are left out with a message, and premiums stay in line", {
  policies$age[1:3] <- NA
  policies$rival <- 500 + policies$id
  expect_message(
    checked <- crm_validate(fit, policies, rivals = policies["rival"]),
    class = "copulaCRM_missing_values"
  )
  rest <- policies[-(1:3), ]
  expect_equal(checked[tables], validated(fit, rest, rivals = rest["rival"])[tables])
})

test_that("no claims, no known amounts and no mean all give honest tables", {
  none <- validated(hand_model(), hand_policies[c(1L, 4L), ])
  expect_equal(unlist(none$total[c("ratio", "lower")]), c(ratio = 0, lower = 0))
  expect_gt(none$total$upper, 1)
  expect_null(none$tail)
  unknown <- transform(hand_policies, sev = I(lapply(sev, function(y) NA * as.double(y))))
  unknown <- validated(hand_model(), unknown, mismatch = "keep")
  expect_all(is.na(c(unknown$total$ratio, unknown$layers$ratio, unknown$exceedance$rate)))
  expect_equal(unknown$total$count_ratio, 2)
  heavy <- diagnostic_model(300, sev_family = "pareto", coef = c(shape = 0.8, rho1 = 0, rho2 = 0))
  expect_warning(
    heavy <- validated(heavy, simulate(heavy, seed = 1)[[1L]]),
    class = "copulaCRM_infinite_moment"
  )
  expect_identical(is.finite(heavy$layers$expected), c(TRUE, TRUE, TRUE, FALSE))
  withr::local_pdf(NULL)
  for (checked in list(none, unknown, heavy)) {
    expect_output(print(checked), "In all")
    expect_silent(plot(checked))
  }
})

test_that("the printed form shows each table", {
  expect_snapshot(
    crm_validate(hand_model(), layers = c(500, 10000), rivals = list(flat = rep(2000, 5)))
  )
})

test_that("bad requests are refused", {
  for (bad in list(
    list(layers = -1), list(level = 1), list(conf_level = 95), list(power = 2), list(factors = 1),
    list(factors = ~ cbind(x, age)), list(by = "id"), list(rival = 1, rivals = NULL),
    list(rivals = fit), list(rivals = list(fit)), list(rivals = list(model = fit)),
    list(rivals = list(a = "x")), list(rivals = list(a = 1:3)), list(rivals = list(a = -policies$x))
  )) {
    expect_error(do.call(crm_validate, c(list(fit), bad)), class = "copulaCRM_bad_argument")
  }
  expect_error(crm_validate(fit, factors = "zome"), "zone", class = "copulaCRM_error")
  expect_error(crm_validate(policies), class = "copulaCRM_bad_argument")
})

test_that("a balanced fit and a mixture are scored by their own prices", {
  glms <- update(fit, copula = "independence")
  for (family in list("lognormal", crm_mixture(c("lognormal", "lognormal")))) {
    balanced <- update(fit, sev_family = family, estimator = "balanced")
    checked <- validated(balanced, rivals = list(glms = glms), layers = 2000)
    expect_close(checked$total$expected, sum(predict(glms)), 1e-4)
    expect_equal(checked$layers$expected[2L], sum(predict(balanced, cover = crm_cover(2000))))
    above <- vapply(policies$sev, sum, 0) > crm_risk(balanced, level = 0.95)$VaR
    expect_equal(checked$exceedance$actual[2L], sum(above))
  }
})
