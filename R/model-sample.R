# Sums over many policies from a few of them.

# At most `most` `rows`, with a `weight` each, whose weighted sum of a quantity estimates that of
# all. The quantity depends on the `keys` alone and is roughly in proportion to `size`. Rows are
# taken at equal steps of weight times size, in the order of the keys, unless few enough are
# distinct.
systematic_sample <- function(keys, weight, size, most) {
  alike <- group_rows(keys, length(weight))
  size <- rep_len(size, length(weight))[alike$first]
  weight <- core_group_sums(weight, alike$index, length(alike$first))
  if (length(weight) <= most) {
    return(list(rows = alike$first, weight = weight))
  }
  sorted <- do.call(order, lapply(keys, `[`, alike$first))
  reach <- cumsum((weight * size)[sorted])
  step <- reach[length(reach)] / most
  taken <- rle(sorted[findInterval(step * (seq_len(most) - 0.5), reach) + 1L])
  list(rows = alike$first[taken$values], weight = taken$lengths * step / size[taken$values])
}

# The share of the total weight that lies below the middle of each.
mid_shares <- function(weight) (cumsum(weight) - weight / 2) / sum(weight)
