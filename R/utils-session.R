# What a task may use of the user's session without naming it: S3 methods and options. A worker
# that lacked a method would fall back on the default one, and give other numbers in silence.

# The options that change what R's model formulas compute, or how numbers become names.
shared_options <- c("contrasts", "na.action", "digits", "scipen", "OutDec")

# The session, as with_session() takes it, for tasks that are given `objects`.
session_for_workers <- function(objects) {
  homes <- c(workspace_home, loadedNamespaces())
  copies <- new.env()
  portable <- function(methods) lapply(methods, portable_function, copies)
  defined <- portable(workspace_methods())
  registered <- Filter(length, sapply(homes, registered_methods, simplify = FALSE))
  registered <- lapply(registered, portable)
  list(
    options = c(
      sapply(shared_options, getOption, simplify = FALSE),
      list(copulaCRM.threads = getOption("copulaCRM.worker_threads", 1L))
    ),
    packages = packages_with_methods(classes_within(list(objects, defined, registered))),
    defined = defined, registered = registered
  )
}

# Evaluates `code` with the methods and options of `session`, and then takes them away, because a
# worker goes on to serve other calls.
with_session <- function(session, code) {
  lapply(session$packages, loadNamespace)
  old_options <- options(session$options)
  on.exit(options(old_options))
  places <- c(globalenv(), lapply(names(session$registered), method_table))
  old <- Map(swap_bindings, places, c(list(session$defined), session$registered))
  on.exit(Map(swap_bindings, places, old), add = TRUE)
  code
}

# Assigns `values` in `env`, where NULL removes a name, and returns what was there.
swap_bindings <- function(env, values) {
  old <- mget(as.character(names(values)), env, ifnotfound = list(NULL))
  list2env(values, env)
  rm(list = as.character(names(Filter(is.null, values))), envir = env)
  old
}

# The S3 methods that dispatch finds by their names in the workspace. Their generics may belong to
# packages that are not attached.
workspace_methods <- function() {
  names <- grep(".[.].", ls(globalenv()), value = TRUE)
  names <- names[!vapply(names, bindingIsActive, NA, globalenv())]
  functions <- Filter(is.function, mget(names, globalenv()))
  namespaces <- lapply(loadedNamespaces(), asNamespace)
  is_method <- function(name) {
    generics <- substring(name, 1L, gregexpr(".", name, fixed = TRUE)[[1L]] - 1L)
    defines <- function(env) any(vapply(generics, exists, NA, envir = env, inherits = FALSE))
    says_so <- function(env) isTRUE(try_quietly(utils::isS3method(name, envir = env)))
    any(vapply(c(globalenv(), Filter(defines, namespaces)), says_so, NA))
  }
  functions[vapply(names(functions), is_method, NA)]
}

workspace_home <- ".GlobalEnv"

# Where R registers the methods of the generics of `home`, a package or the workspace.
method_table <- function(home, create = TRUE) {
  env <- if (home == workspace_home) globalenv() else asNamespace(home)
  if (create && is.null(env$.__S3MethodsTable__.)) env$.__S3MethodsTable__. <- new.env()
  env$.__S3MethodsTable__.
}

# The user's functions that .S3method() or registerS3method() put in that table. Packages' methods
# stand there as promises, which substitute() passes over without loading them.
registered_methods <- function(home) {
  table <- method_table(home, create = FALSE)
  symbols <- as.call(c(quote(list), sapply(names(table), as.name, simplify = FALSE)))
  entries <- as.list(do.call(substitute, list(symbols, table %||% emptyenv())))
  Filter(function(f) !isNamespace(topenv(environment(f), NULL)), Filter(is.function, entries))
}

# The loaded packages that have methods for these classes, such as bit64 for 64-bit keys. R's own
# classes are left out: most packages have a method for a data frame.
packages_with_methods <- function(classes) {
  packages <- setdiff(loadedNamespaces(), "base")
  served <- sapply(packages, simplify = FALSE, function(package) {
    getNamespaceInfo(package, "S3methods")[, 2L]
  })
  known <- c(.S3_methods_table[, "class"], unlist(served[c("stats", "utils", "copulaCRM")]))
  classes <- setdiff(classes, known)
  packages[vapply(served, function(own) any(classes %in% own), NA)]
}

# The classes of `x`, of its parts, and of what its portable functions hold. A long list is a column
# of like values, so its first hundred speak for it.
classes_within <- function(x, seen = new.env()) {
  parts <- if (is.list(x)) {
    if (is.data.frame(x)) unclass(x) else utils::head(unclass(x), 100L)
  } else if (typeof(x) == "closure") {
    env <- environment(x)
    own <- !identical(env, topenv(env, NULL)) && !any(vapply(seen$envs, identical, NA, env))
    if (own) seen$envs <- c(seen$envs, env)
    if (own) try_quietly(as.list(env, all.names = TRUE))
  }
  unique(c(oldClass(x), unlist(lapply(parts, classes_within, seen), use.names = FALSE)))
}
