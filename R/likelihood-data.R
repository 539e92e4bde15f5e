# A checked portfolio in the form that the C++ likelihood reads (src/core/likelihood/portfolio.h):
# cells of policies that share a count and its covariates, and records of the policies that have
# more to show. Indices for C++ count from 0.

# `centred` names the parts whose designs may be centred. Beside what C++ reads, the result has
# `designs` by part, `cells$index` (the cell of each policy), and `records$policies` and
# `records$index` (the policies that have a record, and which).
likelihood_data <- function(portfolio, spec, centred = character(), threads = default_threads()) {
  design_of <- function(builder, part, rows) {
    builder(
      portfolio$frames[[part]], portfolio$blueprint$contrasts[[part]], rows,
      centre = part %in% centred, threads = threads
    )
  }
  cells <- portfolio_cells(portfolio, spec)
  designs <- list(freq = design_of(design_matrix, "freq", cells$first))
  cells$count_design <- designs$freq
  zero <- zero_part(spec)
  if (length(zero)) {
    design <- design_of(design_matrix, zero, cells$first)
    if (zero == "hurdle" && !is.null(cells$log_exposure)) {
      design$offset <- (design$offset %||% 0) + cells$log_exposure
    }
    cells$zero_design <- designs[[zero]] <- design
  }
  records <- portfolio_records(portfolio, spec)
  records$amount_design <- designs$sev <- design_of(grouped_design, "sev", records$policies)
  list(
    cells = cells, records = link_records(records, portfolio, cells$index), designs = designs,
    zeros = spec$zeros, count_link = spec$link[["freq"]], amount_link = spec$link[["sev"]],
    zero_link = if (length(zero)) spec$link[[zero]] else "logit"
  )
}

portfolio_cells <- function(portfolio, spec) {
  variables <- do.call(c, lapply(unname(portfolio$frames[c("freq", zero_part(spec))]), as.list))
  variables <- unname(variables[!duplicated(names(variables))])
  cells <- group_rows(
    c(variables, list(portfolio$exposure, portfolio$count)), length(portfolio$count)
  )
  cells$count <- portfolio$count[cells$first]
  cells$weight <- core_group_sums(portfolio$weights %||% 1, cells$index, length(cells$first))
  if (!is.null(portfolio$exposure)) cells$log_exposure <- log(portfolio$exposure[cells$first])
  cells
}

# The policies with known amounts come first, then those that only have a truncation point.
portfolio_records <- function(portfolio, spec) {
  amounts <- portfolio$amounts
  owner <- portfolio$owner
  records <- list()
  if (anyNA(amounts)) {
    known <- which(!is.na(amounts))
    records$position <- sequence(rle(owner)$lengths)[known]
    amounts <- amounts[known]
    owner <- owner[known]
  }
  owners <- group_rows(list(owner), length(owner))
  records$policies <- owner[owners$first]
  records$size <- length(records$policies)
  capped <- amounts >= portfolio$censored_at[owner]
  if (any(capped)) {
    records$capped <- tabulate(owners$index[capped], records$size)
    records$position <- NULL
    amounts <- amounts[!capped]
    owners$index <- owners$index[!capped]
  }
  records$exact <- tabulate(owners$index, records$size)
  records$log_amount <- log(amounts)
  records$truncated <- any(portfolio$truncated_at > 0)
  if (records$truncated) {
    check_recorded_counts(portfolio, owner)
    records$policies <- union(records$policies, which(portfolio$truncated_at > 0))
  }
  if (records$truncated || any(capped)) check_recorded_structure(spec)
  records
}

# Truncated policies without amounts share a record when they are alike.
link_records <- function(records, portfolio, cell) {
  rows <- records$policies
  amount_row <- records$amount_design$index
  first <- records$index <- seq_along(rows)
  if (length(rows) > records$size) {
    own <- c(seq_len(records$size), integer(length(rows) - records$size))
    alike <- group_rows(
      list(own, cell[rows], amount_row, portfolio$truncated_at[rows]), length(rows)
    )
    first <- alike$first
    records$index <- alike$index
  }
  padded <- function(x) c(x, integer(length(first) - records$size))
  records$weight <- core_group_sums(portfolio$weights[rows] %||% 1, records$index, length(first))
  rows <- rows[first]
  linked <- group_rows(list(cell[rows]), length(rows))
  records$link <- linked$index - 1L
  records$linked_cells <- cell[rows[linked$first]] - 1L
  records$amount_row <- amount_row[first] - 1L
  records$start <- c(0L, cumsum(padded(records$exact)))
  if (!is.null(records$capped)) {
    records$capped <- padded(records$capped)
    records$log_cap <- log(portfolio$censored_at[rows])
  }
  if (records$truncated) records$log_truncation <- log(portfolio$truncated_at[rows])
  records
}

check_recorded_structure <- function(spec) {
  if (spec$copula != "independence" && spec$correlation != "exchangeable") {
    stop_crm(
      "unsupported_structure",
      "Capped and truncated claims need the exchangeable structure, not {spec$correlation}.",
      "Only that structure has one common factor over which the unseen amounts can be integrated."
    )
  }
}

check_recorded_counts <- function(portfolio, owner) {
  known <- tabulate(owner, length(portfolio$count))
  excess <- which(known > portfolio$count & portfolio$truncated_at > 0)
  if (length(excess)) {
    stop_crm(
      "mismatch",
      paste(
        "With {.arg truncated_at} the count is the number of recorded claims, but there are more",
        "amounts than that for {describe_policies(portfolio, excess)}."
      ),
      "Mend the counts, or use mismatch = \"recount\"."
    )
  }
}
