# Layers that the fitted claims never reached.

# The largest amount that a fit saw. NULL for any other model, and for a lean fit of format 1.
largest_claim <- function(object) {
  amounts <- object[["largest_claim"]] %||% object[["portfolio"]][["amounts"]]
  if (length(amounts)) max(amounts, na.rm = TRUE)
}

# A layer without a limit is beyond only if it starts there, or else every one would be.
is_beyond <- function(from, to, largest) from >= largest | (to > largest & to < Inf)

# resolve_cover() for a price that the user asked for.
quoted_cover <- function(object, cover, n) {
  cover <- resolve_cover(cover, n)
  largest <- if (has_claim_terms(cover)) largest_claim(object)
  top <- cover$deductible + cover$limit
  if (length(largest) && any(is_beyond(cover$deductible, top, largest))) inform_beyond(largest)
  cover
}

inform_beyond <- function(largest) {
  inform_crm(
    "beyond_claims",
    "A layer reaches beyond {format_count(round(largest, 2))}, the largest claim that was seen.",
    "No claim supports its price up there, which rests on the tail of the family of the amounts."
  )
}
