# Newton's step within the box, and the linear algebra that it needs.

# The Newton `step` from `at`, with the `gain` that it promises, among the `active` coordinates.
newton_step <- function(objective, at, information, free) {
  pressed <- function(direction) {
    (at$w <= objective$lower & direction < 0) | (at$w >= objective$upper & direction > 0)
  }
  active <- free & !pressed(at$gradient)
  repeat {
    step <- numeric(length(free))
    step[active] <- solve_positive(information[active, active, drop = FALSE], at$gradient[active])
    if (!any(pressed(step))) break
    active <- active & !pressed(step)
  }
  list(step = step, gain = sum(step * at$gradient) / 2, active = active)
}

# The Cholesky factor of `x`, or far from the maximum of a positive definite matrix like it. That
# has the sizes of the eigenvalues, raised to 1e-8 of the largest so that half the digits survive.
positive_root <- function(x) {
  x[!is.finite(x)] <- 0
  root <- cholesky(x)
  if (!is.null(root)) {
    return(root)
  }
  size <- sqrt(abs(diag(x)))
  size[size == 0] <- 1
  parts <- eigen(x / outer(size, size), symmetric = TRUE)
  values <- pmax(abs(parts$values), 1e-8 * max(abs(parts$values), 1))
  chol(parts$vectors %*% (values * t(parts$vectors))) * rep(size, each = length(size))
}

solve_positive <- function(x, right) {
  if (length(right) == 0L) {
    return(right)
  }
  root <- positive_root(x)
  backsolve(root, backsolve(root, right, transpose = TRUE))
}

cholesky <- function(x) tryCatch(chol(x), error = function(e) NULL)

inside_box <- function(objective, w) pmin(pmax(w, objective$lower), objective$upper)

# One-sided differences give the information to about 1e-6, and inverting it magnifies that by at
# most the largest variance inflation factor. Up to this one, standard errors keep nearly 4 digits.
most_inflation <- 300

is_well_conditioned <- function(information, active) {
  information <- information[active, active, drop = FALSE]
  root <- cholesky(information)
  !is.null(root) && max(diag(chol2inv(root)) * diag(information)) < most_inflation
}
