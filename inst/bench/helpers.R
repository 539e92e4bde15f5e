# What the benchmarks share. Each is a script for Rscript that uses the installed package on two
# threads, times it beside its peer in the same run, and prints a table of targets.

library(copulaCRM)
options(copulaCRM.threads = 2, width = 150)

# The folder of real portfolios: the script's first argument, or else COPULACRM_DATA. NULL if
# absent.
data_folder <- function() {
  folder <- c(commandArgs(trailingOnly = TRUE), Sys.getenv("COPULACRM_DATA"))[1L]
  if (dir.exists(folder)) folder else message("No data folder was given: skipping the real data.")
}

read_table <- function(folder, name) {
  table <- utils::read.csv(file.path(folder, paste0(name, ".csv.gz")), stringsAsFactors = TRUE)
  if ("territory" %in% names(table)) table$territory <- factor(table$territory)
  table
}

quietly <- function(code) suppressMessages(suppressWarnings(code))

# The median wall time of `times` calls of `work`, each after a garbage collection.
seconds <- function(work, times = 5L) {
  stats::median(replicate(times, system.time(quietly(work()), gcFirst = TRUE)[["elapsed"]]))
}

# How far `work` raises the resident memory of a fresh process, C++ included, in megabytes. Only
# Linux tells. `work` may use nothing but its arguments and the package.
peak_megabytes <- function(work, ...) {
  if (!file.exists("/proc/self/clear_refs") || !requireNamespace("callr", quietly = TRUE)) {
    return(NA)
  }
  callr::r(function(work, arguments) {
    library(copulaCRM)
    megabytes <- function(field) {
      as.numeric(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE))) / 1024
    }
    gc()
    cat("5", file = "/proc/self/clear_refs")
    before <- megabytes("VmRSS")
    do.call(work, arguments)
    megabytes("VmHWM") - before
  }, list(work, list(...)))
}

# One row of the report. `target` is the least ratio of `peer` to `ours`.
result <- function(work, peer_name, ours, peer, target = NA) {
  row <- data.frame(
    work = work, peer = peer_name, ours = signif(ours, 3), theirs = signif(peer, 3),
    ratio = signif(peer / ours, 3), target = signif(target, 3), met = peer / ours >= target
  )
  message(work, ": ", row$ours, " against ", row$theirs)
  row
}

# A second argument to the script names a folder in which to store the table.
report <- function(rows, name) {
  table <- do.call(rbind, rows)
  cat("\n", R.version.string, ", ", R.version$platform, ", two threads\n", sep = "")
  print(table, row.names = FALSE, right = FALSE)
  folder <- commandArgs(trailingOnly = TRUE)[2L]
  if (!is.na(folder)) {
    utils::write.csv(
      table, file.path(folder, paste0("benchmark-", name, ".csv")), row.names = FALSE
    )
  }
}
