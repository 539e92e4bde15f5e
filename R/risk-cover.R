#' Deductibles, limits and shares
#'
#' Describes the terms of an insurance or reinsurance contract, for the `cover` argument of
#' [predict.crm_model()], [crm_moments()], [crm_risk()], [crm_portfolio()] and [crm_effect()].
#'
#' The terms apply to ground-up amounts, in three steps:
#'
#' 1. A claim `y` contributes `min(max(y - deductible, 0), limit)`.
#' 2. With `s` the sum of a policy's contributions, the layer is
#'    `min(max(s - aggregate_deductible, 0), aggregate_limit)`.
#' 3. The contract pays `share` times that layer.
#'
#' So a limit is the most that is paid before the share, and "40,000 in excess of 10,000" is
#' `crm_cover(deductible = 10000, limit = 40000)`.
#'
#' @param deductible,limit Numbers, at least 0: the terms of each claim. A limit may be `Inf`.
#' @param aggregate_deductible,aggregate_limit Numbers, at least 0: the terms of each policy's sum.
#' @param share Numbers from 0 to 1: the part of the layer that is paid.
#' @param side A string: `"paid"` for what the contract pays, or `"retained"` for the ground-up loss
#'   less that payment.
#' @param x A cover.
#' @param ... Not used.
#' @section Terms that differ by policy:
#' Each numeric term is one number, or a vector with a number for each row of the data that the
#' cover is used with.
#' @section Layers beyond the data:
#' No claim supports the price of a layer that starts at or above the largest claim of a fit, or
#' whose upper end is finite and above it. That price rests on the tail of the family alone, and
#' families that fit equally well can differ there many times over. Each call that prices such a
#' layer says so once, in a message of class `copulaCRM_beyond_claims`.
#' @return A list of the terms, of class `crm_cover`.
#' @examples
#' crm_cover(deductible = 500, limit = 20000)
#' crm_cover(aggregate_deductible = 10000, share = 0.8, side = "retained")
#' @export
crm_cover <- function(deductible = 0, limit = Inf, aggregate_deductible = 0, aggregate_limit = Inf,
                      share = 1, side = "paid") {
  terms <- list(
    deductible = check_deductible(deductible, "deductible"),
    limit = check_number(limit, 0, scalar = FALSE),
    aggregate_deductible = check_deductible(aggregate_deductible, "aggregate_deductible"),
    aggregate_limit = check_number(aggregate_limit, 0, scalar = FALSE),
    share = check_number(share, 0, 1, scalar = FALSE)
  )
  sizes <- lengths(terms)[lengths(terms) > 1L]
  if (any(sizes != sizes[1L])) {
    stop_crm(
      "bad_argument",
      "The terms {.arg {names(sizes)}} have different lengths: {sizes}.",
      "Give each term as one number, or as one number a policy."
    )
  }
  side <- check_choice(side, c("paid", "retained"))
  structure(c(lapply(terms, as.double), side = side), class = "crm_cover")
}

#' @rdname crm_cover
#' @export
format.crm_cover <- function(x, ...) {
  defaults <- crm_cover()
  set <- Filter(function(name) any(x[[name]] != defaults[[name]]), cover_terms)
  values <- vapply(x[set], function(term) {
    paste(vapply(unique(range(term)), format_count, ""), collapse = " to ")
  }, "")
  terms <- if (length(set)) paste(chartr("_", " ", set), values, collapse = ", ") else "no terms"
  paste(if (x$side == "paid") "Paid" else "Retained", "loss with", terms)
}

#' @rdname crm_cover
#' @export
print.crm_cover <- function(x, ...) {
  writeLines(strwrap(format(x), exdent = 2L))
  invisible(x)
}

cover_terms <- c("deductible", "limit", "aggregate_deductible", "aggregate_limit", "share")

check_deductible <- function(x, arg) {
  if (any(is.infinite(check_number(x, 0, scalar = FALSE, arg = arg)))) {
    stop_crm("bad_argument", "{.arg {arg}} must be finite.")
  }
  x
}

# The checked cover of `n` policies, or NULL when the loss is the ground-up one. A term has length 1
# if the policies share it, and otherwise length `n`.
resolve_cover <- function(cover, n, arg = "cover") {
  if (is.null(cover)) {
    return(NULL)
  }
  if (!inherits(cover, "crm_cover")) {
    stop_crm(
      "bad_argument",
      "{.arg {arg}} must come from {.fn crm_cover}, not be {describe_value(cover)}.",
      "For example: {arg} = crm_cover(deductible = 500, limit = 20000)."
    )
  }
  cover <- do.call(crm_cover, unclass(cover)[c(cover_terms, "side")])
  size <- max(lengths(cover))
  if (size != 1L && size != n) {
    stop_crm(
      "bad_argument",
      "{.arg {arg}} has terms for {format_count(size)} policies, not for {format_count(n)}.",
      "Give each term as one number, or as one number a policy."
    )
  }
  cover[cover_terms] <- lapply(cover[cover_terms], function(x) if (all(x == x[1L])) x[1L] else x)
  if (!identical(cover, crm_cover())) cover
}

# The terms of some policies of a resolved cover.
cover_rows <- function(cover, rows) {
  for (name in names(varying_terms(cover))) cover[[name]] <- cover[[name]][rows]
  cover
}

# The terms that differ among policies, as a list for group_rows().
varying_terms <- function(cover) {
  Filter(function(term) length(term) != 1L, unclass(cover))
}

has_claim_terms <- function(cover) {
  any(cover$deductible > 0, cover$limit < Inf)
}

has_aggregate_terms <- function(cover) {
  any(cover$aggregate_deductible > 0, cover$aggregate_limit < Inf)
}

# For each policy (or for all), whether a large enough claim makes its loss as large as you like.
# Only then can a heavy tail leave the loss without a moment.
is_unlimited <- function(cover) {
  if (is.null(cover)) {
    return(TRUE)
  }
  pays_tail <- cover$limit == Inf & cover$aggregate_limit == Inf
  if (cover$side == "paid") pays_tail & cover$share > 0 else !(pays_tail & cover$share == 1)
}
