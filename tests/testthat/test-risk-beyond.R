policies <- diagnostic_policies(300)
fit <- copulaCRM(freq ~ x, sev ~ x, policies, copula = "independence")
largest <- max(unlist(policies$sev))

times_said <- function(code) sum(grepl("largest claim", capture_messages(code)))

test_that("each price of a layer beyond the largest claim says so once", {
  lean <- update(fit, control = crm_control(lean = TRUE))
  older <- fit
  older$largest_claim <- NULL
  two <- policies[1:2, ]
  for (model in list(lean, older)) {
    for (price in list(predict, crm_moments, crm_risk, crm_portfolio)) {
      expect_identical(times_said(price(model, two, cover = crm_cover(largest))), 1L)
    }
  }
  expect_identical(times_said(crm_effect(fit, cover = crm_cover(largest), basis = "total")), 1L)
  expect_message(
    predict(fit, two, cover = crm_cover(limit = c(10, 2 * largest))),
    class = "copulaCRM_beyond_claims"
  )
  expect_silent(predict(fit, two, cover = crm_cover(limit = largest)))
  expect_silent(predict(fit, two, cover = crm_cover(largest / 2)))
  expect_silent(predict(diagnostic_model(2), cover = crm_cover(1e5)))
})

test_that("a validation marks such layers by the claims of the fit", {
  later <- transform(policies, sev = I(lapply(sev, `*`, 10)))
  expect_message(
    checked <- crm_validate(fit, later, layers = c(100, 2 * largest)),
    class = "copulaCRM_beyond_claims"
  )
  expect_identical(checked$layers$beyond, c(FALSE, TRUE, TRUE))
})
