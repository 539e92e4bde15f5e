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
    lines[i] <- cli::ansi_strip(cli::format_inline(lines[i], .envir = env))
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
