// The distribution of a claim count, at given values of its other parameters.
#ifndef COPULACRM_CORE_MARGINS_COUNT_FAMILY_H_
#define COPULACRM_CORE_MARGINS_COUNT_FAMILY_H_

#include <cstddef>

#include "core/numeric/normal.h"

namespace crm {

// Results carry slope 0 in the logarithm of the mean of the untruncated count, and the other slopes
// in the family's parameters.
class CountFamily {
 public:
  virtual ~CountFamily() = default;

  // log P(N = count), for the untruncated count.
  virtual Dual log_probability(int count, double log_mean) const = 0;
  // log P(N > 0).
  virtual Dual log_positive(double log_mean) const = 0;
  // Writes the normal scores of P(N <= n | N > 0) for n = first, ..., last, where first >= 0. The
  // score of 0 is minus infinity. Takes time in proportion to `last`.
  virtual void ladder(int first, int last, double log_mean, Dual* out) const = 0;

  // False for a family that calls back into its host: use it on the calling thread only.
  virtual bool is_thread_safe() const { return true; }

  // The same for many policies at once, which a family that calls back does far faster.
  virtual void log_probabilities(std::size_t size, const int* counts, const double* log_means,
                                 Dual* out) const {
    for (std::size_t i = 0; i < size; ++i) out[i] = log_probability(counts[i], log_means[i]);
  }
  virtual void log_positives(std::size_t size, const double* log_means, Dual* out) const {
    for (std::size_t i = 0; i < size; ++i) out[i] = log_positive(log_means[i]);
  }
  // Writes two scores a policy, those of count - 1 and count, for counts of 1 or more.
  virtual void steps(std::size_t size, const int* counts, const double* log_means,
                     Dual* out) const {
    for (std::size_t i = 0; i < size; ++i) {
      ladder(counts[i] - 1, counts[i], log_means[i], out + 2 * i);
    }
  }
};

}  // namespace crm

#endif  // COPULACRM_CORE_MARGINS_COUNT_FAMILY_H_
