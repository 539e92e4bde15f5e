// Risk measures estimated from independent draws, with their Monte Carlo standard errors.
#ifndef COPULACRM_CORE_SIMULATION_SAMPLE_RISK_H_
#define COPULACRM_CORE_SIMULATION_SAMPLE_RISK_H_

#include <cstddef>
#include <vector>

#include "core/numeric/estimate.h"

namespace crm {

struct SampleTail {
  // The lower quantile. The value +- 1.96 errors holds the distribution-free 95% interval between
  // two order statistics, so the error stays honest at and beside an atom. It is infinite when the
  // draws are too few to bound the quantile.
  Estimate value_at_risk;
  Estimate tail_value_at_risk;
  // E[min(loss, VaR)], which has a variance however heavy the tail.
  Estimate limited_mean;
};

struct SampleRisk {
  Estimate mean;
  std::vector<SampleTail> tails;  // One for each level.
};

// For a loss that is distributed as the draws with this probability, and is otherwise zero. Below
// probability 1 no draw may be negative. Needs at least one draw and no NaN, and reorders them.
SampleRisk sample_risk(double* draws, std::size_t size, double probability,
                       const std::vector<double>& levels);

}  // namespace crm

#endif  // COPULACRM_CORE_SIMULATION_SAMPLE_RISK_H_
