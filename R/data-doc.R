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
#' more than 15 digits as text or as 64-bit integers. Times match if they are the same instant, in
#' whatever zone. A date, or text that names no zone, is read in the zone of the times that it is
#' matched with. Policy keys must be present and unique.
#'
#' A policy's claims are taken in row order, or sorted by `claim_order`: numbers, dates, times, an
#' ordered factor, or text with the year first, such as `"2020-12-31"` or `"2020/12/31 14:30"`. Ties
#' stay in row order. With a row a policy, `claim_order` is a list column or a `cbind()` like the
#' amounts. The order matters only when `correlation` is `"ar1"` or `"conditional_ar1"`, under which
#' neighbouring claims are most alike.
#'
#' @section Covariates:
#' Covariates, `exposure`, `weights`, `subset` and the limits belong to the policy, so they cannot
#' vary among its claims. Text and logical columns are factors, and unused levels are dropped. A
#' numeric column is a number even if it holds codes: write `factor(territory)`. In a formula, `.`
#' stands for every column except the responses, the keys, and those named in `exposure`,
#' `weights`, `claim_order`, `censored_at` or `truncated_at`.
#'
#' Values that a column declares missing, as columns read from SPSS files do, count as `NA`. A level
#' made by [addNA()] is a level like any other, and missing values in `newdata` take it. Levels that
#' differ only in spaces, letter case or Unicode form are fitted apart, with a warning.
#'
#' Coefficients are named as in [glm()]. If two would share a name, as level `11` of `zone` and
#' level `1` of `zone1` do, the later one gets the suffix `.1`.
#'
#' An offset is written `offset(x)` or `stats::offset(x)`, and can only be added to a formula. Give
#' the time at risk once. With `exposure`, an offset or weights made from it count it twice, and
#' get a warning.
#'
#' @section Terms that depend on the data:
#' Terms such as `poly(age, 2)`, `scale(age)`, `cut(age, 4)` or `I(age - mean(age))` learn from
#' every policy in `data`, before `subset` and `na.action`. The model keeps what they learnt, along
#' with its levels and contrasts, and the [options()] and locale under which they were computed.
#'
#' A term whose value in one row depends on other rows, such as `rank(age)` or `ave(age, customer)`,
#' can be fitted, but is refused for new rows. Store it as a column instead. Your own functions, and
#' those of other packages, are tested for this in the fit and again in `newdata`. Each row is
#' computed alone if there are up to 256 distinct ones. More are computed in groups, so that any two
#' rows are apart at least once. Such a function is therefore called some hundreds of times.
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
#' Wholly blank rows, as spreadsheets leave them, are left out of both tables with a message. The
#' exception is a table with neither keys nor counts, where such a row is a policy without claims.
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
#' [simulate()] records claims by the same rules.
#'
#' An amount counts as equal to a limit if they differ only by rounding: by less than one part in
#' ten billion, or because the amount is the limit rounded to cents. So 1650 is capped at
#' `1500 * 1.1`. If many amounts lie further below their cap, but within 0.1%, a warning says so.
#'
#' @section New data:
#' `newdata` needs the columns that the covariates and `exposure` read. These are never taken from
#' the workspace. A missing value or blank text gives `NA` in its row, and zero exposure gives a
#' premium of 0. A level that the model has not seen is an error. Each column is converted to what
#' it was in the fit, or refused:
#'
#' | In the fit | May be given as |
#' |---|---|
#' | a factor or text | either, in any encoding or Unicode form; numbers, if the levels are |
#' | numbers | numbers in any storage, including 64-bit integers |
#' | dates | dates, or times at midnight |
#' | times | times in any zone, or dates, which stand for midnight in the zone of the fit |
#' | a `difftime` | a `difftime` in any units |
#' | numbers with units, value labels or a [scale()] | the same units, codes or scale |
#' | a matrix | its columns in any order if they keep their names, or else in the same order |
#'
#' [crm_loglik()] takes any layout, whichever the fit had. It reads the exposure, limits and order
#' from the same columns as the fit did, but does not carry over `weights` or `subset`.
#'
#' @section Quotes that the data do not support:
#' [predict()] and every other function that takes `newdata` give one warning, of class
#' `copulaCRM_unsupported_quote`, that names the policies for which the result cannot be trusted:
#'
#' - those in a level, or a cell of an interaction, that had no policies or no claims in the fit.
#'   For severity, the same goes for one in which every amount was unknown or capped;
#' - any other whose price needs a coefficient that is `NA`;
#' - those for which a numeric term lies outside its range in the fit by more than half the width of
#'   that range. If ages ran from 20 to 80, that is any above 110. Offsets and exposure are free.
#'
#' The results are still returned. A model from [crm_model()] has no such data, and never warns.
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
