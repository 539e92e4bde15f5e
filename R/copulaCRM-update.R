#' Change a fit and fit it again
#'
#' Repeats the call of a fit with other formulas or arguments. In a formula, `.` stands for what
#' that side of the same part was, as in [stats::update.formula()].
#'
#' As for [glm()], the data and the other arguments are looked up where `update()` is called.
#' Constants and functions that the old formulas use are those the fit was made with, unless the new
#' formula names them. A fit made through [do.call()] does not keep the tables that it was given, so
#' give `data` and `claims` again.
#'
#' @param object A fit from [copulaCRM()].
#' @param frequency A formula: the change to the frequency part. If its left side is the amounts'
#'   column, it changes the severity part instead.
#' @param severity A formula: the change to the severity part.
#' @param ... Other arguments of [copulaCRM()], by name. `NULL` removes one. The formulas `hurdle`
#'   and `inflation` may hold `.` too.
#' @param evaluate `TRUE` or `FALSE`: whether to fit the model, or only return the call.
#' @return The new fit, or with `evaluate = FALSE` its call.
#' @examples
#' portfolio <- massachusetts_portfolio(20000, seed = 1) # synthetic
#' fit <- copulaCRM(freq ~ class, sev ~ 1, data = portfolio)
#' update(fit, . ~ . + territory)
#' update(fit, severity = ~ . + class, sev_family = "lognormal")
#' @export
update.copulaCRM <- function(object, frequency, severity, ..., evaluate = TRUE) {
  check_flag(evaluate)
  env <- parent.frame()
  changes <- as.list(match.call(expand.dots = FALSE)$...)
  check_changes(changes)
  formulas <- c(
    if (!missing(frequency)) list(frequency = frequency),
    if (!missing(severity)) list(severity = severity)
  )
  for (name in intersect(names(changes), c("formula.", formula_arguments))) {
    arg <- if (name == "formula.") "frequency" else name
    formulas[arg] <- list(...elt(match(name, ...names())))
    changes[name] <- NULL
  }
  call <- check_fit(object)$call
  changes <- c(changes, updated_formulas(object$blueprint, formulas, env))
  for (name in names(changes)) {
    if (name %in% names(call) || !is.null(changes[[name]])) call[[name]] <- changes[[name]]
  }
  # The package need not be attached where the call is evaluated.
  if (!identical(get0(deparse1(call[[1L]]), env), copulaCRM)) {
    call[[1L]] <- quote(copulaCRM::copulaCRM)
  }
  if (evaluate) eval(call, env) else call
}

check_changes <- function(changes) {
  known <- setdiff(names(formals(copulaCRM)), "...")
  for (name in names(changes) %||% character(length(changes))) {
    if (!nzchar(name)) stop_crm("bad_argument", "Name the arguments that follow the two formulas.")
    if (name != "formula.") check_choice(name, known, "...")
  }
}

# The formulas of the new call, by argument: the old ones with their `changes`. NULL removes one.
updated_formulas <- function(blueprint, changes, env) {
  left <- if (inherits(changes$frequency, "formula")) formula_response(changes$frequency)
  of_amounts <- !is.null(left) && identical(left, formula_response(blueprint$formulas$sev))
  if (of_amounts && is.null(changes$severity)) {
    names(changes)[names(changes) == "frequency"] <- "severity"
  }
  parts <- names(formula_arguments)
  parts <- parts[parts %in% names(blueprint$formulas) | formula_arguments %in% names(changes)]
  formulas <- lapply(parts, function(part) {
    arg <- formula_arguments[[part]]
    old <- blueprint$formulas[[part]]
    new <- changes[[arg]]
    if (!arg %in% names(changes)) {
      return(structure(old, .Environment = stored_objects(blueprint, env)))
    }
    if (is.null(new) && !part %in% c("freq", "sev")) {
      return(NULL)
    }
    check_formula(new, arg, takes_response = TRUE)
    if (is.null(old)) new else updated_formula(blueprint, part, new, env)
  })
  stats::setNames(formulas, formula_arguments[parts])
}

updated_formula <- function(blueprint, part, new, env) {
  old <- blueprint$formulas[[part]]
  right <- old[[length(old)]]
  if ("." %in% all.vars(right)) right <- remaining_terms(blueprint$terms[[part]])
  # Its left side is set apart, because update.formula() leaves a dot where there was none.
  right <- stats::update.formula(call("~", right), call("~", new[[length(new)]]))[[2L]]
  left <- formula_response(old)
  if (length(new) == 3L) left <- do.call(substitute, list(new[[2L]], list(. = left)))
  home <- stored_objects(blueprint, environment(new) %||% env, except = all.names(new))
  structure(as.call(c(quote(`~`), left, right)), class = "formula", .Environment = home)
}

# The constants and functions that a blueprint keeps, in an environment of their own.
stored_objects <- function(blueprint, parent, except = character()) {
  objects <- c(as.list(parent.env(blueprint$env)), as.list(blueprint$env))
  list2env(objects[!names(objects) %in% except], parent = parent)
}
