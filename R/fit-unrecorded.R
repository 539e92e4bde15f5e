# A limit on the claims that a fit may suppose to lie unrecorded below `truncated_at`.
#
# Large losses often follow a power law from the threshold up. A Pareto, Burr, Weibull or lognormal
# distribution reaches that only as its location runs to zero, while the count's mean runs to
# infinity to leave as many claims recorded. The likelihood rises ever more slowly along that ridge,
# and takes ever longer, since it sums over the counts that may have happened. Any group of policies
# can run off alone, so no bound on one coefficient would do: the limit is on the expected total.

# The total may be this many for each recorded claim, which leaves a Pareto layer's price within
# about 1% of its limit, and this many more for each policy, which add little to the sums.
unrecorded_limit <- c(claim = 1000, policy = 10)

# Where the total is exp(x) times the limit, the log-likelihood loses x^3 times `unrecorded_penalty`
# for each recorded claim. A cube keeps the information continuous. The ridge's own slope is some
# hundred times less than that at x = 1, and beyond `most_excess` nothing is evaluated.
unrecorded_penalty <- 0.01
most_excess <- 1.5

# A function of the coefficients that gives the `excess` x, and where that is positive the `penalty`
# with its `gradient` and `hessian` in the count's regression. NULL where nothing can run off.
unrecorded_wall <- function(problem) {
  at <- problem$parameters$at$freq
  if (!any(problem$portfolio$truncated_at > 0) || !any(problem$status[at] == "free")) {
    return(NULL)
  }
  cells <- problem$data$cells
  design <- problem$designs$freq
  link <- part_link(problem$spec, "freq")
  volume <- cells$weight * exp(cells$log_exposure %||% 0)
  recorded <- sum(cells$weight * cells$count)
  limit <- sum(unrecorded_limit * c(recorded, sum(cells$weight)))
  weight <- unrecorded_penalty * recorded
  function(coefficients) {
    eta <- design_predictor(design, coefficients[at])
    total <- sum(volume * link$from(eta))
    x <- max(log(total / limit), 0, na.rm = TRUE)
    if (x == 0 || x > most_excess) {
      return(list(excess = x, penalty = 0, gradient = 0, hessian = 0))
    }
    slope <- core_design_sums(design, volume * link$slope(eta)) / total
    list(
      excess = x, penalty = weight * x^3, gradient = 3 * weight * x^2 * slope,
      hessian = 6 * weight * x * tcrossprod(slope) # The curvature of x itself is negligible.
    )
  }
}

# The `likelihood` of a problem, less that penalty.
limit_unrecorded <- function(likelihood, problem) {
  force(likelihood)
  wall <- unrecorded_wall(problem)
  if (is.null(wall)) {
    return(likelihood)
  }
  at <- problem$parameters$at$freq
  list(
    evaluate = function(x) {
      here <- wall(x)
      if (here$excess > most_excess) {
        return(c(-Inf, numeric(length(x))))
      }
      likelihood$evaluate(x) - c(here$penalty, replace(numeric(length(x)), at, here$gradient))
    },
    hessian = function(x, ...) {
      hessian <- matrix(likelihood$hessian(x, ...), length(problem$parameters$at$regression))
      hessian[at, at] <- hessian[at, at] - wall(x)$hessian
      hessian
    }
  )
}

# What the penalty took from the value of an optimum.
optimum_penalty <- function(problem, optimum) {
  wall <- unrecorded_wall(problem)
  scale <- optimum$objective$scale
  if (is.null(wall)) 0 else wall(scale$from_working(optimum$w)$coefficients)$penalty
}

# A Burr or GB2 distribution can also reach the power law by a sharp bend anywhere below the
# threshold. The data then determine neither the count's regression nor that of the amounts.
is_truncation_limit <- function(problem, undetermined) {
  any(problem$portfolio$truncated_at > 0) &&
    all(c("freq", "sev") %in% problem$parameters$part[undetermined])
}

unrecorded_advice <- paste(
  "Use the fit only for covers that start at or above {.arg truncated_at}. Ground-up counts and",
  "premiums, and the intercepts with their standard errors, mean nothing."
)

unrecorded_warning <- c(
  paste(
    "The amounts' scale or shape runs to zero, and the number of claims below {.arg truncated_at}",
    "to infinity: the data favour a limiting form of this model."
  ),
  "It was stopped at a limit of about {unrecorded_limit[['claim']]} claims for each one recorded.",
  unrecorded_advice
)
