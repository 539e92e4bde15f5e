test_that("the matrix is the dense one, and is valid exactly up to crm_max_claims()", {
  withr::local_seed(41)
  valid <- function(...) min(eigen(crm_correlation(...), TRUE, TRUE)$values) > 0
  for (i in 1:150) {
    rho <- stats::runif(2, -0.95, 0.95)
    correlation <- structure_names[i %% 3 + 1]
    matrix <- crm_correlation(4, rho[1], rho[2], correlation)
    expect_equal(
      matrix[-1, -1], dense_claim_correlation(1:4, rho[1], rho[2], correlation), ignore_attr = TRUE
    )
    expect_equal(unname(matrix[1, ]), c(1, rep(rho[1], 4)))
    most <- crm_max_claims(rho[1], rho[2], correlation)
    expect_true(valid(min(most, 60), rho[1], rho[2], correlation))
    if (most < 60) expect_false(valid(most + 1, rho[1], rho[2], correlation))
  }
})

test_that("edges and small cases are right", {
  expect_equal(det(crm_correlation(2, 0.8, 0, "ar1")), -0.28)
  expect_equal(crm_max_claims(0.5, 0, "ar1"), 3)
  expect_equal(crm_max_claims(0, 0.5, "ar1"), Inf)
  expect_equal(crm_max_claims(0.1, 0.01), Inf)
  expect_equal(crm_correlation(0, 0.1, 0.2), matrix(1, dimnames = list("N", "N")))
  expect_error(crm_correlation(1e6, 0, 0), "at most 10,000", class = "copulaCRM_bad_argument")
  expect_error(crm_max_claims(1, 0), class = "copulaCRM_bad_argument")
})
