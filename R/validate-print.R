# The printed form of crm_validate().

#' @rdname crm_validate
#' @param x A result of `crm_validate()`.
#' @export
print.crm_validation <- function(x, ...) {
  cat(
    "Validation on ", count_of(round(x$total$policies), "policy", "policies"),
    if (x$own_data) ", the model's own", "\n", "Ratios are actual over expected, with ",
    format_level(x$conf_level), " intervals.\n",
    sep = ""
  )
  counts <- stats::setNames(x$total[paste0("count_", ratio_columns)], ratio_columns)
  print_section("In all", ratio_cells(rbind(counts, x$total[ratio_columns])), c("claims", "loss"))
  print_section("Loss by layer of each claim", ratio_cells(x$layers), layer_labels(x$layers))
  print_section("Loss by decile of premium", ratio_cells(x$lift), x$lift$decile)
  if (nrow(x$factors)) print_factor_summary(x$factors)
  percent <- function(rate) sprintf("%.3f%%", 100 * rate)
  print_section("Policies above their VaR", cbind(
    ratio_cells(x$exceedance),
    rate = percent(x$exceedance$rate), "expected rate" = percent(x$exceedance$expected_rate)
  ), format_level(x$exceedance$level))
  print_scores(x$scores)
  print_notes(x$notes)
  invisible(x)
}

ratio_columns <- c("actual", "expected", "ratio", "lower", "upper")

print_section <- function(title, cells, labels) {
  cat("\n", title, ":\n", sep = "")
  rownames(cells) <- labels
  print(cells, quote = FALSE, right = TRUE)
}

# Whole numbers from 100 up, and three digits below.
format_figures <- function(x) {
  vapply(ifelse(abs(x) >= 100, round(x), signif(round(x, 3L), 3L)), format_count, "")
}

# A ratio can be astronomical, where a light tail expects next to nothing.
format_ratios <- function(x) sprintf(ifelse((x >= 1000) %in% TRUE, "%.1e", "%.2f"), x)

ratio_cells <- function(table) {
  cbind(
    actual = format_figures(table$actual), expected = format_figures(table$expected),
    ratio = format_ratios(table$ratio),
    interval = paste(format_ratios(table$lower), "to", format_ratios(table$upper))
  )
}

layer_labels <- function(layers, format = format_figures) {
  from <- format(layers$from)
  labels <- paste(from, "to", format(layers$to))
  labels[layers$to == Inf] <- paste("above", from[layers$to == Inf])
  paste0(labels, ifelse(layers$beyond, " *", ""))
}

print_factor_summary <- function(factors) {
  names <- unique(factors$factor)
  by_factor <- function(x) tabulate(match(factors$factor[which(x)], names), length(names))
  print_section("Levels of each rating factor whose interval leaves out 1", cbind(
    levels = by_factor(rep(TRUE, nrow(factors))),
    "loss above" = by_factor(factors$lower > 1), "loss below" = by_factor(factors$upper < 1),
    "claims above" = by_factor(factors$count_lower > 1),
    "claims below" = by_factor(factors$count_upper < 1)
  ), names)
}

print_scores <- function(scores) {
  labels <- chartr("_", " ", scores$score)
  labels <- ifelse(is.na(scores$layer), labels, paste("deviance, layer", scores$layer))
  own <- scores$model == own_name
  figures <- function(x, form) ifelse(own & is.na(x), "", sprintf(form, x))
  cells <- cbind(" " = scores$model, value = figures(scores$value, "%.5g"))
  title <- "Scores"
  if (!all(own)) {
    title <- "Scores, and the model's gain over each rival"
    cells <- cbind(
      cells, gain = figures(scores$gain, "%.3g"), s.e. = figures(scores$std_error, "%.2g"),
      z = figures(scores$z, "%.1f")
    )
  }
  print_section(title, cells, ifelse(own, labels, ""))
}
