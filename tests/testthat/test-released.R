source(test_path("fixtures", "released-program.R"), local = TRUE)
released <- readRDS(test_path("fixtures", "released-a988006.rds"))

# A later release may add named elements and columns, but must keep those that there were.
expect_as_released <- function(now, then, tolerance, label) {
  expect_true(all(class(then) %in% class(now)), label = paste("the class of", label))
  if (is.list(then)) {
    keys <- names(then) %||% character(length(then))
    for (i in seq_along(then)) {
      key <- if (nzchar(keys[i])) keys[i] else i
      expect_as_released(now[[key]], then[[i]], tolerance, paste0(label, "$", key))
    }
  } else {
    expect_equal(now, then, tolerance = tolerance, label = label)
  }
}

test_that("the released program calls every export", {
  program <- all.names(parse(test_path("fixtures", "released-program.R")))
  exports <- grep(".", names(released$signatures), fixed = TRUE, value = TRUE, invert = TRUE)
  expect_length(exports, 25L)
  expect_setequal(intersect(exports, program), exports)
})

test_that("released functions keep their arguments, in order and with their defaults", {
  signatures <- released_signatures()
  for (name in names(released$signatures)) {
    then <- released$signatures[[name]]
    by_position <- names(then)[cumsum(names(then) == "...") == 0L]
    expect_identical(names(signatures[[name]])[seq_along(by_position)], by_position, label = name)
    expect_identical(signatures[[name]][names(then)], then, label = name)
  }
})

for (name in names(released$results)) {
  test_that(paste("the released program keeps its results:", name), {
    step <- released_program[[name]]
    for (package in step$needs) skip_if_not_installed(package)
    expect_as_released(run_released_step(step), released$results[[name]], step$tolerance, name)
  })
}
