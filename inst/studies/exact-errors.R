# Whether the exact method's results lie within their stated errors, over random synthetic models.
#   Rscript inst/studies/exact-errors.R [folder for exact-errors.csv] [models]

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
for (file in c("helpers.R", "helper-exact-references.R", "helper-exact-cases.R")) {
  source(file.path(dirname(script), file))
}
arguments <- study_arguments(replications = 2000)
options(copulaCRM.threads = 1, cli.progress_show_after = Inf, width = 150)

results <- do.call(rbind, lapply(seq_len(arguments$replications), check_seed))
failures <- results[is.na(results$miss) | results$miss > 1, ]
if (nrow(failures)) print(failures, digits = 10)

# Errors are given relative to the true values, over those that are not 0.
summarise <- function(rows) {
  positive <- rows[which(rows$truth > 0 & rows$value > 0), ]
  relative <- function(x) stats::median(x / positive$truth)
  data.frame(
    models = length(unique(rows$seed)), refused = sum(rows$result == "refused"),
    results = sum(rows$result != "refused"), misses = sum(rows$miss > 1, na.rm = TRUE),
    worst_ratio = max(rows$miss, na.rm = TRUE), median_stated_error = relative(positive$error),
    median_true_error = relative(abs(positive$value - positive$truth)),
    median_reference_error = relative(positive$doubt)
  )
}
groups <- c(split(results, results$kind), list(all = results))
table <- data.frame(kind = names(groups), do.call(rbind, lapply(groups, summarise)))
print(table, row.names = FALSE, digits = 3)
write_table(table, arguments$folder, "exact-errors.csv")
