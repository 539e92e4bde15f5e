# A checked portfolio as the blocks of its likelihood (src/core/likelihood/block.h). Indices for C++
# count from 0.
#
# A block has a `kind`, which names its class in C++; the `parts` of the parameter table that it
# depends on; a `weight` for each observation; the `policies` that it covers, with the `index` of
# each one's observation; and whatever else its kind reads.

# `centred` names the parts whose designs may be centred. Returns the `blocks` and what they share:
# `designs` by part, the `cells` of policies that are alike in their count and its covariates, and
# for starting values the known `amounts`.
likelihood_data <- function(portfolio, spec, centred = character(), threads = default_threads()) {
  design_of <- function(builder, part, rows) {
    builder(
      portfolio$frames[[part]], portfolio$blueprint$contrasts[[part]], rows,
      centre = part %in% centred, threads = threads
    )
  }
  cells <- portfolio_cells(portfolio, spec)
  designs <- lapply(stats::setNames(nm = c("freq", zero_part(spec))), function(part) {
    design_of(design_matrix, part, cells$first)
  })
  if (spec$zeros == "hurdle" && !is.null(cells$log_exposure)) {
    designs$hurdle$offset <- (designs$hurdle$offset %||% 0) + cells$log_exposure
  }
  amounts <- known_amounts(portfolio)
  members <- claim_policies(portfolio, spec, amounts)
  designs$sev <- design_of(grouped_design, "sev", members$policy)
  members$cell <- cells$index[members$policy]
  members$amount_row <- designs$sev$index
  amounts$row <- members$amount_row[amounts$member]
  counts <- list(
    kind = "counts", parts = c("freq", zero_part(spec), "count"), weight = cells$weight,
    policies = seq_along(cells$index), index = cells$index
  )
  claims <- lapply(unique(members$kind), claims_block, members, amounts, portfolio)
  list(
    blocks = c(list(counts), claims), designs = designs, cells = cells, amounts = amounts,
    members = members, zeros = spec$zeros, link = spec$link, mean_cost = is_balanced(spec)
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

# Each known amount's logarithm, its `weight`, whether it is `capped`, its `position` among its
# policy's claims, and the `member` of `owners` that it belongs to. What none needs is NULL.
known_amounts <- function(portfolio) {
  value <- portfolio$amounts
  owner <- portfolio$owner
  position <- NULL
  if (anyNA(value)) {
    known <- which(!is.na(value))
    position <- sequence(rle(owner)$lengths)[known]
    value <- value[known]
    owner <- owner[known]
  }
  owners <- group_rows(list(owner), length(owner))
  capped <- value >= portfolio$censored_at[owner]
  list(
    log_amount = log(value), weight = portfolio$weights[owner], capped = if (any(capped)) capped,
    position = position, member = owners$index, owners = owner[owners$first]
  )
}

# The policies that have more than a count to show: those with known amounts, and then those that
# only have a truncation point. Each has a `kind`, and numbers of `known` and of `capped` amounts.
claim_policies <- function(portfolio, spec, amounts) {
  truncated <- which(portfolio$truncated_at > 0)
  policy <- if (length(truncated)) union(amounts$owners, truncated) else amounts$owners
  known <- tabulate(amounts$member, length(policy))
  capped <- tabulate(amounts$member[amounts$capped], length(policy))
  kind <- c("complete", "capped")[1L + (capped > 0L)]
  kind[portfolio$truncated_at[policy] > 0] <- "truncated"
  if (any(kind != "complete")) check_recorded_structure(spec)
  check_recorded_counts(portfolio, policy[kind == "truncated" & known > portfolio$count[policy]])
  list(policy = policy, kind = kind, known = known, capped = capped)
}

claim_parts <- c("freq", "hurdle", "inflation", "sev", "count", "amount", "copula")

# The block of the `members` of one kind (src/core/likelihood/claims_block.h).
claims_block <- function(kind, members, amounts, portfolio) {
  exact <- (members$kind == kind)[amounts$member] & !(amounts$capped %||% FALSE)
  members <- lapply(members, `[`, members$kind == kind)
  policies <- members$policy
  index <- seq_along(policies)
  if (kind == "truncated") { # Those without amounts share an observation when they are alike.
    keys <- list(index * (members$known > 0L), members$cell, members$amount_row)
    alike <- group_rows(c(keys, list(portfolio$truncated_at[policies])), length(policies))
    members <- lapply(members, `[`, alike$first)
    index <- alike$index
  }
  size <- length(members$policy)
  cells <- group_rows(list(members$cell), size)
  caps <- if (any(members$capped > 0L)) portfolio$censored_at[members$policy]
  list(
    kind = kind, parts = claim_parts,
    weight = core_group_sums(portfolio$weights[policies] %||% 1, index, size),
    policies = policies, index = index, cell = members$cell - 1L,
    amount_row = members$amount_row - 1L, distinct_cells = members$cell[cells$first] - 1L,
    place = cells$index - 1L, start = c(0L, cumsum(members$known - members$capped)),
    log_amount = amounts$log_amount[exact], position = amounts$position[exact],
    capped = members$capped,
    # A cap that no amount reached is not used, and may be infinite.
    log_cap = if (length(caps)) ifelse(members$capped > 0L, log(caps), 0),
    log_truncation = if (kind == "truncated") log(portfolio$truncated_at[members$policy])
  )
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

check_recorded_counts <- function(portfolio, excess) {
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
