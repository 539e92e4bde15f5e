test_that("sparse designs equal model.matrix() for every kind of term", {
  withr::local_seed(40)
  table <- data.frame(
    f = factor(sample(letters[1:3], 40, TRUE)), o = ordered(sample(4, 40, TRUE)),
    x = stats::rnorm(40), z = sample(0:3, 40, TRUE), y = stats::runif(40)
  )
  formulas <- list(
    ~1, ~0, ~ 0 + f, ~ 0 + x + f + o, ~ f * o, ~ f:x, ~ 0 + f:x + o, ~ x * z * f, ~ f / z,
    ~ poly(x, 3) + offset(y) + offset(z), ~ poly(x, 2):f + poly(y, 2):z, ~ scale(x) + o:y
  )
  for (formula in formulas) {
    frame <- stats::model.frame(formula, table)
    for (contrasts in list(NULL, if ("f" %in% names(frame)) list(f = "contr.sum"))) {
      expected <- stats::model.matrix(formula, frame, contrasts)
      for (centre in c(FALSE, TRUE)) {
        design <- grouped_design(frame, contrasts, centre = centre)
        expect_equal(
          dense_design(design)[design$index, , drop = FALSE], expected, ignore_attr = TRUE
        )
        expect_equal(design$names, as.character(colnames(expected)))
      }
      b <- stats::rnorm(ncol(expected))
      expect_equal(
        design_predictor(design_matrix(frame, contrasts), b),
        c(expected %*% b) + (stats::model.offset(frame) %||% 0)
      )
    }
  }
})

test_that("a design of thousands of columns is refused before it is built", {
  table <- data.frame(a = factor(1:100), b = factor(100:1))
  expect_error(
    design_matrix(stats::model.frame(~ a * b, table), NULL), "`a:b`",
    class = "copulaCRM_too_large"
  )
})
