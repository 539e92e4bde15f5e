// The expected count of a policy with claims, given the score of one of its amounts.
#ifndef COPULACRM_CORE_LIKELIHOOD_CLAIM_COUNTS_H_
#define COPULACRM_CORE_LIKELIHOOD_CLAIM_COUNTS_H_

#include <vector>

#include "core/likelihood/amount_nodes.h"
#include "core/likelihood/term.h"
#include "core/model.h"

namespace crm {

// For each log count mean and then each of the amounts' nodes: that count over its expectation. The
// slope in the amounts' predictor holds the slope in the score. NaN for a count too large to sum.
Terms relative_counts(const Model& model, const LatentScale& scale, const AmountNodes& nodes,
                      const std::vector<double>& log_means, bool slopes,
                      const Execution& execution);

}  // namespace crm

#endif  // COPULACRM_CORE_LIKELIHOOD_CLAIM_COUNTS_H_
