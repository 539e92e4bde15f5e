#include "core/margins/amount_family.h"

#include <algorithm>

namespace crm {

// Newton's method on the score, which is nearly linear in the log amount. Steps are bounded until
// the root is bracketed, and give way to bisection when they leave the bracket.
double AmountFamily::log_quantile(double z, double log_location) const {
  if (!std::isfinite(z)) return z;
  double lower = -kInfinity;
  double upper = kInfinity;
  double x = log_location;
  double reach = 1;
  for (int iteration = 0; iteration < 300; ++iteration) {
    const double at = score(x, log_location).value;
    if (std::isnan(at)) return at;
    (at < z ? lower : upper) = x;
    const double slope = std::exp(log_density(x, log_location).value + x - normal_log_density(at));
    const double step = (z - at) / slope;
    const double precision = 1e-13 * (1 + std::abs(x));
    if (std::abs(step) < 100 * precision && std::abs(z - at) < 1e-6) return x + step;
    if (upper - lower < precision) return x;
    if (std::isinf(upper - lower)) {
      x += std::abs(step) < reach && step != 0 ? step : std::copysign(reach, z - at);
      reach *= 2;
    } else {
      const bool inside = x + step > lower && x + step < upper;
      x = inside && iteration % 4 != 3 ? x + step : (lower + upper) / 2;
    }
  }
  return x;
}

void AmountFamily::log_densities(std::size_t size, const double* log_amounts,
                                 const double* log_locations, Dual* out) const {
  for (std::size_t i = 0; i < size; ++i) out[i] = log_density(log_amounts[i], log_locations[i]);
}

void AmountFamily::scores(std::size_t size, const double* log_amounts, const double* log_locations,
                          Dual* out) const {
  for (std::size_t i = 0; i < size; ++i) out[i] = score(log_amounts[i], log_locations[i]);
}

void AmountFamily::log_quantiles(std::size_t size, const double* z, const double* log_locations,
                                 double* out) const {
  for (std::size_t i = 0; i < size; ++i) out[i] = log_quantile(z[i], log_locations[i]);
}

}  // namespace crm
