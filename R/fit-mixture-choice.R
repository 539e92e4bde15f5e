# sev_family = "mixture": the choice of the components by BIC.

most_lognormals <- 6L

is_unchosen <- function(spec) identical(spec$sev_family, "mixture")

# The restricted `problem` with the best mixture for its residuals as its family, and that mixture's
# estimates as its start. `mixtures` is the table of the candidates, best first.
choose_mixture <- function(problem) {
  points <- residual_points(problem, mixture_regression(problem))
  candidates <- mixture_candidates(points)
  loglik <- vapply(candidates, function(one) points_loglik(one$mixture, one$x, points), 0)
  families <- lapply(candidates, function(one) one$mixture$components)
  table <- data.frame(
    lognormal = vapply(families, function(x) sum(x == "lognormal"), 0L),
    pareto = vapply(families, function(x) sum(x == "pareto"), 0L),
    parameters = lengths(lapply(candidates, `[[`, "x")) - points$unit_mean, logLik = loglik
  )
  table$BIC <- log(sum(observed_points(points)$weight)) * table$parameters - 2 * loglik
  ranks <- order(table$BIC)
  table$delta <- table$BIC - table$BIC[ranks[1L]]
  problem$mixtures <- data.frame(table[ranks, ], row.names = NULL)
  with_amount_family(problem, candidates[[ranks[1L]]]$mixture, candidates[[ranks[1L]]]$x[-1L])
}

# Each candidate's `mixture` and its estimates `x`.
mixture_candidates <- function(points) {
  points <- binned_points(points)
  lognormals <- rep("lognormal", most_lognormals)
  show <- progress_bar("Choosing a mixture")
  done <- 0L
  advance <- function(size) show((done <<- done + size) / (most_lognormals + 1L)^2)
  fits <- c(
    grow_mixtures(lognormals, points, advance),
    grow_mixtures(c("pareto", lognormals), points, advance)[-1L]
  )
  lapply(fits, function(fit) {
    components <- fit$families[order(fit$families == "pareto")]
    list(mixture = new_mixture(components), x = arrange_components(fit, components))
  })
}

mixture_note <- function(problem) {
  table <- problem$mixtures
  if (!is.null(table)) {
    paste0(
      "The ", problem$spec$sev_family$label, " has the least BIC of ", nrow(table),
      " candidates, by ", format(round(table$delta[2L], 1L), nsmall = 1L),
      ". The fit's element `mixtures` lists them."
    )
  }
}
