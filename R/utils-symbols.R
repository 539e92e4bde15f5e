# What an expression or a user's function refers to, and small environments that hold just that.

# The name of the function that `expr` calls, without its package, or "".
call_name <- function(expr) {
  head <- if (is.call(expr)) expr[[1L]]
  if (is.call(head) && call_name(head) %in% c("::", ":::")) head <- head[[3L]]
  if (is.symbol(head)) as.character(head) else ""
}

# An expression as model.frame() names it.
expression_name <- function(expr) {
  if (is.symbol(expr)) as.character(expr) else deparse1(expr)
}

# The names that `expr` takes from outside itself: values, or with `called = TRUE` functions.
free_names <- function(expr, called = FALSE, bound = character()) {
  if (!is.call(expr)) {
    name <- if (is.symbol(expr) && !called) as.character(expr) else ""
    return(name[nzchar(name) && !any(name == bound)])
  }
  head <- if (is.symbol(expr[[1L]])) as.character(expr[[1L]]) else ""
  parts <- switch(head,
    "::" = , ":::" = , "quote" = list(),
    "$" = , "@" = list(expr[[2L]]),
    "function" = c(as.list(expr[[2L]]), list(expr[[3L]])),
    if (nzchar(head)) as.list(expr)[-1L] else as.list(expr)
  )
  if (head == "function") bound <- c(bound, names(expr[[2L]]))
  if (head == "for") bound <- c(bound, as.character(expr[[2L]]))
  if (length(assigned_name(expr))) parts <- parts[-1L]
  found <- if (called && nzchar(head)) head
  for (i in seq_along(parts)) {
    found <- c(found, free_names(parts[[i]], called, bound))
    if (head == "{") bound <- c(bound, assigned_name(parts[[i]]))
  }
  unique(as.character(found))
}

assigned_name <- function(expr) {
  if (call_name(expr) %in% c("<-", "=") && is.symbol(expr[[2L]])) as.character(expr[[2L]])
}

# The environment in which `name` is found from `env`, or NULL.
defining_env <- function(name, env, mode = "any") {
  while (!identical(env, emptyenv())) {
    if (exists(name, env, mode = mode, inherits = FALSE)) {
      return(env)
    }
    env <- parent.env(env)
  }
  NULL
}

# A copy of the function `f` whose environment holds only what its code uses, so that saving it
# saves nothing else. Packages' own functions are returned as they are. `copies` pairs the
# environments met so far with their small versions, which lets functions call each other.
portable_function <- function(f, copies = new.env()) {
  source <- environment(f)
  if (is.null(source) || isNamespace(source) || isS4(f)) {
    return(f)
  }
  small <- small_copy_of(source, copies)
  code <- call("function", formals(f), body(f))
  for (mode in c("any", "function")) {
    for (name in setdiff(free_names(code, called = mode == "function"), "...")) {
      copy_binding(name, mode, source, small, copies)
    }
  }
  f <- utils::removeSource(f)
  environment(f) <- small
  f
}

small_copy_of <- function(source, copies) {
  known <- Position(function(env) identical(env, source), copies$sources)
  if (!is.na(known)) {
    return(copies$smalls[[known]])
  }
  top <- topenv(source, NULL)
  small <- new.env(parent = if (isNamespace(top)) top else globalenv())
  copies$sources <- c(copies$sources, source)
  copies$smalls <- c(copies$smalls, small)
  small
}

copy_binding <- function(name, mode, source, small, copies) {
  # An argument that was never supplied is an error to look at, and cannot be needed.
  home <- tryCatch(defining_env(name, source, mode), error = function(e) NULL)
  if (is.null(home) || always_present(home) || exists(name, small, inherits = FALSE)) {
    return(invisible())
  }
  value <- tryCatch(get(name, home), error = function(e) NULL)
  small[[name]] <- value
  if (is.function(value)) small[[name]] <- portable_function(value, copies)
}

# Whether a fresh R process reaches `env` from a small environment without our help.
always_present <- function(env) {
  isNamespace(env) || grepl("^(base$|package:stats$|imports:)", environmentName(env))
}

# match.call() shows an argument that came through a wrapper's `...` as `..1`.
is_forwarded <- function(expr) {
  is.symbol(expr) && startsWith(as.character(expr), "..") && grepl("^[.][.][0-9]+$", expr)
}

forwarded_expression <- function(expr, env) {
  if (!is_forwarded(expr)) {
    return(expr)
  }
  dots <- eval(quote(substitute(list(...))), defining_env("...", env))
  dots[[1L + as.integer(substring(as.character(expr), 3L))]]
}

# The frames in which `exprs` may have been written: `env`, and the callers of any wrappers.
calling_frames <- function(exprs, env) {
  frames <- list(env)
  if (!any(vapply(exprs, is_forwarded, NA))) {
    return(frames)
  }
  parents <- sys.parents()
  depth <- length(parents)
  repeat {
    wrapper <- defining_env("...", frames[[length(frames)]])
    number <- Position(function(frame) identical(frame, wrapper), sys.frames())
    if (is.na(number) || number >= depth) {
      return(frames)
    }
    depth <- number
    frames <- c(frames, sys.frame(parents[number]))
  }
}

# The variables of `terms` by name. A blueprint's terms keep the names that they were first given,
# because how an expression prints depends on options() and the locale.
variable_calls <- function(terms) {
  variables <- as.list(attr(terms, "variables"))[-1L]
  names(variables) <- names(attr(terms, "dataClasses")) %||% vapply(variables, expression_name, "")
  variables
}
