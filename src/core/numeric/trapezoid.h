// Integrals over the whole line of a positive function, in log scale, together with the
// expectations of other quantities under it.
#ifndef COPULACRM_CORE_NUMERIC_TRAPEZOID_H_
#define COPULACRM_CORE_NUMERIC_TRAPEZOID_H_

#include <algorithm>
#include <array>
#include <cstddef>

#include "core/numeric/log_scale.h"

namespace crm {

// A sum of positive weights, and of N quantities times those weights, scaled by exp(-log_scale).
template <std::size_t N>
struct WeightedSum {
  double log_scale = -kInfinity;
  double mass = 0;
  std::array<double, N> sums{};
  // For one point of an integrand that may have several humps: a bound on it that has one.
  double log_envelope = -kInfinity;

  double log_mass() const { return log_scale + std::log(mass); }
  double mean(std::size_t i) const { return sums[i] / mass; }

  void rescale(double new_log_scale) {
    const double factor = std::exp(log_scale - new_log_scale);
    mass *= factor;
    for (double& sum : sums) sum *= factor;
    log_scale = new_log_scale;
  }

  void add(const WeightedSum& other, double weight = 1) {
    if (other.mass == 0) return;
    if (other.log_scale > log_scale) rescale(other.log_scale);
    const double factor = weight * std::exp(other.log_scale - log_scale);
    mass += factor * other.mass;
    for (std::size_t i = 0; i < N; ++i) sums[i] += factor * other.sums[i];
  }
};

// The trapezoid rule, which converges geometrically for smooth integrands. It walks outwards from
// `centre`, uphill if need be, until the integrand and its envelope are below exp(-depth) of its
// peak. The step is halved while dropping every second point would move the result by more than
// `tolerance`; the result's own error is then between the square and the fourth power of that.
//
// integrand(x, log_negligible) returns a WeightedSum, and may leave out pieces whose logarithm is
// below log_negligible. The mass is NaN if the walk does not end.
template <typename Sum, typename Integrand>
Sum adaptive_trapezoid(const Integrand& integrand, double centre, double step, double depth,
                       double tolerance) {
  constexpr int kMaxSteps = 20000;
  double peak = -kInfinity;
  std::array<Sum, 2> halves;  // The even and the odd points.
  const auto walk = [&](double start, double stride, int half, int alternate) {
    for (int i = 0; i < kMaxSteps; ++i, half ^= alternate) {
      const Sum point = integrand(start + i * stride, peak - depth);
      halves[half].add(point);
      const double height = point.log_mass();
      if (!(std::max(height, point.log_envelope) > peak - depth)) return;
      peak = std::max(peak, height);
    }
    halves[0].mass = kNaN;
  };
  walk(centre, step, 0, 1);
  walk(centre - step, -step, 1, 1);
  for (int halvings = 0;; ++halvings) {
    const double imbalance = std::abs(halves[0].log_mass() - halves[1].log_mass()) / 2;
    halves[0].add(halves[1]);
    if (!(imbalance > tolerance) || halvings == 8) break;
    halves[1] = Sum();
    // The new points start beside the old centre, which may lie far below the peak.
    peak = -kInfinity;
    walk(centre + step / 2, step, 1, 0);
    walk(centre - step / 2, -step, 1, 0);
    step /= 2;
  }
  halves[0].log_scale += std::log(step);
  return halves[0];
}

}  // namespace crm

#endif  // COPULACRM_CORE_NUMERIC_TRAPEZOID_H_
