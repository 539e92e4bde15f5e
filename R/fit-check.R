# From the optimum to estimates and standard errors, and what the user must be told about them.

# The `coefficients`, their `status` and `vcov`, whether the information is `singular`, and the
# coefficients that are `undetermined`. `finite_vcov` leaves out the directions that make them so.
# `robust` holds the robust versions of both, from the estimating equations that
# `equations(coefficients)` gives for the problem's own designs. A balanced problem brings its own
# equations, and also returns their `bread`.
natural_estimates <- function(problem, optimum, equations) {
  parameters <- problem$parameters
  rho <- optimum$objective$scale$rho
  at <- optimum$objective$scale$from_working(optimum$w)
  status <- replace(problem$status, problem$status == "free" & !optimum$active, "limit")
  free <- status == "free"
  coefficients <- replace(recentre(problem, at$coefficients, -1), status == "aliased", NA)
  if (isTRUE(status[rho[2L]] == "unidentified")) {
    coefficients[rho[2L]] <-
      neutral_rho2(coefficients[rho[1L]], problem$spec$correlation, problem$claims)
  }

  # The Jacobian times a matrix that has a row for each working coordinate.
  transform <- function(x) {
    result <- x * ifelse(free, at$slope, 0)
    joint <- optimum$objective$scale$joint
    result[joint, ] <- result[joint, ] + at$cross %*% x[joint, , drop = FALSE]
    result
  }
  from_working <- function(covariance) {
    full <- matrix(0, length(free), length(free), dimnames = rep(list(parameters$name), 2L))
    full[free, free] <- covariance
    transform(t(transform(full)))
  }
  inverse <- invert_information(
    optimum$information[free, free, drop = FALSE], unit_sizes(problem)[free]
  )
  undetermined <- with_basis_columns(problem, which(free)[inverse$undetermined])
  # A regression coefficient that runs to infinity is a limit, as in glm(), and no failure.
  singular <- inverse$singular || any(undetermined %in% parameters$at$others)
  observed <- from_working(inverse$covariance)
  finite <- if (length(undetermined)) from_working(inverse$finite) else observed
  covariances <- function(whole, finite) {
    list(
      vcov = natural_covariance(problem, whole, c(which(!free), if (singular) undetermined)),
      finite_vcov = if (length(undetermined)) natural_covariance(problem, finite, which(!free))
    )
  }
  # The residuals say nothing about a flat direction, which keeps its observed variance.
  sandwich <- if (is.null(optimum$influence)) {
    list(equations = equations(at$coefficients), bread = finite, working = finite)
  } else {
    balanced_sandwich(problem, at$coefficients, lapply(optimum$influence, function(x) {
      if (length(undetermined)) {
        x[free, ] <- inverse$finite %*% na_as(optimum$information[free, free], 0) %*% x[free, ]
      }
      transform(x)
    }))
  }
  robust <- robust_covariance(problem, sandwich$equations, sandwich$bread, sandwich$working)
  dimnames(robust) <- dimnames(observed)
  names(coefficients) <- names(status) <- parameters$name
  c(covariances(observed, finite), list(
    robust = covariances(robust + (observed - finite), robust), coefficients = coefficients,
    status = status, undetermined = undetermined, singular = singular,
    bread = if (!is.null(optimum$influence)) sandwich$bread,
    loglik = optimum$value + optimum$penalty, converged = optimum$converged && !singular
  ))
}

# How far a unit of each working coordinate moves a policy's log mean, log odds or shape. It is 0
# where that has no fixed answer.
unit_sizes <- function(problem) {
  others <- problem$parameters$domain[problem$parameters$at$others]
  bounded <- vapply(others, function(domain) is.finite(domain$box[1L]), NA)
  unname(c(unlist(lapply(problem$regressions, `[[`, "size")), bounded))
}

# A direction is flat when the data say almost nothing about it: the information is not positive, or
# its standard error on the log scale is beyond this. One claim gives about 1, and a coefficient
# that has run towards infinity until the default tolerance stops it gives thousands.
flat_error <- 30

# A coefficient is undetermined if more than this share of its length lies in flat directions.
flat_share <- 0.01

invert_information <- function(information, units) {
  if (length(units) == 0L) {
    return(list(covariance = information, singular = FALSE, undetermined = logical()))
  }
  information[!is.finite(information)] <- 0
  root <- cholesky(information)
  result <- list(singular = is.null(root), undetermined = logical(length(units)))
  if (!result$singular) {
    result$covariance <- chol2inv(root)
    if (all(diag(result$covariance) * units^2 < flat_error^2)) {
      return(result)
    }
  }
  # A coordinate without units gets those in which its own standard error is a hundredth.
  own <- sqrt(abs(diag(information)))
  units <- ifelse(units > 0, units, ifelse(own > 0, own / 100, 1))
  parts <- eigen(information / outer(units, units), symmetric = TRUE)
  flat <- parts$values <= max(1 / flat_error^2, if (result$singular) min(parts$values))
  kept <- parts$vectors[, !flat, drop = FALSE] / units
  result$finite <- kept %*% (t(kept) / parts$values[!flat])
  result$undetermined <- rowSums(parts$vectors[, flat, drop = FALSE]^2) > flat_share^2
  result$covariance <- result$covariance %||% result$finite
  result
}

# Warns of what puts the fit in doubt. Returns that and the lesser notes, for the summary.
report_fit <- function(problem, optimum, estimates) {
  warnings <- list(
    not_converged = if (!optimum$converged) {
      c(
        paste(
          "The fit did not converge: after {optimum$evaluations} gradient{?s}, about",
          "{signif(optimum$gain, 2)} of log-likelihood is still to gain."
        ),
        if (optimum$evaluations >= problem$control$maxit) {
          "Raise {.arg maxit} in {.fn crm_control}, give {.arg start}, or try a simpler model."
        } else {
          "No step raised the likelihood further. Give {.arg start}, or try a simpler model."
        },
        if (is_balanced(problem$spec)) {
          "If the tail is too heavy to have a mean, try sev_family = \"pareto\" or \"mixture\"."
        }
      )
    },
    singular_information = if (estimates$singular) {
      c(
        "The information matrix is singular.",
        "The data do not determine {first_few(names(estimates$status)[estimates$undetermined])}.",
        "Hold such a coefficient with {.arg fixed}, or try a simpler model.",
        if (is_truncation_limit(problem, estimates$undetermined)) {
          c("Above the threshold the amounts follow a limiting form.", unrecorded_advice)
        }
      )
    },
    unrecorded_limit = if (optimum$penalty > 0) unrecorded_warning,
    unidentified = if (any(estimates$status == "unidentified")) {
      c(
        "No policy has two known amounts, so rho2 is not identified.",
        "It is set as if the amounts were independent given the count's score.",
        "Choose another value with {.arg fixed}."
      )
    },
    flat_amounts = if (is_captured(problem, estimates)) {
      c(
        "A mixture's component has shrunk onto nearly equal amounts, such as flat settlements.",
        "They pull the severity's relativities towards 1, and shrink their standard errors.",
        "With {.code estimator = \"balanced\"} they cannot."
      )
    }
  )
  warnings <- Filter(Negate(is.null), warnings)
  for (class in names(warnings)) warn_crm(class, warnings[[class]])
  here <- environment()
  notes <- vapply(warnings, function(lines) paste(format_lines(lines, here), collapse = " "), "")
  limits <- which(estimates$status == "limit", useNames = FALSE)
  limits <- vapply(limits, limit_note, "", problem, estimates$coefficients)
  c(unname(notes), limits, regression_notes(estimates))
}

is_narrowest <- function(domain, value) isTRUE(all.equal(value, domain$narrowest))

# Whether a mixture's spike has a say in the regression, beyond its level.
is_captured <- function(problem, estimates) {
  at <- problem$parameters$at
  limits <- at$amount[estimates$status[at$amount] == "limit"]
  values <- unname(estimates$coefficients[limits])
  spikes <- Map(is_narrowest, problem$parameters$domain[limits], values)
  !is_balanced(problem$spec) && any(unlist(spikes)) && any(estimates$status[at$sev[-1L]] == "free")
}

limit_note <- function(j, problem, coefficients) {
  at <- problem$parameters$at
  name <- problem$parameters$name[j]
  value <- coefficients[[j]]
  note <- if (j %in% c(at$rho1, at$rho2)) {
    paste(name, correlation_limit(value, problem))
  } else if (j %in% at$df && value == Inf) {
    "df runs to infinity: the Gaussian copula fits as well as any t copula."
  } else if (value == Inf) {
    paste(name, "runs to infinity: the counts are no more dispersed than Poisson counts.")
  } else if (is_narrowest(problem$parameters$domain[[j]], value)) {
    paste0(
      name, " was stopped at ", signif(value, 4), ", so that its component's log amounts keep a ",
      "standard deviation of at least ", least_spread, "."
    )
  } else if (j %in% at$amount && isTRUE(all.equal(value, least_balanced_tail))) {
    paste0(name, " was stopped at ", least_balanced_tail, ", so that the amounts keep a mean.")
  } else if (j %in% at$power) {
    paste0("The power was stopped at ", value, ": no Poisson sum of gammas suits these totals.")
  } else {
    paste0(
      name, " runs to ", if (value > 1) "infinity" else "zero", " and was stopped at ",
      signif(value, 3), ": the data favour a limiting form of this model."
    )
  }
  paste(note, "The other standard errors hold it there.")
}

correlation_limit <- function(value, problem) {
  if (is_perfect_correlation(value)) {
    paste0("runs to ", sign(value), ".")
  } else if (problem$spec$correlation == "exchangeable") {
    "is on the boundary rho2 = rho1^2: amounts are related only through the count's score."
  } else {
    paste0("is at the edge of what is valid for ", max(problem$claims, 2), " claims.")
  }
}

regression_notes <- function(estimates) {
  names <- names(estimates$status)
  aliased <- names[estimates$status == "aliased"]
  c(
    if (length(aliased)) {
      paste0("Not estimated, because other columns determine them: ", first_few(aliased), ".")
    },
    if (length(estimates$undetermined) && !estimates$singular) {
      paste0(
        "The estimates of ", first_few(names[estimates$undetermined]), " run to infinity, so ",
        "their standard errors mean nothing. A mean or probability is going to its limit."
      )
    }
  )
}
