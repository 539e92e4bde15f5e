# The real portfolios, against the maxima that a dense-matrix implementation found.

real_fit <- function(portfolio, ...) {
  rating <- ~ class + territory
  entities <- ~ EntityType + LnCoverage + lnDeduct
  arguments <- switch(portfolio,
    massachusetts = list(update(rating, freq ~ .), update(rating, sev ~ .), by = "policy"),
    claimants = list(rating, update(rating, sev ~ .), by = "policy", zero_truncated = TRUE),
    wisconsin = list(
      update(entities, Freq ~ .), update(entities, Claim ~ .),
      by = c("PolicyNum", "Year"), mismatch = "recount"
    ),
    fremtpl = list(
      ClaimNb ~ log(DriverAge) + CarAge + Gas + log(Density), ClaimAmount ~ log(DriverAge) + Gas,
      by = "PolicyID", exposure = quote(Exposure)
    ),
    fremtpl2 = list(
      ClaimNb ~ log(DrivAge) + log(BonusMalus) + VehGas + log(Density),
      ClaimAmount ~ log(DrivAge) + log(BonusMalus),
      by = "IDpol", exposure = quote(Exposure), mismatch = "keep"
    )
  )
  tables <- if (portfolio == "claimants") {
    list(data = real_data("massachusetts-claimants"))
  } else {
    lapply(c(data = "-policies", claims = "-claims"), function(x) real_data(paste0(portfolio, x)))
  }
  suppressMessages(suppressWarnings(do.call(copulaCRM, c(arguments, tables, list(...)))))
}

reference_fit <- function(name) {
  rows <- reference_table("fits")
  rows <- rows[rows$fit == name, ]
  terms <- rows$term != "logLik"
  list(
    estimate = stats::setNames(rows$estimate, rows$term)[terms], error = rows$std_error[terms],
    loglik = rows$estimate[!terms]
  )
}

skewed <- list(freq_family = "negbin", sev_family = "lognormal")
reference_calls <- list(
  massachusetts = list("massachusetts"),
  "massachusetts-t" = list("massachusetts", copula = "t", fixed = c(df = 5)),
  "massachusetts-lognormal" = c("massachusetts", skewed),
  claimants = list("claimants"),
  wisconsin = c("wisconsin", skewed),
  "wisconsin-pareto" = list("wisconsin", freq_family = "negbin", sev_family = "pareto"),
  fremtpl = list("fremtpl"),
  fremtpl2 = c("fremtpl2", skewed)
)

for (name in names(reference_calls)) {
  test_that(paste(name, "matches the reference fit"), {
    fit <- do.call(real_fit, reference_calls[[name]])
    expected <- reference_fit(name)
    terms <- names(expected$estimate)
    expect_true(fit$converged)
    expect_identical(names(which(fit$status != "fixed")), terms)
    expect_lt(abs(logLik(fit) - expected$loglik), 0.01)
    expect_small(abs(coef(fit)[terms] - expected$estimate) / expected$error, 0.02)
    expect_close(sqrt(diag(vcov(fit, "observed")))[terms], expected$error, 0.02)
  })
}

# The reference is the best point on the boundary rho2 = rho1^2, but the likelihood rises inwards.
test_that("Wisconsin with gamma amounts matches the reference on the boundary, and passes it", {
  expected <- reference_fit("wisconsin-gamma")
  fit <- real_fit("wisconsin")
  on_floor <- fit_nested(fit_as_problem(fit), on_floor = TRUE)
  expect_lt(abs(on_floor$value - expected$loglik), 0.01)
  found <- on_floor$objective$scale$from_working(on_floor$w)$coefficients
  slopes <- !grepl("Intercept", names(expected$estimate))
  expect_equal(unname(found[slopes]), unname(expected$estimate[slopes]), tolerance = 1e-4)
  expect_gt(on_floor$objective$evaluate(on_floor$w)$gradient[19], 1000)

  expect_true(fit$converged)
  expect_gt(c(logLik(fit)), expected$loglik + 1000)
  policies <- real_data("wisconsin-policies")
  claims <- real_data("wisconsin-claims")
  key <- function(table) paste(table$PolicyNum, table$Year)
  amounts <- split(claims$Claim, factor(key(claims), key(policies)))
  x <- stats::model.matrix(~ EntityType + LnCoverage + lnDeduct, policies)
  dense <- mapply(
    dense_log_density, lengths(amounts), amounts, exp(x %*% coef(fit)[1:8]),
    exp(x %*% coef(fit)[9:16]),
    MoreArgs = list(b = coef(fit)[17:19])
  )
  expect_lt(abs(logLik(fit) - sum(dense)), 1e-4)
})

for (portfolio in c("massachusetts", "wisconsin", "claimants", "fremtpl", "fremtpl2")) {
  test_that(paste("every amount family converges on", portfolio), {
    fits <- lapply(stats::setNames(nm = family_names("amount")), function(family) {
      real_fit(portfolio, sev_family = family, control = crm_control(lean = TRUE))
    })
    expect_all(vapply(fits, `[[`, NA, "converged"))
    expect_false(is.unsorted(vapply(fits[c("pareto", "burr", "gb2")], logLik, 0)))
  })
}

test_that("the cap raises the claimants' mean amount", {
  capped <- real_fit("claimants", censored_at = 25000)
  expect_true(capped$converged)
  expect_equal(capped$totals[["capped"]], 1090)
  expect_gt(
    coef(capped)[["sev_(Intercept)"]], reference_fit("claimants")$estimate[["sev_(Intercept)"]]
  )
})

test_that("balanced premiums are those of two glm() calls", {
  rating <- ~ class + territory
  books <- list(
    massachusetts = list("policy", "sev", rating),
    wisconsin = list(c("PolicyNum", "Year"), "Claim", ~ EntityType + LnCoverage + lnDeduct),
    fremtpl = list("PolicyID", "ClaimAmount", ~ log(DriverAge) + Gas),
    fremtpl2 = list("IDpol", "ClaimAmount", ~ log(BonusMalus) + VehGas),
    fremotor = list(c("IDpol", "Year"), "Payment", ~ log(BonusMalus) + VehAge + VehUsage)
  )
  for (name in names(books)) {
    by <- books[[name]][[1L]]
    terms <- books[[name]][[3L]]
    policies <- real_data(paste0(name, "-policies"))
    policies <- policies[!duplicated(do.call(paste, policies[by])), ]
    claims <- real_data(paste0(name, "-claims"))
    if (name == "fremotor") claims$Year <- as.integer(substr(claims$OccurDate, 1L, 4L))
    claims$amount <- claims[[books[[name]][[2L]]]]
    owner <- match(do.call(paste, claims[by]), do.call(paste, policies[by]))
    kept <- !is.na(owner) & claims$amount > 0
    claims <- claims[kept, c(by, "amount")]
    policies$n <- tabulate(owner[kept], nrow(policies))
    policies$years <- policies$Exposure %||% 1
    fit <- suppressMessages(copulaCRM(
      update(terms, n ~ .), update(terms, amount ~ .), policies, claims, by, exposure = years,
      sev_family = "lognormal", estimator = "balanced"
    ))
    # From its own start, glm() does not always converge on these amounts.
    peer <- function(formula, family, data, part) {
      start <- 1.001 * part_coefficients(fit, part)
      glm(formula, family, data, start = start, control = list(epsilon = 1e-15, maxit = 200))
    }
    counts <- peer(update(terms, n ~ . + offset(log(years))), poisson, policies, "freq")
    amounts <- cbind(policies[owner[kept], all.vars(terms)], amount = claims$amount)
    costs <- peer(update(terms, amount ~ .), Gamma("log"), amounts, "sev")
    expect_close(predict(fit), fitted(counts) * predict(costs, policies, type = "response"), 1e-6,
                 label = name)
  }
})
