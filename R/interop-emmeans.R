#' Marginal means with the emmeans package
#'
#' `emmeans::emmeans()` and the functions around it work on one part of a fit at a time. Choose it
#' with `part`: `"frequency"` (the default), `"severity"`, or the fit's `"hurdle"` or `"inflation"`.
#'
#' With `type = "response"` they give what that part's linear predictor models: the mean of the
#' untruncated count, the amounts' mean, median or scale (see [crm_family()]), or a probability.
#' These are for one unit of `exposure`. An `offset()` in a formula is treated as for [glm()].
#' Proportional weights count the policies, in every part. For premiums, see [crm_relativities()].
#'
#' The standard errors are the robust ones of [vcov.crm_model()]. `vcov.` takes another type, such
#' as `"observed"`, a covariance matrix with the names of [coef()], or a function of the fit that
#' returns one. Such a function gets the further arguments that it takes, as in
#' `vcov. = sandwich::vcovCL, cluster = ~household`. `cluster` alone goes to [vcov.crm_model()].
#'
#' Columns that are nearly collinear or very large, such as raw powers of the year, reach emmeans in
#' a better conditioned form. The means and tests are the same, but the grid's `linfct` and `bhat`
#' then refer to that form. A lean fit needs its policies as `data`, and must have no aliased
#' coefficient in the part.
#'
#' @examplesIf requireNamespace("emmeans", quietly = TRUE)
#' portfolio <- massachusetts_portfolio(20000, seed = 1) # synthetic
#' fit <- copulaCRM(freq ~ class + territory, sev ~ class, data = portfolio)
#' emmeans::emmeans(fit, ~territory, type = "response")
#' emmeans::emmeans(fit, ~class, part = "severity", type = "response")
#' @name copulaCRM-emmeans
NULL

# nolint start: object_name_linter.

#' @exportS3Method emmeans::recover_data
recover_data.copulaCRM <- function(object, data = NULL, part = "frequency", ...) {
  # emmeans hides an error behind one of its own, but shows a string.
  tryCatch(copulaCRM_error = conditionMessage, {
    # These choose the part in other packages' models. To ignore one would give the frequency.
    foreign <- intersect(...names(), c("component", "mode", "model", "dpar", "resp", "what"))
    if (length(foreign)) {
      stop_crm("bad_argument", "Choose the part of the fit with {.arg part}, not {.arg {foreign}}.")
    }
    part_data(object, check_part(object, part), data)
  })
}

#' @exportS3Method emmeans::emm_basis
emm_basis.copulaCRM <- function(object, trms, xlev, grid, part = "frequency", vcov. = stats::vcov,
                                ...) {
  part <- check_part(object, part)
  grid <- with_prototype_classes(grid, object$blueprint)
  blueprint <- part_blueprint(object$blueprint, part)
  frame <- read_newdata(blueprint, grid)$frames[[part]]
  at <- model_parameters(object)$at[[part]]
  basis <- list(
    X = dense_design(design_matrix(frame, object$blueprint$contrasts[[part]])),
    bhat = unname(object$coefficients[at]), nbasis = inestimable_basis(object, part)
  )
  covariance <- requested_covariance(object, vcov., list(...))
  form <- conditioned_covariance(covariance)
  # With `nuisance` the grid is not a full one, and emmeans needs each column to keep to its term.
  cells <- prod(lengths(lapply(.subset(grid, blueprint$inputs), unique)))
  if (is.null(form$basis) || nrow(grid) < cells) {
    warn_raw_collinear(object)
    form <- list(covariance = covariance)
  }
  held <- object$status == "fixed"
  form$covariance[held, ] <- form$covariance[, held] <- 0
  labels <- c(
    freq = "rate", hurdle = "prob", inflation = "prob",
    sev = severity_meaning(object$spec)
  )
  link <- object$spec$link[[part]]
  c(conditioned_basis(basis, form, at), list(
    dffun = function(k, dfargs) Inf, dfargs = list(),
    misc = if (link == "identity") list() else list(tran = link, inv.lbl = labels[[part]])
  ))
}

# nolint end

# Those that emmeans passes on to a basis although they are meant for itself.
emmeans_arguments <- c(
  "", "misc", "options", "level", "infer", "side", "null", "delta", "calc", "bias.adjust",
  "cross.adjust", "submodel", "params"
)

# What `vcov.` gives with the other `arguments` of emmeans, in the shape of vcov().
requested_covariance <- function(fit, given, arguments) {
  arguments <- arguments[!names(arguments) %in% emmeans_arguments]
  # To emmeans this is the name of a method, and to sandwich a flag.
  if (is.character(arguments[["adjust"]])) arguments$adjust <- NULL
  cluster <- arguments[["cluster"]]
  if (identical(given, stats::vcov) || (is.character(given) && !is.null(cluster))) {
    return(stats::vcov(fit, if (is.character(given)) given, cluster))
  }
  takes <- if (is.function(given)) names(formals(given))
  if (!"..." %in% takes) arguments <- arguments[names(arguments) %in% takes]
  if (!is.null(cluster) && is.null(arguments[["cluster"]])) {
    stop_crm("bad_argument", "This {.arg vcov.} cannot use {.arg cluster}. Give only one of them.")
  }
  if (is.function(given)) given <- do.call(given, c(list(fit), arguments), quote = TRUE)
  check_covariance(given, fit)
}

# emmeans leaves out of a variance the entries of a row of X that round to zero at seven digits of
# its largest. Columns beyond this size are scaled down, so that they do not hide the others.
largest_emmeans_column <- 1000

# The `X`, `bhat` and `nbasis` of the coefficients at `positions` in the coordinates of a `form`
# from conditioned_covariance(), with their covariance `V`.
conditioned_basis <- function(basis, form, positions) {
  known <- !is.na(basis$bhat)
  change <- diag(length(known))
  if (!is.null(form$basis)) change[known, known] <- form$basis[positions[known], positions[known]]
  x <- if (is.null(form$basis)) basis$X else basis$X %*% change
  size <- apply(abs(x), 2L, max, 0, na.rm = TRUE)
  size[size <= largest_emmeans_column] <- 1
  moved <- function(coefficients) size * solve(change, coefficients, tol = 0)
  basis$X[] <- sweep(x, 2L, size, `/`)
  basis$bhat[known] <- moved(na_as(basis$bhat, 0))[known]
  if (!all(known)) basis$nbasis <- qr.Q(qr(moved(basis$nbasis)))
  covariance <- form$covariance[positions, positions, drop = FALSE] * outer(size, size)
  c(basis, list(V = covariance[known, known, drop = FALSE]))
}

part_data <- function(fit, part, data) {
  blueprint <- part_blueprint(fit$blueprint, part)
  terms <- blueprint$terms[[part]]
  portfolio <- if (is.null(data)) fit_data(fit)
  table <- as_table(data %||% portfolio$table, "data")
  check_columns(table, blueprint$inputs, "data")
  # A call without a formula keeps emmeans from looking for a transformed response.
  recovered <- emmeans::recover_data(
    quote(copulaCRM()), terms, NULL,
    data = table, frame = portfolio$frames[[part]],
    params = setdiff(all.vars(terms), blueprint$inputs)
  )
  if (length(portfolio$weights) == nrow(recovered)) recovered[["(weights)"]] <- portfolio$weights
  recovered
}

# A blueprint that reads the covariates of one part and nothing else.
part_blueprint <- function(blueprint, part) {
  blueprint$terms <- blueprint$terms[part]
  blueprint$variables <- blueprint$variables[names(variable_calls(blueprint$terms[[part]]))]
  blueprint$inputs <- input_names(lapply(blueprint$variables, `[[`, "expr"), blueprint$env)
  blueprint$prototypes <- blueprint$prototypes[names(blueprint$prototypes) %in% blueprint$inputs]
  blueprint$columns <- list()
  blueprint
}

# An orthonormal basis of the directions in which a part's coefficients can move without changing
# the fit. emmeans takes a matrix of one NA for none.
inestimable_basis <- function(fit, part) {
  aliased <- is.na(part_coefficients(fit, part))
  if (!any(aliased)) {
    return(matrix(NA))
  }
  portfolio <- fit_data(fit)
  rows <- if (part == "sev") unique(portfolio$owner[!is.na(portfolio$amounts)])
  x <- dense_design(grouped_design(portfolio$frames[[part]], fit$blueprint$contrasts[[part]], rows))
  basis <- matrix(0, length(aliased), sum(aliased))
  basis[aliased, ] <- diag(sum(aliased))
  basis[!aliased, ] <- -qr.coef(qr(x[, !aliased, drop = FALSE]), x[, aliased, drop = FALSE])
  qr.Q(qr(replace(basis, is.na(basis), 0)))
}
