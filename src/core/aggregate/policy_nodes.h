// Given that it has claims, a policy's transform is smooth in its count mean and its location, even
// where a cover puts kinks in its quantiles. So transforms are computed at nodes, each a count mean
// and a claim law, and interpolated. Each cover has its own axis of locations.
#ifndef COPULACRM_CORE_AGGREGATE_POLICY_NODES_H_
#define COPULACRM_CORE_AGGREGATE_POLICY_NODES_H_

#include <algorithm>
#include <map>
#include <vector>

#include "core/aggregate/policy_grid.h"

namespace crm::aggregate {

// The nodes that some policies need. Those of one law are numbered together, by count mean.
class PolicyNodes {
 public:
  struct LawNodes {
    ClaimLaw law;
    int first_node;
    std::vector<int> means;  // Places on the axis of count means.
  };

  PolicyNodes(const PolicyGrid& grid, const Indices& policies, double location_step);

  const PolicyGrid& grid() const { return grid_; }
  const std::vector<LawNodes>& laws() const { return laws_; }
  int size() const { return size_; }

  // Calls visit(first_node, law_weight, mean_weights) for each law that the policy draws on.
  template <typename Visit>
  void around(std::size_t policy, const Visit& visit) const {
    const LagrangeWeights laws = law_weights(policy);
    const LagrangeWeights means = grid_.mean_weights(policy);
    for (int i = 0; i < laws.size; ++i) {
      const LawNodes& at_law = laws_[laws.first + i];
      const auto first = std::lower_bound(at_law.means.begin(), at_law.means.end(), means.first);
      visit(at_law.first_node + static_cast<int>(first - at_law.means.begin()), laws.weight[i],
            means);
    }
  }

 private:
  struct LocationAxis {
    Axis axis;
    int first_law;
  };

  LagrangeWeights law_weights(std::size_t policy) const;

  const PolicyGrid& grid_;
  std::map<int, LocationAxis> axes_;  // By cover.
  std::vector<LawNodes> laws_;
  int size_ = 0;
};

}  // namespace crm::aggregate

#endif  // COPULACRM_CORE_AGGREGATE_POLICY_NODES_H_
