policies <- diagnostic_policies(400)
fit <- copulaCRM(freq ~ x + zone, sev ~ age, policies, copula = "independence")
checked <- validated(fit, rivals = list(other = update(fit, sev_family = "lognormal")))

test_that("every panel is drawn, six to a page, and par() is restored", {
  folder <- withr::local_tempdir()
  withr::local_pdf(file.path(folder, "%d.pdf"), onefile = FALSE)
  before <- graphics::par("mfrow", "cex", "mar", "mgp")
  expect_identical(expect_invisible(plot(checked)), checked)
  expect_length(list.files(folder), 2L)
  expect_identical(graphics::par(names(before)), before)
  graphics::par(mfrow = c(1, 3))
  plot(checked, 1:2, factors = "zone", measure = "count", ylim = c(0, 100))
  expect_identical(graphics::par("mfg"), c(1L, 2L, 1L, 3L))
  expect_equal(graphics::par("usr")[3:4], c(-4, 104))
})

test_that("the rates drawn are for a unit of exposure", {
  rates <- rates_of(validated(hand_model())$factors, "loss")
  expect_equal(rates$expected, c(500, 1000))
  expect_equal(rates$actual, c(700 / 1.5, 12400 / 2.5))
})

test_that("a fit's tail panel is that of its validation", {
  withr::local_pdf(NULL)
  expect_identical(plot(fit)$tail, checked$tail)
  passing <- function(x) {
    shape <- coef(fit)[["shape"]]
    above <- pgamma(x, shape, shape / predict(fit, type = "severity"), lower.tail = FALSE)
    sum(predict(fit, type = "frequency") * above)
  }
  expect_close(checked$tail$expected, vapply(checked$tail$amount, passing, 0), 1e-5)
})

test_that("bad requests are refused", {
  withr::local_pdf(NULL)
  for (bad in list(list("Lift"), list(6), list(factors = "zome"), list(measure = "money"))) {
    expect_error(do.call(plot, c(list(checked), bad)), class = "copulaCRM_bad_argument")
  }
  expect_error(plot(validated(fit), "double_lift"), class = "copulaCRM_bad_argument")
})
