// What the checks of a fit need, for many policies. No result depends on the number of threads.
#ifndef COPULACRM_CORE_RESIDUALS_RESIDUALS_H_
#define COPULACRM_CORE_RESIDUALS_RESIDUALS_H_

#include <vector>

#include "core/model.h"
#include "core/residuals/recorded_law.h"

namespace crm {

using RecordedPolicies = std::vector<RecordedPolicy>;

// The normal scores of the recorded count's distribution function at count - 1 and at count, given
// that the policy has claims, or with `given_any_recorded` that it has a recorded one. Writes two a
// policy.
void recorded_steps(const Model& model, const RecordedPolicies& policies, bool given_any_recorded,
                    const Execution& execution, double* out);

// Likewise log P(n claims are recorded), for n from 0 to `most`. Writes most + 1 a policy.
void recorded_probabilities(const Model& model, const RecordedPolicies& policies,
                            bool given_any_recorded, int most, const Execution& execution,
                            double* out);

// The normal score of each amount given its policy's recorded count and earlier amounts. Policy i
// has the amounts from start[i] up to start[i + 1], as normal scores. An unknown one is NaN, and
// stays so. A capped one gets the score of its cap.
void amount_residuals(const Model& model, const RecordedPolicies& policies, const int* start,
                      const double* amounts, const Execution& execution, double* out);

// The mean of a recorded amount given the recorded count.
void amount_means(const Model& model, const RecordedPolicies& policies, const double* log_locations,
                  const Execution& execution, double* out);

}  // namespace crm

#endif  // COPULACRM_CORE_RESIDUALS_RESIDUALS_H_
