// Exact distributions of losses, for exchangeable and independent claims.
//
// Given the copula's common factor (factor_grid.h), a policy's count (count_weights.h) and amounts
// (claim_transform.h) are independent, so the Laplace transform of its total is a mixture of
// compound transforms (policy_grid.h). A transform is taken at the frequencies of one window of
// amounts (window.h) and inverted there (inversion.h). The solver (solver.h) finds each question's
// window, and repeats the whole computation at finer resolutions until two of them agree.
#ifndef COPULACRM_CORE_AGGREGATE_RESOLUTION_H_
#define COPULACRM_CORE_AGGREGATE_RESOLUTION_H_

#include <cmath>
#include <stdexcept>

#include "core/numeric/normal.h"

namespace crm::aggregate {

// How finely every integral and table is taken. Each round changes all of them, so the difference
// between two rounds measures all their errors at once.
struct Resolution {
  // `tail` is the smallest probability that must come out with a small relative error.
  Resolution(int round, double tail)
      : fineness(std::pow(1.4, round)), neglect(tail * std::pow(10.0, -7 - round)) {}

  // The normal score beyond which the neglected probability lies.
  double last_score() const { return -normal_quantile_of_log(std::log(neglect)); }

  double fineness;  // Divides every step.
  double neglect;   // The probability that each truncated range may leave out.
};

// Thrown before a computation that would pass a limit of size. The text completes "it needs ...".
class TooLarge : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace crm::aggregate

#endif  // COPULACRM_CORE_AGGREGATE_RESOLUTION_H_
