// Moments of a policy's loss S, given that it has claims, by quadrature.
#ifndef COPULACRM_CORE_MOMENTS_MOMENTS_H_
#define COPULACRM_CORE_MOMENTS_MOMENTS_H_

#include <cstddef>
#include <vector>

#include "core/cover.h"
#include "core/model.h"

namespace crm {

struct LossMoments {
  double mean;
  double variance;
  double cov_count_total;    // cov(N, S)
  double cov_count_average;  // cov(N, S / N)
};

struct MomentRequest {
  std::size_t size;
  const double* count_mean;  // Positive and finite, as is the location.
  const double* location;
  Covers covers;       // Aggregate terms are not applied.
  int order;           // 1 leaves out the variance. Every policy's moment of this order must exist.
  double most_claims;  // Where the variance cuts the count.
};

struct MomentResult {
  std::vector<LossMoments> policies;
  double error = 0;  // An estimate of the worst relative error.
};

MomentResult loss_moments(const Model& model, const MomentRequest& request,
                          const Execution& execution);

}  // namespace crm

#endif  // COPULACRM_CORE_MOMENTS_MOMENTS_H_
