# What ?`copulaCRM-data` promises: data that differ in form give the fit that clean data give.
made <- sample_data()
policies <- made$policies
claims <- made$claims
clean <- fit_tables(policies, claims)

test_that("the layouts, the bare call and a one-sided formula agree", {
  expect_same_fit(copulaCRM(freq ~ class + age, sev ~ class, made$listed), clean)
  expect_same_fit(copulaCRM(freq ~ class + age, sev ~ class, made$padded), clean)
  expect_same_fit(copulaCRM(freq ~ class + age, sev ~ class, made$joined, by = "policy"), clean)
  expect_same_fit(with(made$listed, copulaCRM(freq ~ class + age, sev ~ class)), clean)
  expect_same_fit(with(made$joined, copulaCRM(~ class + age, sev ~ class, by = "policy")), clean)
  expect_equal(sum(crm_loglik(clean, made$listed)), c(logLik(clean)))
  expect_equal(crm_loglik(clean, made$joined), crm_loglik(clean, policies, claims))
})

test_that("tibbles and data.tables give the same fit, and neither side changes the other", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  expect_same_fit(fit_tables(tibble::as_tibble(policies), tibble::as_tibble(claims)), clean)
  tables <- lapply(list(policies, claims[rev(seq_len(nrow(claims))), ]), data.table::as.data.table)
  before <- data.table::copy(tables)
  fit <- fit_tables(tables[[1L]], tables[[2L]])
  expect_same_fit(fit, clean)
  expect_equal(predict(fit, tables[[1L]]), predict(clean))
  expect_identical(tables, before)
  data.table::set(tables[[1L]], 1L, "age", 99)
  expect_equal(predict(fit), predict(clean))
})

test_that("names may hold spaces, accents, code or another encoding", {
  skip_if_not(l10n_info()$`UTF-8`)
  odd <- c("n\u00b0 police", "cat\u00e9gorie", "{stop('age')}", "years", "claim count")
  renamed <- stats::setNames(policies, iconv(odd, "UTF-8", "latin1"))
  renamed[[2L]] <- iconv(paste0(policies$class, "\u00e9"), "UTF-8", "latin1")
  renamed[[2L]][1:200] <- enc2utf8(renamed[[2L]][1:200])
  amounts <- stats::setNames(claims, c(odd[1L], "amount paid", "date"))
  severity <- eval(bquote(`amount paid` ~ .(as.symbol(odd[2L]))))
  fit <- fit_tables(renamed, amounts, `claim count` ~ . - years, severity, by = odd[1L])
  expect_same_fit(fit, clean)
  expect_equal(predict(fit, stats::setNames(renamed, odd)), predict(clean))
  expect_error(predict(fit, renamed[-3L]), "{stop('age')}", fixed = TRUE)
})

test_that("keys may be stored and named differently", {
  keyed <- transform(claims, id = sprintf("%06d", policy), policy = NULL)
  expect_same_fit(fit_tables(policies, keyed, by = c(policy = "id")), clean)
})

test_that("counts and amounts may have any numeric storage", {
  skip_if_not_installed("bit64")
  cents <- transform(claims, sev = round(100 * sev))
  expected <- fit_tables(policies, cents)
  for (store in list(as.integer, as.double, bit64::as.integer64, I, as.array)) {
    stored <- list(policies, cents)
    stored[[1L]]$freq <- store(policies$freq)
    stored[[2L]]$sev <- store(cents$sev)
    expect_same_fit(fit_tables(stored[[1L]], stored[[2L]]), expected)
  }
  listed <- made$listed
  listed$sev <- lapply(listed$sev, function(x) bit64::as.integer64(round(100 * x)))
  expect_same_fit(copulaCRM(freq ~ class + age, sev ~ class, listed), expected)
})

test_that("covariates may be factors, text or logicals, with unused levels and any contrasts", {
  unused <- transform(policies, class = factor(class, c("none", "A", "B", "other", "C")))
  expect_same_fit(fit_tables(unused, claims), clean)
  flags <- transform(policies, b = class == "B", c = class == "C")
  expect_same_fit(fit_tables(flags, claims, freq ~ b + c + age, sev ~ b + c), clean)
  helmert <- transform(policies, class = C(factor(class), contr.helmert(3L)))
  summed <- list(contrasts = c("contr.sum", "contr.poly"))
  fits <- list(
    fit_tables(helmert, claims), fit_tables(transform(policies, class = ordered(class)), claims),
    withr::with_options(summed, fit_tables(policies, claims))
  )
  for (fit in fits) {
    expect_equal(predict(fit, policies[1:9, ]), predict(clean, policies[1:9, ]), tolerance = 1e-5)
  }
})

test_that("computed terms and offsets fit and predict as in glm()", {
  sides <- c(
    freq ~ poly(age, 2) + offset(log(years)), freq ~ splines::ns(age, 3), freq ~ scale(age) * class,
    freq ~ cut(age, c(0, 30, 60, 100)), freq ~ . - policy
  )
  for (side in sides) {
    fit <- fit_tables(policies, claims, side, sev ~ 1, copula = "independence")
    peer <- glm(side, poisson, policies, control = list(epsilon = 1e-12))
    expect_equal(unname(head(coef(fit), -2L)), unname(coef(peer)), tolerance = 1e-5)
    expect_equal(
      unname(predict(fit, policies[7L, ], type = "frequency")), fitted(peer)[[7L]], tolerance = 1e-5
    )
  }
  fit <- fit_tables(policies, claims, freq ~ cut(age, 3), sev ~ scale(age) + offset(log(years)))
  expect_equal(unname(predict(fit, policies[7L, ])), unname(predict(fit)[7L]))
})

test_that("exposure is an offset, and zero exposure is left out and priced at 0", {
  expected <- fit_tables(policies, claims, freq ~ class + age + offset(log(years)))
  idle <- rbind(data.frame(policy = 0L, class = "A", age = 40, years = 0, freq = 0L), policies)
  expect_message(
    fit <- fit_tables(idle, claims, exposure = years), "row 1 of", class = "copulaCRM_zero_exposure"
  )
  expect_same_fit(fit, expected)
  expect_equal(nobs(fit), nrow(policies))
  expect_equal(unname(predict(fit, idle)), c(0, unname(predict(expected))), tolerance = 1e-6)
  expect_equal(unname(crm_loglik(fit, idle, claims))[1L], 0)
})

test_that("a policy with a missing covariate leaves every part, with its claims", {
  gaps <- which(policies$freq > 0L)[1:3]
  incomplete <- with_values(policies, "age", gaps, NA)
  expected <- fit_tables(policies[-gaps, ], claims[!claims$policy %in% gaps, ])
  fit <- fit_tables(incomplete, claims)
  expect_same_fit(fit, expected)
  expect_same_fit(fit_tables(policies, claims, subset = !policy %in% gaps), expected)
  expect_output(print(summary(fit)), "3 [^\n]*missing|missing[^\n]* 3")
  expect_length(fitted(fit), nrow(policies) - 3L)
  padded <- fit_tables(incomplete, claims, na.action = na.exclude)
  expect_identical(unname(which(is.na(fitted(padded)))), gaps)
  expect_identical(unname(which(is.na(predict(fit, incomplete)))), gaps)
  expect_identical(unname(which(is.na(crm_loglik(fit, incomplete, claims)))), gaps)
})

test_that("a numeric covariate with a few whole values is a number", {
  coded <- transform(policies, zone = policy %% 6L + 1L)
  expect_length(grep("zone", names(coef(fit_tables(coded, claims, freq ~ zone)))), 1L)
  expect_length(grep("zone", names(coef(fit_tables(coded, claims, freq ~ factor(zone))))), 5L)
})

test_that("what simulate() returns can be fitted and scored", {
  fit <- copulaCRM(~class, I(sev / 1000) ~ 1, made$joined, by = "policy", claim_order = date)
  simulated <- simulate(fit, seed = 1)[[1L]]
  refit <- copulaCRM(~class, I(sev / 1000) ~ 1, simulated)
  expect_equal(sum(crm_loglik(refit, simulated)), c(logLik(refit)))
  expect_lt(sum(crm_loglik(fit, simulated)), c(logLik(refit)))
})
