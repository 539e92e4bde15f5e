test_that("a long fit and a long exact computation can be interrupted, and R goes on", {
  skip_if_not_installed("callr")
  skip_on_os("windows")
  marker <- withr::local_tempfile()
  process <- callr::r_bg(function(marker) {
    library(copulaCRM)
    model <- massachusetts_model()
    book <- massachusetts_portfolio(1e5, seed = 1)
    book$d <- seq(1e-9, 2e-9, length.out = 1e5)
    covers <- crm_cover(deductible = seq_len(9e4) / 10, limit = 9000 + seq_len(9e4))
    interrupted <- function(step, code) {
      tryCatch(
        {
          file.create(paste0(marker, step))
          is.null(code)
        },
        interrupt = function(i) TRUE
      )
    }
    list(
      interrupted(1, copulaCRM(freq ~ 1, sev ~ 1, book, copula = "t", truncated_at = d)),
      interrupted(2, crm_risk(model, book[seq_len(9e4), ], cover = covers, tolerance = 1e-7)),
      copulaCRM(freq ~ 1, sev ~ 1, book)$converged
    )
  }, list(marker))
  withr::defer(process$kill())
  for (step in 1:2) {
    for (i in 1:1200) if (!file.exists(paste0(marker, step))) process$wait(100)
    process$wait(1500)
    process$interrupt()
  }
  process$wait(120000)
  expect_equal(process$get_result(), list(TRUE, TRUE, TRUE))
})

test_that("forked workers fit and measure risk on threads after the parent has", {
  skip_on_os("windows")
  portfolio <- massachusetts_portfolio(1e5, seed = 1)
  work <- function(...) {
    fit <- copulaCRM(freq ~ class, sev ~ class, portfolio, control = crm_control(threads = 2))
    list(coef(fit), crm_risk(fit, portfolio[1:20, ]))
  }
  expected <- work()
  expect_identical(parallel::mclapply(1:2, work, mc.cores = 2), list(expected, expected))
})
