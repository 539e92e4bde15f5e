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

// The most counts that a sum runs over.
constexpr int kLongestLadder = 1 << 23;

// The normal scores of the zero-truncated count at 0, 1, 2, ..., up to the first that reaches
// `reach`. Throws std::length_error if that takes more than kLongestLadder.
std::vector<double> count_ladder(const CountFamily& family, double log_mean, double reach);

// Each should be of a size near 1 or be a logarithm: the tolerance is absolute.
constexpr int kQuantities = 4;
using Quantities = std::array<double, kQuantities>;

// The quantities at one location, from a count's ladder that goes up to `reach`.
struct LadderSum {
  double reach;
  std::function<Quantities(const std::vector<double>&)> of;
};

struct TablePoint {
  double log_mean;
  double log_location;
  Quantities* result;
};

// Gives each point its quantities. A few points are computed one by one. Many are interpolated,
// in patches that are halved until their Chebyshev coefficients show an error below 1e-9.
void fill_points(std::vector<TablePoint>& points, const CountFamily& family,
                 const std::function<LadderSum(double, const Execution&)>& at_location,
                 const Execution& execution);

// Shares the threads among many tasks, or hands them all to each of a few.
void parallel_tasks(std::size_t count, const Execution& execution,
                    const std::function<void(std::size_t, const Execution&)>& task);

}  // namespace crm

#endif  // COPULACRM_CORE_MOMENTS_POLICY_TABLE_H_
