test_that("a cover holds its terms and says them", {
  cover <- crm_cover(500L, 20000, share = 0.8)
  expect_s3_class(cover, "crm_cover")
  expect_identical(cover$deductible, 500)
  expect_output(print(cover), "Paid loss with deductible 500, limit 20,000, share 0.8")
  expect_identical(
    format(crm_cover(aggregate_limit = c(1e6, 5e3), side = "retained")),
    "Retained loss with aggregate limit 5,000 to 1,000,000"
  )
})

test_that("bad terms are refused by name", {
  bad <- list(
    deductible = -1, deductible = Inf, limit = NA, limit = "1,000", aggregate_deductible = Inf,
    aggregate_limit = numeric(), share = 80, side = "ceded"
  )
  for (i in seq_along(bad)) {
    expect_error(do.call(crm_cover, bad[i]), names(bad)[i], class = "copulaCRM_bad_argument")
  }
  expect_error(crm_cover(1:2, 1:3), "different lengths", class = "copulaCRM_bad_argument")
})

test_that("a resolved cover fits its policies", {
  expect_null(resolve_cover(crm_cover(c(0, 0)), 2L))
  cover <- resolve_cover(crm_cover(c(5, 5, 5), c(1, 2, 3)), 3L)
  expect_identical(cover_rows(cover, 3:2), crm_cover(5, c(3, 2)))
  expect_error(resolve_cover(cover, 4L), "for 3 policies", class = "copulaCRM_bad_argument")
  expect_error(resolve_cover(list(limit = 1), 1L), "crm_cover", class = "copulaCRM_bad_argument")
  cover$share <- 2
  expect_error(resolve_cover(cover, 3L), "share", class = "copulaCRM_bad_argument")
})
