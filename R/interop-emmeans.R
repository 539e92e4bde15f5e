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
#' returns one. A lean fit needs its policies as `data`, and must have no aliased coefficient in the
#' part.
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
  tryCatch(part_data(object, check_part(object, part), data), copulaCRM_error = conditionMessage)
}

#' @exportS3Method emmeans::emm_basis
emm_basis.copulaCRM <- function(object, trms, xlev, grid, part = "frequency", vcov. = stats::vcov,
                                ...) {
  part <- check_part(object, part)
  grid <- with_prototype_classes(grid, object$blueprint)
  frame <- read_newdata(part_blueprint(object$blueprint, part), grid)$frames[[part]]
  at <- model_parameters(object)$at[[part]]
  estimates <- object$coefficients[at]
  known <- at[!is.na(estimates)]
  covariance <- check_covariance(if (is.function(vcov.)) vcov.(object) else vcov., object)
  held <- object$status == "fixed"
  covariance[held, ] <- covariance[, held] <- 0
  covariance <- covariance[known, known, drop = FALSE]
  labels <- c(
    freq = "rate", hurdle = "prob", inflation = "prob",
    sev = severity_meaning(object$spec)
  )
  link <- object$spec$link[[part]]
  list(
    X = dense_design(design_matrix(frame, object$blueprint$contrasts[[part]])),
    bhat = unname(estimates), nbasis = inestimable_basis(object, part), V = covariance,
    dffun = function(k, dfargs) Inf, dfargs = list(),
    misc = if (link == "identity") list() else list(tran = link, inv.lbl = labels[[part]])
  )
}

# nolint end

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
