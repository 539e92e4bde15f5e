skip_if_not_installed("sandwich")
policies <- diagnostic_policies(500)
policies$age[c(3, 70)] <- NA
policies$years[which(policies$freq == 0)[9]] <- 0

fit_to <- function(...) suppressMessages(copulaCRM(..., copula = "independence"))

test_that("clusters follow the policies that were kept, however they are given", {
  table <- policies
  chosen <- table$band > 1
  fit <- fit_to(~age, sev ~ 1, table, exposure = years, subset = band > 1, weights = times)
  right <- vcov(fit, cluster = ~band)
  table <- table[500:1, ]
  unused <- factor(policies$band, 1:9)
  for (cluster in list(~band, ~unused, unused, unused[chosen], fit$data["band"])) {
    if (identical(cluster, ~unused)) table <- policies
    expect_equal(sandwich::vcovCL(fit, cluster), right)
  }
  for (cluster in list(1:7, rep(1, 500), replace(unused, chosen, NA))) {
    expect_error(sandwich::vcovCL(fit, cluster), class = "copulaCRM_bad_argument")
  }
})

test_that("a column added since the fit serves only if the rows are the same", {
  table <- policies
  fit <- suppressMessages(copulaCRM(freq ~ age, sev ~ 1, table, copula = "independence"))
  table$street <- table$home %/% 3
  expect_equal(sandwich::vcovCL(fit, ~street), vcov(fit, cluster = table$street))
  table <- table[order(table$street), ]
  expect_error(sandwich::vcovCL(fit, ~street), class = "copulaCRM_changed_data")
})

test_that("panel and two-way estimators agree with those of glm() on the kept rows", {
  fit <- fit_to(freq ~ age, sev ~ 1, policies, exposure = years)
  kept <- policies[!is.na(policies$age) & policies$years > 0, ]
  peer <- glm(freq ~ age + offset(log(years)), poisson, kept, epsilon = 1e-12)
  expect_same <- function(own, peer) {
    expect_equal(own[1:2, 1:2], peer, tolerance = 1e-4, ignore_attr = TRUE)
  }
  expect_same(sandwich::vcovCL(fit, ~ home + band), sandwich::vcovCL(peer, kept[c("home", "band")]))
  panel <- sandwich::vcovPL(peer, kept$home, kept$band, adjust = FALSE)
  expect_same(sandwich::vcovPL(fit, ~ home + band, adjust = FALSE), panel)
  expect_same(sandwich::vcovPL(fit, policies$home, ~band, adjust = FALSE), panel)
})
