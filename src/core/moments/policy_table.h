// Quantities that are smooth in a policy's count mean and location, for any number of policies.
#ifndef COPULACRM_CORE_MOMENTS_POLICY_TABLE_H_
#define COPULACRM_CORE_MOMENTS_POLICY_TABLE_H_

#include <array>
#include <cstddef>
#include <functional>
#include <vector>

#include "core/margins/count_family.h"
#include "core/numeric/parallel.h"

namespace crm {

// Each should be of a size near 1 or be a logarithm: the tolerance is absolute.
constexpr int kQuantities = 4;
using Quantities = std::array<double, kQuantities>;

// The quantities at one location, from the thresholds of the counts 0, 1, ... up to `reach`.
struct ThresholdSum {
  double reach;
  std::function<Quantities(const std::vector<double>&)> of;
};

struct TablePoint {
  double log_mean;
  double log_location;
  Quantities* result;
};

// Gives each point its quantities. A few points are computed one by one. Many are interpolated,
// in patches that are halved until their Chebyshev coefficients show an error below 1e-9. Throws
// std::length_error if a count has too many thresholds.
void fill_points(std::vector<TablePoint>& points, const CountFamily& family,
                 const std::function<ThresholdSum(double, const Execution&)>& at_location,
                 const Execution& execution);

// Shares the threads among many tasks, or hands them all to each of a few.
void parallel_tasks(std::size_t count, const Execution& execution,
                    const std::function<void(std::size_t, const Execution&)>& task);

}  // namespace crm

#endif  // COPULACRM_CORE_MOMENTS_POLICY_TABLE_H_
