# Evaluates `code` as if typed at the prompt, and removes what it defines when the test ends.
local_workspace <- function(code, env = parent.frame()) {
  before <- ls(globalenv(), all.names = TRUE)
  eval(substitute(code), globalenv())
  added <- setdiff(ls(globalenv(), all.names = TRUE), before)
  withr::defer(rm(list = added, envir = globalenv()), envir = env)
}

test_that("the workspace's methods are told from its other functions", {
  local_workspace({
    rebate <- function(x) UseMethod("rebate")
    for (name in c("rebate.fleet", "Ops.money", "[.money", "as.data.frame.a.b", "toRd.money")) {
      assign(name, function(...) NULL)
    }
    assign("price.fleet", function() NULL)
    assign("mean.claim", 1000)
  })
  loadNamespace("tools")
  expect_setequal(
    names(workspace_methods()),
    c("rebate.fleet", "Ops.money", "[.money", "as.data.frame.a.b", "toRd.money")
  )
})

test_that("workers use the session's methods and options, and then forget them", {
  local_two_workers()
  local_workspace({
    loading <- 1.25
    rebate <- function(x) UseMethod("rebate")
    assign("rebate.default", function(x) 0)
    .S3method("rebate", "money", function(x) 7)
    assign("mean.money", function(x, ...) loading * mean(unclass(x)))
    .S3method("median", "money", function(x, ...) -1)
    statistic <- function(fit) {
      x <- structure(c(1, 3), class = "money")
      contrast <- stats::model.matrix(~ factor(1:2))[1L, 2L]
      c(coef(fit)[[1L]] * mean(x), mean(x), stats::median(x), rebate(x), contrast)
    }
  })
  withr::defer(rm("median.money", envir = method_table("stats")))
  fit <- copulaCRM(freq ~ 1, sev ~ 1, bootstrap_book(300, 1))
  bootstrap <- function() {
    withr::local_options(contrasts = c("contr.sum", "contr.poly"))
    crm_bootstrap(fit, 4, statistic = globalenv()$statistic, seed = 1)$replicates
  }
  shared <- bootstrap()
  expect_equal(unname(unique(shared[, paste0("statistic_", 2:5)])), rbind(c(2.5, -1, 7, 1)))
  left <- quote(list(
    exists("mean.money"), utils::getS3method("median", "money", TRUE), getOption("contrasts")[[1L]]
  ))
  expect_identical(
    future::value(future::future(left, substitute = FALSE, globals = FALSE)),
    list(FALSE, NULL, "contr.treatment")
  )
  future::plan(future::sequential)
  expect_identical(shared, bootstrap())
})

test_that("workers load the packages that have methods for the tasks' data", {
  skip_if_not_installed("bit64")
  local_two_workers()
  keys <- data.frame(policy = bit64::as.integer64(c("9007199254740993", "5")))
  key <- function(i, keys) as.character(keys$policy[i])
  environment(key) <- baseenv()
  expect_identical(map_tasks(1:2, key, keys), list("9007199254740993", "5"))
  expect_identical(session_for_workers(list(datasets::iris, Sys.Date()))$packages, character())
})
