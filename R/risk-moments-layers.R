# Layers whose deductible and limit both differ from policy to policy.
#
# Under a scale family one table serves all policies that have a deductible alone, or a limit alone,
# whatever its size. With both terms each ratio of the two needs its own integrals. But a layer's
# mean is the difference of two limited means, and those need one table each.

most_layer_shapes <- 100L # Up to this many ratios, their own integrals are quick enough.

# The rows that gain from that.
varied_layers <- function(object, parameters, cover) {
  if (!any(c("deductible", "limit") %in% names(varying_terms(cover)))) {
    return(integer())
  }
  rows <- which(parameters$probability > 0 & cover$deductible > 0 & cover$limit < Inf)
  shapes <- unique((cover$limit / cover$deductible)[rows])
  if (length(shapes) > most_layer_shapes && core_is_scale_family(core_model(object)$amount)) rows
}

# As integrated_loss(), for policies that all have a deductible and a limit. NA where the layer is
# so small that the difference would lose more than three digits.
layer_loss <- function(object, parameters, cover) {
  under <- function(...) integrated_loss(object, parameters, crm_cover(...))
  top <- pmin(cover$deductible + cover$limit, .Machine$double.xmax)
  below <- under(limit = cover$deductible)
  layer <- under(limit = top) - below
  layer[layer < 1e-3 * below] <- NA
  if (cover$side == "paid") {
    cover$share * layer
  } else {
    below + (1 - cover$share) * layer + under(deductible = top)
  }
}
