#' Policies and claims from the Massachusetts PAYD tables
#'
#' Joins four tables of the PAYD Analytic Dataset of Ferreira and Minikel (2010), which Oh, Ahn and
#' Lee (2019) analyse, into the policy table and claim table that [copulaCRM()] reads.
#'
#' **This function has not been run on the full files.** It follows the data dictionary in Appendix
#' III of Ferreira and Minikel's report, and is tested only on small made-up tables. Check
#' `dropped`, and the totals, against the source. The paper does not say how it joined the tables,
#' so the result need not be the paper's data.
#'
#' A policy is one vehicle during one policy term in one class and territory, and its exposure is
#' the sum over its periods. A claim goes to the period of its vehicle and policy number that holds
#' its date, ends included. If several do, it goes to the one that starts last.
#'
#' An amount is the paid plus the reserved loss. The source caps each at 25,000, so only a smaller
#' sum is sure to be exact: fit with `censored_at = 25000`.
#'
#' Column names may be in any letter case. Dates must be dates, or text such as `"2006-12-31"`. A
#' town or class that has no group gives `NA`, with a warning.
#'
#' @param exposure A data frame: the table `expo06_amile`, with `vin`, `pol_id`, `poleffdte`,
#'   `startd`, `enddate`, `earnexpo` (months), `class4` and `prem_twn`.
#' @param claims A data frame: `all06clms`, with `vin`, `pol_id`, `clm_id`, `adate`, `subln_cde`,
#'   `losspaid` and `lossreserve`.
#' @param territories A data frame: `terrgroups`, with `prem_twn` and `tgroup`.
#' @param classes A data frame: `classgroups`, with `rateclass` (the fourth digit of `class4`) and
#'   `cgroup`.
#' @param cover A string: the claims to keep, `"liability"` as in the paper or `"injury"`
#'   (personal injury protection).
#' @param before A date, or text such as `"2008-01-01"`. Accidents from that day on are left out.
#' @param minimum A number, zero or more: amounts up to it are left out. Ferreira and Minikel use
#'   50.
#' @return A list of
#' * `policies`: a data frame with the key `policy`, `vin`, `pol_id`, `poleffdte`, the factors
#'   `class` and `territory`, `exposure` in years, and the number of claims `freq`;
#' * `claims`: a data frame with `policy`, `clm_id`, `adate` and the amount `sev`, in order of
#'   policy and date;
#' * `dropped`: the numbers of claims left out, by the first reason that applies: `other_cover`,
#'   `late`, `small` and `no_period`. A message gives them too.
#' @inherit copulaCRM references
#' @examples
#' # Made-up tables in the source's layout.
#' exposure <- data.frame(
#'   vin = c("V1", "V2"), pol_id = 1:2, poleffdte = "2006-01-01", startd = "2006-01-01",
#'   enddate = "2006-12-31", earnexpo = 12, class4 = c(1101, 1102), prem_twn = 35
#' )
#' claims <- data.frame(
#'   vin = "V2", pol_id = 2, clm_id = 1:2, adate = c("2006-03-09", "2006-11-20"), subln_cde = 1,
#'   losspaid = c(1800, 0), lossreserve = c(400, 0)
#' )
#' massachusetts_prepare(
#'   exposure, claims,
#'   territories = data.frame(prem_twn = 35, tgroup = 4),
#'   classes = data.frame(rateclass = 1:2, cgroup = c("A", "S"))
#' )
#' @export
massachusetts_prepare <- function(exposure, claims, territories, classes, cover = "liability",
                                  before = "2008-01-01", minimum = 50) {
  check_given(match.call(), names(payd_columns))
  check_choice(cover, names(payd_covers))
  minimum <- check_number(minimum, 0)
  before <- payd_dates(before, "before")
  if (length(before) != 1L || is.na(before)) {
    stop_crm("bad_argument", "{.arg before} must be one date.")
  }
  periods <- payd_periods(exposure, territories, classes)
  claims <- payd_claims(claims)
  period <- period_of_claims(claims, periods)
  kept <- rep(TRUE, nrow(claims))
  reasons <- list(
    other_cover = !claims$subln_cde %in% payd_covers[[cover]], late = claims$adate >= before,
    small = claims$sev <= minimum * (1 + money_tolerance),
    no_period = is.na(period)
  )
  dropped <- integer()
  for (reason in names(reasons)) {
    rows <- which(kept & reasons[[reason]])
    dropped[[reason]] <- length(rows)
    kept[rows] <- FALSE
  }
  inform_payd_dropped(dropped)
  c(payd_tables(periods, take_rows(claims, which(kept)), period[kept]), list(dropped = dropped))
}

payd_columns <- list(
  exposure = c("vin", "pol_id", "poleffdte", "startd", "enddate", "earnexpo", "class4", "prem_twn"),
  claims = c("vin", "pol_id", "clm_id", "adate", "subln_cde", "losspaid", "lossreserve"),
  territories = c("prem_twn", "tgroup"),
  classes = c("rateclass", "cgroup")
)

payd_covers <- c(liability = 1, injury = 5)

# The columns that matter, as a table with lower-case names.
payd_table <- function(x, arg) {
  table <- as_table(x, arg)
  names(table) <- tolower(iconv(names(table), to = "UTF-8", sub = "byte"))
  check_columns(table, payd_columns[[arg]], arg)
  new_table(.subset(table, payd_columns[[arg]]), nrow(table))
}

payd_dates <- function(x, name) {
  if (inherits(x, "Date")) {
    return(.Date(floor(as.double(x))))
  }
  if (!inherits(x, "POSIXt")) {
    x <- .POSIXct(text_seconds(as.character(x), name, "bad_date", day_only = TRUE), "UTC")
  }
  day_of(x)
}

check_payd_complete <- function(table, names, arg) {
  for (name in names) {
    rows <- blank_key_rows(table[name])
    if (length(rows)) {
      stop_crm(
        "missing_values", "{.var {name}} is missing in {describe_rows(rows, arg)}.",
        "Fill it in, or remove these rows."
      )
    }
  }
}

check_payd_unique <- function(table, names, arg) {
  rows <- which(duplicated(group_rows(unname(as.list(table[names])), nrow(table))$index))
  if (length(rows)) {
    stop_crm(
      "bad_key", "The key {.var {names}} repeats an earlier row's in {describe_rows(rows, arg)}.",
      "Remove the repeats, or add them up."
    )
  }
}

payd_periods <- function(exposure, territories, classes) {
  periods <- payd_table(exposure, "exposure")
  check_has_rows(periods, "exposure")
  keys <- c("vin", "pol_id")
  dates <- c("poleffdte", "startd", "enddate")
  periods[keys] <- key_columns(periods, keys, "exposure")
  periods[dates] <- Map(payd_dates, periods[dates], dates)
  periods$earnexpo <- as_numbers(periods$earnexpo, "earnexpo")
  check_payd_complete(periods, c(keys, dates, "earnexpo"), "exposure")
  check_payd_unique(periods, c(keys, "poleffdte", "startd"), "exposure")
  # Read as a number, a class has lost its leading zeros but not its last digit.
  code <- as_key(periods$class4, "class4")
  digit <- if (is.character(code)) substring(trimws(code), nchar(trimws(code))) else code %% 10L
  periods$class <- payd_groups(digit, classes, "classes")
  periods$territory <- payd_groups(as_key(periods$prem_twn, "prem_twn"), territories, "territories")
  periods
}

# The group of each code, from a table of codes and groups.
payd_groups <- function(codes, table, arg) {
  table <- payd_table(table, arg)
  table[1L] <- key_columns(table, names(table)[1L], arg)
  check_payd_complete(table, names(table), arg)
  check_payd_unique(table, names(table)[1L], arg)
  distinct <- unique(codes)
  groups <- factor(table[[2L]])[match_keys(table[1L], list(distinct))][match(codes, distinct)]
  if (anyNA(groups)) {
    warn_crm(
      "unknown_code", "{.arg {arg}} has no group for these values of {.var {names(table)[1L]}}:",
      "{first_few(unique(codes[is.na(groups)]))}.",
      "It is NA for {count_of(sum(is.na(groups)), 'period')}, which a fit will leave out."
    )
  }
  groups
}

payd_claims <- function(claims) {
  claims <- payd_table(claims, "claims")
  keys <- c("vin", "pol_id", "clm_id")
  numbers <- c("subln_cde", "losspaid", "lossreserve")
  claims[keys] <- key_columns(claims, keys, "claims")
  claims[numbers] <- Map(as_numbers, claims[numbers], numbers)
  claims$adate <- payd_dates(claims$adate, "adate")
  check_payd_complete(claims, numbers, "claims")
  check_payd_unique(claims, c(keys, "adate", "subln_cde"), "claims")
  claims$sev <- as.double(claims$losspaid) + claims$lossreserve
  claims
}

# The row of `periods` that holds each claim, or NA.
period_of_claims <- function(claims, periods) {
  keys <- c("vin", "pol_id")
  vehicles <- group_rows(unname(as.list(periods[keys])), nrow(periods))
  vehicle <- match_keys(take_rows(periods[keys], vehicles$first), claims[keys])
  known <- which(!is.na(vehicle))
  sorted <- order(vehicles$index, periods$startd, periods$poleffdte)
  pairs <- claims_of(vehicles$index[sorted], vehicle[known], length(vehicles$first))
  period <- sorted[pairs$index]
  claim <- known[pairs$owner]
  date <- claims$adate[claim]
  holds <- which(periods$startd[period] <= date & date <= periods$enddate[period])
  # Of several assignments to one claim the last stands, which is the latest start.
  replace(rep(NA_integer_, nrow(claims)), claim[holds], period[holds])
}

inform_payd_dropped <- function(dropped) {
  labels <- c(
    other_cover = "of another cover", late = "too late", small = "too small",
    no_period = "in no exposure period"
  )
  counts <- paste(format_count(dropped), labels[names(dropped)])[dropped > 0L]
  if (length(counts)) {
    inform_crm("dropped_claims", paste0("Claims left out: ", paste(counts, collapse = ", "), "."))
  }
}

payd_tables <- function(periods, claims, period) {
  described <- periods[c("vin", "pol_id", "poleffdte", "class", "territory")]
  groups <- group_rows(unname(as.list(described)), nrow(periods))
  n <- length(groups$first)
  owner <- groups$index[period]
  policies <- c(list(policy = seq_len(n)), take_rows(described, groups$first), list(
    exposure = core_group_sums(periods$earnexpo, groups$index, n) / 12, freq = tabulate(owner, n)
  ))
  claims <- new_table(c(list(policy = owner), claims[c("clm_id", "adate", "sev")]), length(owner))
  list(policies = new_table(policies, n), claims = take_rows(claims, order(owner, claims$adate)))
}
