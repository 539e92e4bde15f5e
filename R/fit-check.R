# From the optimum to estimates and standard errors, and what the user must be told about them.

# The `coefficients`, their `status` and `vcov`, whether the information is `singular`, and the
# coefficients that are `undetermined`. `finite_vcov` leaves out the directions that make them so.
natural_estimates <- function(problem, optimum) {
  at <- optimum$objective$scale$from_working(optimum$w)
  status <- problem$status
  status[status == "free" & !optimum$active] <- "limit"
  free <- status == "free"
  coefficients <- recentre(problem, at$coefficients, -1)
  coefficients[status == "aliased"] <- NA
  if (isTRUE(status["rho2"] == "unidentified")) {
    coefficients[["rho2"]] <-
      neutral_rho2(coefficients[["rho1"]], problem$spec$correlation, problem$claims)
  }

  slope <- ifelse(free, at$slope, 0)
  rho <- optimum$objective$scale$rho
  # The Jacobian times a matrix that has a row for each working coordinate.
  transform <- function(x) {
    result <- x * slope
    if (!anyNA(rho)) result[rho[2L], ] <- result[rho[2L], ] + at$cross * x[rho[1L], ]
    recentre(problem, result, -1)
  }
  to_natural <- function(covariance) {
    full <- matrix(0, length(free), length(free), dimnames = list(names(free), names(free)))
    full[free, free] <- covariance
    full <- transform(t(transform(full)))
    full <- (full + t(full)) / 2
    full[!free, ] <- full[, !free] <- NA
    full
  }
  inverse <- invert_information(
    optimum$information[free, free, drop = FALSE], unit_sizes(problem)[free]
  )
  vcov <- to_natural(inverse$covariance)
  undetermined <- names(free)[free][inverse$undetermined]
  # A regression coefficient that runs to infinity is a limit, as in glm(), and no failure.
  singular <- inverse$singular || any(undetermined %in% names(spec_domains(problem$spec)))
  if (singular) vcov[undetermined, ] <- vcov[, undetermined] <- NA
  list(
    coefficients = coefficients, status = status, vcov = vcov, undetermined = undetermined,
    finite_vcov = if (length(undetermined)) to_natural(inverse$finite),
    singular = singular
  )
}

# How far a unit of each working coordinate moves a policy's log mean, log odds or shape. It is 0
# where that has no fixed answer.
unit_sizes <- function(problem) {
  sizes <- Map(function(regression, link) {
    regression$size * (link %in% c("log", names(probability_links)))
  }, problem$regressions, problem$spec$link[names(problem$regressions)])
  bounded <- vapply(spec_domains(problem$spec), function(domain) is.finite(domain$box[1L]), NA)
  c(unlist(sizes, use.names = FALSE), as.numeric(bounded))
}

# A direction is flat when the data say almost nothing about it: its standard error spans a factor
# of exp(30), or the information is not positive.
invert_information <- function(information, units) {
  if (length(units) == 0L) {
    return(list(covariance = information, singular = FALSE, undetermined = logical()))
  }
  information[!is.finite(information)] <- 0
  root <- cholesky(information)
  result <- list(singular = is.null(root), undetermined = logical(length(units)))
  if (!result$singular) {
    result$covariance <- chol2inv(root)
    if (all(diag(result$covariance) * units^2 < 30^2)) {
      return(result)
    }
  }
  own <- sqrt(abs(diag(information)))
  units <- ifelse(units > 0, units, ifelse(own > 0, own / 100, 1))
  parts <- eigen(information / outer(units, units), symmetric = TRUE)
  flat <- parts$values <= max(1 / 30^2, if (result$singular) min(parts$values))
  kept <- parts$vectors[, !flat, drop = FALSE] / units
  result$finite <- kept %*% (t(kept) / parts$values[!flat])
  result$undetermined <- rowSums(parts$vectors[, flat, drop = FALSE]^2) > 1e-4
  result$covariance <- result$covariance %||% result$finite
  result
}

# Warns of what puts the fit in doubt. Returns that and the lesser notes, for the summary.
report_fit <- function(fit, optimum, estimates) {
  warnings <- list(
    not_converged = if (!optimum$converged) {
      c(
        paste(
          "The fit did not converge: after {optimum$evaluations} gradient{?s}, about",
          "{signif(optimum$gain, 2)} of log-likelihood is still to gain."
        ),
        "Raise {.arg maxit} in {.fn crm_control}, give {.arg start}, or try a simpler model."
      )
    },
    singular_information = if (estimates$singular) {
      c(
        "The information matrix is singular.",
        "The data do not determine {first_few(estimates$undetermined)}.",
        "Hold such a coefficient with {.arg fixed}, or try a simpler model."
      )
    },
    unidentified = if (isTRUE(fit$status["rho2"] == "unidentified")) {
      c(
        "No policy has two known amounts, so rho2 is not identified.",
        "It is set as if the amounts were independent given the count's score.",
        "Choose another value with {.arg fixed}."
      )
    }
  )
  warnings <- Filter(Negate(is.null), warnings)
  for (class in names(warnings)) warn_crm(class, warnings[[class]])
  here <- environment()
  notes <- vapply(warnings, function(lines) paste(format_lines(lines, here), collapse = " "), "")
  c(unname(notes), limit_notes(fit), regression_notes(fit, estimates))
}

limit_notes <- function(fit) {
  describe <- function(name) {
    value <- fit$coefficients[[name]]
    if (name %in% c("rho1", "rho2")) {
      correlation_limit_note(fit, name)
    } else if (name == "df" && value == Inf) {
      "df runs to infinity: the Gaussian copula fits as well as any t copula."
    } else if (value == Inf) {
      paste(name, "runs to infinity: the counts are no more dispersed than Poisson counts.")
    } else {
      paste0(
        name, " runs to ", if (value > 1) "infinity" else "zero", " and was stopped at ",
        signif(value, 3), ": the data favour a limiting form of this model."
      )
    }
  }
  notes <- vapply(names(which(fit$status == "limit")), describe, "", USE.NAMES = FALSE)
  if (length(notes)) paste(notes, "The other standard errors hold it there.")
}

correlation_limit_note <- function(fit, name) {
  if (abs(fit$coefficients[[name]]) > 1 - 1e-5) {
    paste0(name, " runs to ", sign(fit$coefficients[[name]]), ".")
  } else if (fit$spec$correlation == "exchangeable") {
    paste(
      name, "is on the boundary rho2 = rho1^2: amounts are related only through the count's score."
    )
  } else {
    paste0(name, " is at the edge of what is valid for ", max(fit$max_count, 2), " claims.")
  }
}

regression_notes <- function(fit, estimates) {
  aliased <- names(which(fit$status == "aliased"))
  c(
    if (length(aliased)) {
      paste0("Not estimated, because other columns determine them: ", first_few(aliased), ".")
    },
    if (length(estimates$undetermined) && !estimates$singular) {
      paste0(
        "The estimates of ", first_few(estimates$undetermined), " run to infinity, so their ",
        "standard errors mean nothing. A mean or probability is going to its limit."
      )
    }
  )
}
