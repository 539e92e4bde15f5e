test_that("alike policies share the TVaR by their number", {
  model <- offset_model(data.frame(a = 0.4, b = 2000, line = c("b", "a", "c")), dependent_gamma)
  book <- crm_portfolio(model, segment = line, weights = c(30, 10, 0))
  parts <- crm_allocate(book, c(0.9, 0.995))
  expect_identical(parts$segment, rep(c("a", "b", "c"), 2))
  expect_equal(parts$share, rep(c(0.25, 0.75, 0), 2))
  expect_identical(book, crm_portfolio(model, segment = "line", weights = c(30, 10, 0)))
})

test_that("a part is the derivative of the TVaR in its segment's scale", {
  policies <- data.frame(a = c(0.3, 2), b = c(9000, 1000))
  model <- offset_model(
    policies, c(sdlog = 1.2, rho1 = 0.3, rho2 = 0.4),
    with = list(sev_family = "lognormal")
  )
  tvar <- function(scale) {
    scaled <- transform(policies, b = b * c(scale, 1))
    crm_risk(crm_portfolio(model, scaled, weights = 200, tolerance = 1e-6))$TVaR
  }
  parts <- crm_allocate(crm_portfolio(model, segment = 1:2, weights = 200))
  expect_close(parts$TVaR[1], (tvar(1.002) - tvar(0.998)) / 0.004, 1e-4)
})

test_that("exact and simulated parts agree, and each set sums to its whole", {
  model <- offset_model(varied_policies(6, c(0.05, 0.6)), dependent_gamma)
  level <- c(0.1, 0.9, 0.99) # In the mass at zero and, under the limit, at atoms.
  for (cover in list(NULL, crm_cover(100, 300))) {
    parts <- lapply(c("exact", "simulation"), function(method) {
      book <- crm_portfolio(model, NULL, method, cover, segment = b > 2000, nsim = 1e5, seed = 1)
      parts <- crm_allocate(book, level)
      expect_equal(as.vector(rowsum(parts$TVaR, parts$level)), crm_risk(book, level)$TVaR)
      expect_equal(sum(parts$mean), 3 * mean(book))
      parts
    })
    expect_methods_agree(parts[[1]], parts[[2]], names = "TVaR")
  }
})

test_that("simulated parts vary as much as their standard errors say", {
  model <- offset_model(varied_policies(4), dependent_gamma)
  parts <- vapply(1:60, function(seed) {
    book <- crm_portfolio(model, method = "simulation", segment = 1:4 > 2, nsim = 2000, seed = seed)
    unlist(crm_allocate(book, 0.9)[1, c("TVaR", "TVaR_error")])
  }, numeric(2))
  expect_close(sd(parts[1, ]), mean(parts[2, ]), 0.3)
})

test_that("terms on the total are shared in proportion", {
  model <- offset_model(varied_policies(4), dependent_gamma)
  treaty <- crm_cover(aggregate_deductible = 5000, aggregate_limit = 20000)
  book <- function(...) crm_portfolio(model, segment = 1:4, total_cover = treaty, seed = 1, ...)
  expect_message(parts <- crm_allocate(book(), 0.8), class = "copulaCRM_simulated")
  expect_equal(sum(parts$TVaR), crm_risk(book(method = "simulation"), 0.8)$TVaR)
  expect_error(crm_allocate(book(method = "exact")), class = "copulaCRM_not_exact")
})

test_that("only a segment with no mean has an infinite part", {
  model <- offset_model(
    varied_policies(2), c(shape = 0.8),
    with = list(sev_family = "pareto", copula = "independence")
  )
  parts <- lapply(c("exact", "simulation"), function(method) {
    suppressWarnings(crm_allocate(
      crm_portfolio(model, NULL, method, crm_cover(limit = c(Inf, 1e4)), 1:2, 1e5, seed = 1), 0.95
    ))
  })
  for (part in parts) expect_identical(part$TVaR[1], Inf)
  expect_methods_agree(parts[[1]][2, ], parts[[2]][2, ], names = "TVaR")
})

test_that("a portfolio without segments says so", {
  expect_error(crm_allocate(crm_portfolio(massachusetts_model())), class = "copulaCRM_no_segments")
})
