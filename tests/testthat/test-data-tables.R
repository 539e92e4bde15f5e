# Tables saved as spreadsheets and other locales save them, and read by three readers. Either the
# fit is the same, or a message names the cause.
skip_if_not_installed("readr")
skip_if_not_installed("data.table")
skip_if_not(l10n_info()$`UTF-8`)

made <- sample_data(200L)
made$policies$class <- paste0(made$policies$class, "\u00e9")
made$claims <- made$claims[rev(seq_len(nrow(made$claims))), ]

fit_files <- function(policies, claims) {
  copulaCRM(
    freq ~ class + age + offset(log(years)), sev ~ class, policies, claims, by = "policy",
    claim_order = date, correlation = "conditional_ar1"
  )
}
clean <- fit_files(made$policies, made$claims)

# Saves both tables and fits what `reader` makes of them. `edit` changes a table's cells.
fit_saved <- function(reader, edit = identity, sep = ",", dec = ".", eol = "\n", before = "",
                      after = "", encoding = "UTF-8") {
  tables <- lapply(made[c("policies", "claims")], function(table) {
    lines <- utils::capture.output(
      utils::write.table(edit(table), sep = sep, dec = dec, na = "", row.names = FALSE)
    )
    text <- paste0(before, paste0(lines, eol, collapse = ""), after)
    path <- withr::local_tempfile(fileext = ".csv")
    writeBin(iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1L]], path)
    suppressWarnings(suppressMessages(reader(path)))
  })
  suppressMessages(fit_files(tables$policies, tables$claims))
}

editing <- function(column, change) {
  function(table) {
    if (column %in% names(table)) table[[column]] <- change(table[[column]])
    table
  }
}

readers <- list(
  base = utils::read.csv, factors = function(path) utils::read.csv(path, stringsAsFactors = TRUE),
  readr = function(path) readr::read_csv(path, progress = FALSE), fread = data.table::fread
)

# The fit is the clean one, or the first error or warning is ours and matches `cause`.
expect_same_or_told <- function(code, cause) {
  result <- tryCatch(code, copulaCRM_error = identity, copulaCRM_warning = identity)
  if (inherits(result, "condition")) {
    testthat::expect_match(conditionMessage(result), cause)
  } else {
    testthat::expect_equal(coef(result), coef(clean), tolerance = 1e-6)
  }
}

test_that("harmless differences give the same fit with every reader", {
  for (reader in readers) {
    expect_same_fit(fit_saved(reader), clean)
    expect_same_fit(fit_saved(reader, eol = "\r\n"), clean)
    expect_same_fit(fit_saved(reader, editing("policy", function(x) sprintf("%07d", x))), clean)
    expect_same_fit(fit_saved(reader, editing("date", function(x) paste(x, "08:30:00"))), clean)
  }
})

test_that("a continental file gives the same fit when it is read as one", {
  continental <- list(
    utils::read.csv2, readr::read_csv2, function(path) data.table::fread(path, dec = ",")
  )
  for (reader in continental) {
    expect_same_fit(fit_saved(reader, sep = ";", dec = ","), clean)
  }
})

test_that("a legacy encoding gives the same fit, declared or not", {
  declared <- function(path) utils::read.csv(path, encoding = "latin1")
  for (reader in c(declared, readers[c("readr", "fread")])) {
    expect_same_fit(fit_saved(reader, encoding = "latin1"), clean)
  }
})

test_that("a file that was misread gives the same fit or its cause", {
  grouped <- function(...) editing("sev", function(x) formatC(x, format = "f", digits = 2L, ...))
  for (reader in readers) {
    expect_same_or_told(fit_saved(reader, before = "\ufeff"), "byte order mark")
    expect_same_or_told(fit_saved(reader, sep = ";"), "separator")
    expect_same_or_told(fit_saved(reader, sep = "\t"), "separator")
    expect_same_or_told(fit_saved(reader, after = ",,\n"), "blank lines")
    expect_same_or_told(fit_saved(reader, grouped(big.mark = ",")), "thousands separator")
    expect_same_or_told(fit_saved(reader, editing("sev", function(x) paste0("$", x))), "currency")
    expect_same_or_told(
      fit_saved(reader, editing("date", function(x) format(x, "%d/%m/%Y"))), "not an ISO date"
    )
  }
  for (reader in readers[c("base", "factors", "fread")]) {
    expect_same_or_told(fit_saved(reader, grouped(big.mark = ".", decimal.mark = ",")), "comma")
    expect_same_or_told(fit_saved(reader, editing("age", function(x) chartr(".", ",", x))), "comma")
  }
})

test_that("a blank cell is a missing value or is pointed out", {
  blank <- editing("class", function(x) replace(x, 1:20, NA))
  expect_warning(fit_saved(readers$base, blank), "blank level", class = "copulaCRM_suspect_level")
  expect_equal(nobs(fit_saved(readers$readr, blank)), 180)
})
