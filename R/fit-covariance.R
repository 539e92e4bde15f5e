# Covariances of the user's coefficients, from those of a problem's own designs.
#
# With raw powers of a year, each entry of the covariance V is right, but the variance x'Vx of a
# prediction is a difference of terms that are 1e18 times as large. So such a V carries the
# attribute "conditioned": a well conditioned `covariance` C and the `basis` B with V = B C B'.

# The attribute is added if rounding could move x'Vx by more than the first share of itself. A
# matrix that lacks it draws a warning beyond the second.
covariance_loss <- c(noticed = 1e-8, harmful = 1e-2)

# The covariance for the problem's designs as that of coef(), with NA for those `unknown`.
natural_covariance <- function(problem, covariance, unknown) {
  natural <- recentre(problem, t(recentre(problem, covariance, -1)), -1)
  natural <- (natural + t(natural)) / 2
  if (any(lengths(lapply(problem$designs, `[[`, "rebased")) > 0L)) {
    identity <- diag(nrow(natural))
    terms <- drop(abs(recentre(problem, identity, 1)) %*% sqrt(abs(diag(natural))))
    loss <- .Machine$double.eps * max((terms^2 / diag(covariance))[diag(covariance) > 0], 0)
    if (loss > covariance_loss[["noticed"]]) {
      covariance[unknown, ] <- covariance[, unknown] <- NA
      natural <- with_conditioned(natural, covariance, recentre(problem, identity, -1), loss)
    }
  }
  natural[unknown, ] <- natural[, unknown] <- NA
  natural
}

with_conditioned <- function(natural, covariance, basis, loss) {
  form <- list(covariance = covariance, basis = basis, loss = loss, variances = diag(natural))
  structure(natural, conditioned = structure(form, class = "crm_conditioned"))
}

#' @export
print.crm_conditioned <- function(x, ...) {
  cat("<the same covariance, in a form that keeps its accuracy for nearly collinear columns>\n")
  invisible(x)
}

# The `covariance` with which to compute, and its `basis`, which is NULL if it is the matrix itself.
# Arithmetic on a matrix keeps its attributes, so one that no longer fits is ignored. `own` is the
# fit's own covariance, which says how much a matrix without the attribute loses.
conditioned_covariance <- function(covariance, own = covariance) {
  form <- attr(covariance, "conditioned")
  if (!is.null(form) && all(form$variances == diag(covariance), na.rm = TRUE)) {
    return(form)
  }
  if (isTRUE(attr(own, "conditioned")$loss > covariance_loss[["harmful"]])) {
    warn_crm(
      "collinear",
      "Some columns are so nearly collinear that rounding spoils standard errors from this matrix.",
      "Give a result of {.fn vcov} unchanged, or centre the covariate, or use {.fn poly}."
    )
  }
  list(covariance = covariance)
}

# The covariance of coef() in which a form has this `block` for the coefficients at `positions`.
replace_covariance <- function(form, positions, block) {
  natural <- form$covariance
  natural[positions, positions] <- block
  if (is.null(form$basis)) {
    return(natural)
  }
  conditioned <- natural
  basis <- form$basis[positions, positions]
  block <- basis %*% tcrossprod(block, basis)
  natural[positions, positions] <- (block + t(block)) / 2
  with_conditioned(natural, conditioned, form$basis, form$loss)
}

# Rows `x` of derivatives in the coefficients at `positions`, as those in a form's coordinates.
in_basis <- function(x, form, positions) {
  if (is.null(form$basis)) x else x %*% form$basis[positions, positions, drop = FALSE]
}

# The same for a design whose coefficients are at `positions`.
design_in_basis <- function(design, form, positions) {
  if (is.null(form$basis)) {
    return(design)
  }
  added <- form$basis[positions, positions, drop = FALSE] - diag(length(positions))
  columns <- which(colSums(added != 0) > 0)
  if (length(columns)) add_to_columns(design, columns, added[, columns, drop = FALSE]) else design
}

# The `positions`, and those of the columns from which the problem's designs made theirs.
with_basis_columns <- function(problem, positions) {
  for (part in names(problem$designs)) {
    design <- problem$designs[[part]]
    at <- problem$parameters$at[[part]]
    made <- at[design$rebased] %in% positions
    if (any(made)) {
      positions <- sort(union(positions, at[rowSums(design$basis[, made, drop = FALSE] != 0) > 0]))
    }
  }
  positions
}
