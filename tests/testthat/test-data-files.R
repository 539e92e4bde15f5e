made <- sample_data(100L)
policies <- made$policies
claims <- made$claims

# With a blank row at the top, in the middle and at the end.
with_blanks <- function(table, text = "") {
  rows <- c(NA, 1:5, NA, 6:nrow(table), NA)
  table <- table[rows, ]
  if (!is.null(table$class)) table$class[is.na(rows)] <- text
  table
}

test_that("blank rows are left out with a message, in every layout", {
  side <- freq ~ class + I(age - mean(age))
  clean <- fit_margins(side, made$listed)
  tables <- list(
    list(with_blanks(policies), with_blanks(claims), by = "policy"),
    list(with_blanks(made$joined, " "), by = "policy"), list(with_blanks(made$listed, NA)),
    list(transform(with_blanks(made$padded), class = factor(class)))
  )
  for (arguments in tables) {
    said <- capture_messages(fit <- do.call(fit_margins, c(side, arguments, na.action = "na.fail")))
    expect_match(said, "wholly blank: rows 1, 7, ")
    expect_same_fit(fit, clean)
  }
})

test_that("rows keep the user's numbers after blank rows", {
  blanked <- with_blanks(policies)
  fit <- function(...) suppressMessages(fit_tables(...))
  padded <- fit(blanked, claims, na.action = na.exclude)
  expect_identical(fitted(padded), predict(padded, blanked))
  scores <- suppressMessages(crm_loglik(padded, blanked, claims))
  expect_equal(scores, crm_loglik(padded), ignore_attr = TRUE)
  expect_same_fit(fit(blanked, claims, subset = 7:103), fit(policies, claims, subset = 6:100))
  expect_same_fit(fit(blanked, claims, subset = age > 30), fit(policies, claims, subset = age > 30))
  expect_refusal(fit(with_values(blanked, "freq", 9L, -1), claims), "bad_count", "row 9 .*policy 7")
  expect_refusal(fit(with_values(blanked, "policy", 9L, NA), claims), "bad_key", "row 9 of")
  expect_refusal(fit(with_values(blanked, "policy", 9L, 1L), claims), "bad_key", "row 9 of")
  faulty <- function(table, column) with_values(with_blanks(table), column, 9L, -1)
  expect_refusal(fit(policies, faulty(claims, "sev")), "bad_amount", "row 9 of")
  expect_refusal(fit(policies, faulty(claims, "policy")), "orphan_claims", "row 9 of")
  expect_refusal(fit(faulty(made$joined, "sev"), NULL), "bad_amount", "row 9 of")
})

test_that("a row of no amounts is a policy where there is neither key nor count", {
  amounts <- data.frame(a = c(NA, 10, 25, NA, 40), b = c(NA, NA, 30, NA, NA))
  expect_equal(nobs(fit_margins(~1, amounts, severity = cbind(a, b) ~ 1)), 5)
})

test_that("a title, a missing header and a wrong separator are named", {
  fit_text <- function(text) fit_margins(freq ~ 1, utils::read.csv(text = text))
  for (title in c("Motor,\n", "Motor\n", "Motor,2020\n,\n", "sep=,\n")) {
    expect_refusal(fit_text(paste0(title, "freq,sev\n0,\n1,250")), "missing_column", "title")
  }
  expect_refusal(fit_text("0,\n1,250"), "missing_column", "no header")
  expect_refusal(fit_text("freq;sev\n0;\n1;250"), "missing_column", "separator")
})
