#' The data that a fit takes
#'
#' How to pass policies and claims to [copulaCRM()] and [crm_loglik()], what happens to rows that
#' are incomplete or disagree, and what `newdata` needs. Tibbles and data.tables work as data
#' frames do, and are never modified.
#'
#' @section Layouts:
#' The model needs the amount of each claim. If you have only a total or an average for each
#' policy, use [crm_average()]. These layouts give the same fit:
#'
#' | Layout | Arguments | Amounts |
#' |---|---|---|
#' | A row a policy | `data` | a list column, or `cbind(sev1, sev2)` padded with `NA` |
#' | Policy and claim tables | `data`, `claims`, `by` | a column of `claims` |
#' | One joined table | `data`, `by` | one a row; a policy without claims has one row, with `NA` |
#'
#' Without `data`, the variables come from the formula's environment, as in [glm()]. With a
#' one-sided `frequency` formula, the count is the number of claims given. In a joined table whose
#' count is 0, the amount may be 0 in place of `NA`.
#'
#' `by` names one or more key columns. If their names differ, write
#' `by = c(name_in_data = "name_in_claims")`. The two tables may store a key differently. When
#' only one stores it as text, it is compared as a number, so `"007"` matches `7`. Read keys of
#' more than 15 digits as text or as 64-bit integers. Policy keys must be present and unique.
#'
#' A policy's claims are taken in row order, or sorted by `claim_order`: numbers, dates, times, an
#' ordered factor, or ISO text such as `"2020-12-31"`. Ties stay in row order. With a row a policy,
#' `claim_order` is a list column or a `cbind()` like the amounts. The order matters only when
#' `correlation` is `"ar1"` or `"conditional_ar1"`, under which neighbouring claims are most alike.
#'
#' @section Covariates:
#' Covariates, `exposure`, `weights`, `subset` and the limits belong to the policy, so they cannot
#' vary among its claims. Text and logical columns are factors, and unused levels are dropped. A
#' numeric column is a number even if it holds codes: write `factor(territory)`. In a formula, `.`
#' stands for every column except the responses, the keys, and those named in `exposure`,
#' `weights`, `claim_order`, `censored_at` or `truncated_at`.
#'
#' Terms whose definition depends on the data, such as `poly(age, 2)`, `scale(age)`, `cut(age, 4)`
#' or `I(age - mean(age))`, learn from every policy in `data`, before `subset` and `na.action`. The
#' model keeps what they learnt, along with its levels and contrasts. A term that cannot be
#' computed for one row alone, such as `rank(age)`, can be fitted but not predicted for new rows.
#'
#' @section When counts and claims disagree:
#' A policy's count may differ from the number of amounts given for it, as when some claims are
#' still open. The argument `mismatch` says which of the two to believe.
#'
#' | `mismatch` | Count | Amounts that are absent or `NA` | Claims with no policy |
#' |---|---|---|---|
#' | `"error"` | must equal the number of amounts | an error | an error |
#' | `"keep"` | as given | counted, as claims of unknown size | dropped, with a warning |
#' | `"recount"` | the number of amounts | `NA` is an error | dropped, with a warning |
#'
#' `"keep"` assumes that whether an amount is known does not depend on its size. Amounts must be
#' positive and finite. Remove claims closed without payment, net recoveries against their claims,
#' and then use `"recount"`.
#'
#' @section Policies that are left out:
#' A policy with a missing covariate, count, exposure or weight goes to `na.action`, which removes
#' it from every part of the model together with its claims. So does one for which `subset` is
#' `NA`. A policy is also left out if its weight is zero, or if it has zero exposure and no claims.
#' `summary()` gives the numbers. With `na.action = na.exclude`, fitted values and residuals are
#' padded with `NA` for all of these. Claims on zero exposure are an error, as is an infinite
#' covariate such as `log(0)`.
#'
#' @section Caps and deductibles:
#' `censored_at` and `truncated_at` are each one number or a policy column. Write `Inf` where a
#' policy has no cap, and 0 where it has no truncation point. `NA` is an error.
#'
#' Amounts and both limits are **ground-up**: they measure the whole loss, before any deductible.
#' For payments net of a deductible, with a limit on the payment, write
#' `I(paid + deductible) ~ ...`, `truncated_at = deductible` and
#' `censored_at = limit + deductible`.
#'
#' An amount that equals its cap is a capped claim: the model uses only that the loss reached the
#' cap. An amount above its cap is treated in the same way, and a message counts those. An amount
#' may equal its truncation point but not lie below it, and the cap must lie above that point.
#'
#' @section New data:
#' `newdata` needs the columns that the covariates and `exposure` read, with the types that they
#' had. These are never taken from the workspace. A missing value gives `NA` in its row, and zero
#' exposure gives a premium of 0. A level that the model has not seen is an error. If all levels of
#' a factor are numbers, such as `"1"` to `"6"`, they may be given as numbers.
#'
#' [crm_loglik()] takes any layout, whichever the fit had. It reads the exposure, limits and order
#' from the same columns as the fit did, but does not carry over `weights` or `subset`.
#'
#' @section Limits of size:
#' A policy may have up to 1,000,000 claims, and a factor up to 5,000 levels.
#'
#' @examples
#' # A synthetic portfolio, with a list column of amounts.
#' portfolio <- massachusetts_portfolio(5000, seed = 1)
#' fit <- copulaCRM(freq ~ class, sev ~ 1, data = portfolio)
#'
#' # The same as two tables, and joined.
#' policies <- data.frame(policy = 1:5000, portfolio[c("class", "freq")])
#' claims <- data.frame(policy = rep(1:5000, portfolio$freq), sev = unlist(portfolio$sev))
#' joined <- merge(policies, claims, all.x = TRUE)
#' cbind(
#'   list = coef(fit),
#'   tables = coef(copulaCRM(freq ~ class, sev ~ 1, policies, claims, by = "policy")),
#'   joined = coef(copulaCRM(freq ~ class, sev ~ 1, joined, by = "policy"))
#' )
#'
#' # Ten amounts are unknown, but their claims still count.
#' copulaCRM(freq ~ class, sev ~ 1, policies, claims[-(1:10), ], by = "policy", mismatch = "keep")
#' @name copulaCRM-data
NULL
