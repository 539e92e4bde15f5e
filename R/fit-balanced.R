# The balanced fit maximises the likelihood among the models that meet the equations of
# fit-balance.R. So the optimiser searches the other coefficients, and the solved ones follow.

# As `likelihood`, at the root of the equations. In place of the slopes in the solved coefficients,
# the gradient holds those in the equations' targets. `root(x)` is that of balance_root(), with
# `follow`, the slopes of the solved coefficients in the others.
balanced_likelihood <- function(problem, spec, likelihood) {
  force(likelihood)
  solved <- which(is_solved(problem))
  equations <- balance_equations(problem, spec)
  last <- NULL
  root <- function(x) {
    if (!is.null(last)) {
      x[solved] <- last$x[solved]
      if (identical(x, last$x)) {
        return(last)
      }
      move <- last$follow %*% ifelse(is.finite(x - last$x), x - last$x, 0)
      if (all(abs(move) < most_foreseen_move)) x[solved] <- x[solved] + move
    }
    found <- balance_root(problem, equations, x)
    if (is.null(found)) {
      return(if (is.null(last)) refuse_unbalanced())
    }
    found$follow <- found$inverse %*% found$equations[, -1L, drop = FALSE]
    found$follow[, solved] <- 0
    last <<- found
  }
  evaluate <- function(x) {
    at <- root(x)
    if (is.null(at)) {
      return(rep(NaN, 1L + length(x)))
    }
    result <- likelihood$evaluate(at$x)
    by_solved <- result[1L + solved]
    by_targets <- drop(by_solved %*% at$inverse)
    # The last term is for what the root's tolerance leaves.
    result <- result + c(sum(by_targets * at$equations[, 1L]), by_solved %*% at$follow)
    replace(result, 1L + solved, by_targets)
  }
  # Only an inflation part has regression coefficients to search. The equations count as straight.
  hessian <- function(x, ...) {
    regression <- problem$parameters$at$regression
    if (is.null(problem$parameters$at$inflation)) {
      return(0)
    }
    at <- root(x)
    moves <- diag(length(regression))
    moves[solved, ] <- at$follow[, regression]
    moves[solved, solved] <- at$inverse
    crossprod(moves, matrix(likelihood$hessian(at$x, ...), nrow(moves)) %*% moves)
  }
  list(evaluate = evaluate, hessian = hessian, root = root)
}

# A linear guess at the next root is trusted up to this change in a coefficient.
most_foreseen_move <- 1

refuse_unbalanced <- function() {
  stop_crm(
    c("unbalanced", "bad_start"), "The balanced fit found no coefficients that match the claims.",
    "Values in {.arg fixed} or {.arg start} must give the amounts a tail index of 1.01 or more.",
    "Otherwise try another {.arg sev_family}."
  )
}

# A hurdle model's problem, with the count's equations that have a root.
with_solvable_counts <- function(problem) {
  if (is.null(problem$balances$hurdle) || is_among_claimants(problem)) {
    return(problem)
  }
  spec <- independent_spec(problem$spec)
  values <- margin_values(problem)
  among_claimants(problem, is.null(balance_root(problem, balance_equations(problem, spec), values)))
}

claimants_note <- paste(
  "The hurdle cannot match the counts of every class, so they are balanced only among the policies",
  "that have claims. Give `hurdle` the terms of the frequency formula before you price from this."
)

# The logistic and the truncated regressions of a hurdle model, which lie near the equations' root.
hurdle_start <- function(problem, values) {
  problem$data$blocks <- problem$data$blocks[1L]
  problem$balances <- NULL
  free <- problem$status == "free" & problem$parameters$part %in% c("freq", "hurdle")
  objective <- problem_objective(problem, independent_spec(problem$spec))
  w <- maximise(objective, check_start(objective, values), free[seq_along(values)], problem$control)
  objective$scale$from_working(w$w)$coefficients
}

# The result of maximise() for a balanced `problem`, as one for all the coefficients. Its
# `information` serves to find those that the data leave open.
#
# Its `influence` says how the working coordinates move with one policy's data. Each is a matrix
# with a row and a column a coefficient: `residuals` multiplies the policy's part of the equations,
# and `scores` the gradient of its log-likelihood in the coefficients of the centred designs.
balanced_optimum <- function(problem, optimum, aim) {
  objective <- optimum$objective
  solved <- is_solved(problem)
  at <- objective$scale$from_working(optimum$w)
  root <- objective$root(at$coefficients)
  optimum$w[solved] <- root$x[solved]
  if (aim != "estimates") {
    return(optimum)
  }
  searched <- optimum$active
  information <- na_as(optimum$information, 0) # NaN where the mean is about to fail.
  # The slopes of the natural coefficients in the working ones.
  natural <- diag(ifelse(searched | solved, at$slope, 0), length(solved))
  joint <- objective$scale$joint
  natural[joint, joint] <- natural[joint, joint] + at$cross
  moves <- diag(length(solved))
  moves[solved, ] <- root$follow %*% natural
  moves <- moves[, searched, drop = FALSE]
  by_searched <- moves %*% solve_positive(
    information[searched, searched, drop = FALSE], diag(sum(searched))
  )
  residuals <- matrix(0, length(solved), length(solved))
  residuals[, solved] <- -by_searched %*% information[searched, solved, drop = FALSE]
  residuals[solved, solved] <- residuals[solved, solved] + root$inverse
  optimum$influence <- list(residuals = residuals, scores = by_searched %*% t(natural %*% moves))

  part <- problem$parameters$part[solved]
  information[solved, ] <- information[, solved] <- 0
  information[solved, solved] <- -root$equations[, 1L + which(solved)] * outer(part, part, `==`)
  replace(optimum, c("information", "active"), list(information, searched | solved))
}
