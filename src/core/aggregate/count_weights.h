// The joint distribution of a policy's count, given that it has claims, and the common factor.
#ifndef COPULACRM_CORE_AGGREGATE_COUNT_WEIGHTS_H_
#define COPULACRM_CORE_AGGREGATE_COUNT_WEIGHTS_H_

#include <vector>

#include "core/aggregate/factor_grid.h"
#include "core/margins/count_family.h"
#include "core/numeric/lagrange.h"

namespace crm::aggregate {

// The thresholds of the counts 1, 2, ..., up to the first that reaches `last_score`.
std::vector<double> count_thresholds(const CountFamily& family, double log_mean, double last_score);

// The counts at which sums of claims are computed. Sums of many claims differ little from their
// neighbours, so from `first_thinned` on those near n are `thinning` sqrt(n) apart, and the
// others are interpolated.
class CountNodes {
 public:
  CountNodes(int largest_count, int first_thinned, double thinning);

  const std::vector<int>& counts() const { return counts_; }
  const LagrangeWeights& at(int count) const { return weights_[count - 1]; }

 private:
  std::vector<int> counts_;
  std::vector<LagrangeWeights> weights_;
};

// For each factor node, the weights of a run of count nodes. All of them together sum to 1.
class CountWeights {
 public:
  struct Run {
    int first;
    int size;
    const double* weights;
  };

  CountWeights() = default;
  CountWeights(const std::vector<double>& thresholds, const FactorGrid& factors,
               const CountNodes& counts, const Resolution& resolution);

  Run run(std::size_t node) const {
    return {first_[node], static_cast<int>(start_[node + 1] - start_[node]),
            weights_.data() + start_[node]};
  }
  std::size_t size() const { return weights_.size(); }

 private:
  void add_node(const std::vector<double>& scores, const FactorGrid& factors,
                const FactorNode& node, const CountNodes& counts);

  std::vector<int> first_;
  std::vector<std::size_t> start_{0};
  std::vector<double> weights_;
};

}  // namespace crm::aggregate

#endif  // COPULACRM_CORE_AGGREGATE_COUNT_WEIGHTS_H_
