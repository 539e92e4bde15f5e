# The covariance of estimates that solve any estimating equations, robust to a wrong margin.
# vignette("algorithms") derives it.
#
# The sandwich is right for any distribution, but it is too noisy where few claims carry a
# coefficient. The pooled covariance, as in a quasi-likelihood GLM, is steady, but takes every
# policy to be as overdispersed as any other. The robust one blends them by credibility.

# What rests on n claims takes the share 1 / (1 + (this / n)^2)^2 from the sandwich: 2% at ten
# claims, half at forty and 89% at a hundred. A smaller constant lets tests of small levels reject
# too often, and a larger one those of levels that vary more than the others.
# inst/studies/calibration.R measures both.
credibility_constant <- 25

# A policy has one residual, so it counts as at most this many claims. A level of two fleets then
# gets the pooled dispersion, however many claims they have.
claims_of_one_policy <- 3

# Squared residuals with a heavy tail say less of their variance. Up to this kurtosis, which is that
# of a gamma amount of shape 0.35, each claim counts in full. Beyond it they count for less, down to
# one in `most_discount`, so that a large level still gets its own variance.
light_kurtosis <- 20
most_discount <- 8

# An outlier that turns up in fewer than this share of the levels of some size does not move their
# 95% intervals, so the pooled dispersion of such levels caps it.
outlier_chance <- 0.05

# `problem` has the `designs`, `parameters` and `control`, and `equations` are as
# R/likelihood-equations.R describes. `bread` is the inverse of minus their Jacobian, with a column
# for each equation. `working` is the covariance that the model implies, which for a likelihood
# is the bread. Like the result, both have a row for every parameter, of zeros if it is not
# estimated.
robust_covariance <- function(problem, equations, bread, working = bread) {
  estimated <- diag(working) > 0
  used <- colSums(bread != 0) > 0
  meat <- equations_meat(problem, equations, used)
  pooling <- equations_pooling(problem, equations, diag(working), diag(meat))
  # In units of the standard errors, the matrices are well scaled whatever the covariates' units.
  size <- sqrt(diag(working)[estimated])
  kept <- function(x) x[estimated, estimated, drop = FALSE]
  around <- function(outer, inner) outer %*% tcrossprod(inner, outer)
  sandwich <- around(bread[estimated, used, drop = FALSE] / size, meat[used, used, drop = FALSE])
  pooled <- around(kept(pooling$scale) / size, kept(working))
  scarcity <- pooled %*% (kept(pooling$scarcity) * outer(size, size))
  robust <- 0 * working
  if (any(estimated)) {
    blend <- diag(length(size)) + credibility_constant^2 * scarcity %*% scarcity
    excess <- solve(blend, t(solve(blend, sandwich - pooled, tol = 0)), tol = 0)
    robust[estimated, estimated] <- (pooled + excess) * outer(size, size)
  }
  robust
}

# `scale` turns the working covariance into the pooled one, from both sides. `scarcity` is, in each
# direction, the pooled information over the number of claims that carry it. `variances` are the
# working ones, and `squares` the sums of the squared terms.
equations_pooling <- function(problem, equations, variances, squares) {
  at <- problem$parameters$at
  scale <- diag(length(variances))
  scarcity <- 0 * scale
  for (part in names(problem$designs)) {
    free <- variances[at[[part]]] > 0
    if (!any(free)) next
    pooled <- part_pooling(problem, equations, part, free)
    positions <- at[[part]][free]
    scale[positions, positions] <- pooled$scale
    scarcity[positions, positions] <- pooled$scarcity
    # A family's own parameters share the dispersion of its regression.
    family <- switch(part, freq = at$count, sev = at$amount)
    scale[cbind(family, family)] <- pooled$overall
  }
  for (j in at$others[variances[at$others] > 0 & squares[at$others] > 0]) {
    # This is the number of policies if their terms are all of one size, and fewer otherwise.
    terms <- equation_terms(equations, j)
    carriers <- sum(cut_to(equations$weight, terms) * abs(terms))^2 / squares[j]
    scarcity[j, j] <- 1 / (carriers * variances[j] * scale[j, j]^2)
  }
  list(scale = scale, scarcity = scarcity)
}

# The same for the `free` coefficients of one part, with the `overall` scale of its errors.
part_pooling <- function(problem, equations, part, free) {
  design <- problem$designs[[part]]
  threads <- problem$control$threads
  cross <- function(by_row) core_design_cross(design, by_row, threads)[free, free, drop = FALSE]
  total <- sum(equations$information[[part]])
  information <- pmax(equations$information[[part]], 0)
  gram <- cross(information)
  inverse <- matrix(0, length(free), length(free))
  inverse[free, free] <- chol2inv(positive_root(gram))
  # How many times the variance of each row's predictor is that of the portfolio's mean predictor.
  whole <- c(design, list(slope = rep(1, design$rows)))
  whole$index <- seq_len(design$rows)
  rarity <- sum(information) * core_delta_variances(list(whole), inverse, design$rows, threads)

  claims <- equations[[if (part == "sev") "amounts" else "claims"]]
  claimed <- which(claims > 0)
  claims <- claims[claimed]
  weight <- equations$weight[claimed]
  by_row <- function(x) core_group_sums(x, equations$rows[[part]][claimed], design$rows)
  together <- by_row(weight * claims^2) / by_row(weight * claims)
  together <- pmax(together / claims_of_one_policy, 1, na.rm = TRUE)
  # One over the number of claims that the predictor rests on.
  leverage <- pmin(rarity * together / sum(weight * claims), 1)

  squares <- equation_terms(equations, problem$parameters$at[[part]])^2
  weights <- cut_to(equations$weight, squares)
  # Fitted residuals are too small by the degrees of freedom, of which at most half are counted.
  policies <- sum(if (part == "sev") weight else weights)
  total <- total * (1 - min(sum(free) / policies, 0.5))
  dispersion <- sum(weights * squares) / total
  given <- equations$dispersions[[part]] %||% c(working = 1, light = 1)
  if (!isTRUE(dispersion > 0 && dispersion < Inf)) dispersion <- given[["working"]]
  own <- dispersion
  # Without a heavy tail there is nothing to cap, so it stops at a light tail's dispersion.
  light <- given[["light"]]
  if (dispersion > light && outlier_chance * max(rarity) > 1) {
    outliers <- outlier_chance * rarity - 1
    mean <- dispersion * total / sum(equations$weight)
    own <- pmax(dispersion - capped_off(squares, weights, outliers, mean) / total, light)
  }
  # The log of a mean of n claims varies by about 1 + 1 / (2 n) times its large-sample variance.
  own <- own * (1 + leverage / 2)
  scale <- sqrt(dispersion) * diag(sum(free)) +
    inverse[free, free] %*% cross(information * (sqrt(own) - sqrt(dispersion)))
  kurtosis <- sum(weight * claims) * sum(weights * squares^2) / sum(weights * squares)^2
  discount <- min(max(kurtosis / light_kurtosis, 1, na.rm = TRUE), most_discount)
  scarce <- discount * information * leverage / own
  list(
    overall = sqrt(dispersion / given[["working"]]), scale = scale / sqrt(given[["working"]]),
    scarcity = centred_cross(design, scarce, information, threads)[free, free]
  )
}

# What the weighted sum of `x` loses if its largest values are cut down to the next one, for each
# `number` of them. Between whole numbers it is interpolated, and no value is cut below the `mean`.
capped_off <- function(x, weight, number, mean) {
  large <- which(x > mean & weight > 0)
  if (length(large) == 0L) {
    return(0)
  }
  large <- large[order(x[large], decreasing = TRUE)]
  above <- cumsum(weight[large])
  lost <- cumsum(above * -diff(c(x[large], mean)))
  # Equal values are cut together, so that a weight acts as that many policies do.
  step <- c(diff(x[large]) < 0, TRUE)
  stats::approx(c(0, above[step]), c(0, lost[step]), number, rule = 2L, ties = "ordered")$y
}

# X'WX about the mean row under the weights `centring`. It is zero for a shift of every predictor,
# which all the policies carry.
centred_cross <- function(design, weights, centring, threads) {
  mean <- core_design_sums(design, centring) / max(sum(centring), .Machine$double.xmin)
  mixed <- outer(core_design_sums(design, weights), mean)
  core_design_cross(design, weights, threads) - mixed - t(mixed) + sum(weights) * outer(mean, mean)
}
