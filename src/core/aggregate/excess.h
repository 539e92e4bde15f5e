// What a cap on each claim takes from a policy's mean, given that it has claims:
//
//   E[N max(loss - cap, 0)] = E[max(loss - cap, 0) E[N | the claim's score]].
//
// A heavy tail keeps its mean far beyond any quantile of interest, and so beyond the factor grid.
// This one-dimensional integral reaches it, and spares TVaR the difference of two near numbers.
#ifndef COPULACRM_CORE_AGGREGATE_EXCESS_H_
#define COPULACRM_CORE_AGGREGATE_EXCESS_H_

#include <vector>

#include "core/aggregate/claim_law.h"
#include "core/aggregate/count_weights.h"

namespace crm::aggregate {

// The normal score beyond which claims add nothing to the mean.
double last_score_of_mean(const ClaimLaw& law, const Resolution& resolution);

// An even grid of a claim's normal score. The excess is the inner product of two vectors on it.
class ExcessGrid {
 public:
  ExcessGrid(const Copula& copula, double last_score, const Resolution& resolution);

  // E[N | the claim's score], from the count's thresholds.
  std::vector<double> expected_counts(const std::vector<double>& thresholds,
                                      const FactorGrid& factors, const CountNodes& counts) const;
  std::vector<double> excess_weights(const ClaimLaw& law, double cap) const;

 private:
  double score_at(int point) const { return lower_ + (point - kNodesBelow) * step_; }

  Copula copula_;
  double lower_;
  double upper_;
  double step_;
  int size_;
};

}  // namespace crm::aggregate

#endif  // COPULACRM_CORE_AGGREGATE_EXCESS_H_
