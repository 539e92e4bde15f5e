# Every error, warning and message of the package is raised here, with the classes
# "copulaCRM_<class>" and "copulaCRM_error", "_warning" or "_message".
#
# Each string in `...` is one line and a cli template. A template must be a literal: users' names
# and values enter through `{}`, where they stay text.

stop_crm <- function(class, ..., env = parent.frame()) {
  stop(new_condition(class, "error", c(...), env))
}

warn_crm <- function(class, ..., env = parent.frame()) {
  warning(new_condition(class, "warning", c(...), env))
}

inform_crm <- function(class, ..., env = parent.frame()) {
  condition <- new_condition(class, "message", c(...), env)
  condition$message <- paste0(condition$message, "\n")
  message(condition)
}

new_condition <- function(class, kind, templates, env) {
  structure(
    list(message = paste(format_lines(templates, env), collapse = "\n"), call = NULL),
    class = c(paste0("copulaCRM_", c(class, kind)), kind, "condition")
  )
}

format_lines <- function(templates, env = parent.frame()) {
  lines <- as.character(templates)
  # cli takes milliseconds a line, so plain lines pass it by.
  for (i in grep("{", lines, fixed = TRUE)) {
    lines[i] <- suspendInterrupts(cli::ansi_strip(cli::format_inline(lines[i], .envir = env)))
  }
  lines
}

# "3, 8, 12, 20, 21 and 95 more": the first offenders of a message.
first_few <- function(x, n = 5L) {
  shown <- utils::head(x, n)
  if (is.numeric(shown) && !is.object(shown)) {
    shown <- vapply(shown, format, "", digits = 15L, scientific = 8L)
  }
  text <- paste(as.character(shown), collapse = ", ")
  if (length(x) > n) paste(text, "and", format_count(length(x) - n), "more") else text
}

format_count <- function(n) {
  format(n, big.mark = ",", decimal.mark = ".", scientific = FALSE, trim = TRUE)
}

# "3 policies", "1 claim".
count_of <- function(n, one, many = paste0(one, "s")) {
  paste(format_count(n), if (n == 1) one else many)
}

# "rows 3, 8 of `data`".
describe_rows <- function(rows, arg) {
  rows <- unique(rows)
  paste0(if (length(rows) == 1L) "row " else "rows ", first_few(rows), " of `", arg, "`")
}

# The texts of the package's warnings and messages that `code` raises. They still reach the user.
collect_notes <- function(code) {
  notes <- character()
  note <- function(condition) notes <<- c(notes, trimws(conditionMessage(condition)))
  withCallingHandlers(code, copulaCRM_warning = note, copulaCRM_message = note)
  notes
}

try_quietly <- function(code) {
  tryCatch(suppressWarnings(code), error = function(e) NULL)
}

# Evaluates `code` without letting a failure or a warning through. Returns its `value`, which is
# NULL after an error, and the `problems`: the first line of each warning, after that of the error.
attempt <- function(code) {
  problems <- character()
  first_line <- function(condition) sub("\n.*", "", conditionMessage(condition))
  value <- tryCatch(
    withCallingHandlers(suppressMessages(code), warning = function(w) {
      problems <<- c(problems, first_line(w))
      tryInvokeRestart("muffleWarning")
    }),
    error = function(e) {
      problems <<- c(first_line(e), problems)
      NULL
    }
  )
  list(value = value, problems = problems)
}
