// Given that it has claims, a policy's transform is smooth in its count mean and its location, even
// where a cover puts kinks in its quantiles. So transforms are computed in cells, each a count node
// and a claim law, and interpolated. Each cover has its own axis of locations.
#ifndef COPULACRM_CORE_AGGREGATE_POLICY_NODES_H_
#define COPULACRM_CORE_AGGREGATE_POLICY_NODES_H_

#include <algorithm>
#include <map>
#include <vector>

#include "core/aggregate/policy_grid.h"

namespace crm::aggregate {

// The cells that some policies need. Those of one law are numbered together, by count node.
class PolicyNodes {
 public:
  struct Column {
    ClaimLaw law;
    int first_node;
    std::vector<int> counts;
  };

  PolicyNodes(const PolicyGrid& grid, const Indices& policies);

  const PolicyGrid& grid() const { return grid_; }
  const std::vector<Column>& columns() const { return columns_; }
  int size() const { return size_; }

  // Calls visit(first_node, law_weight, mean_weights) for each law that the policy draws on.
  template <typename Visit>
  void around(std::size_t policy, const Visit& visit) const {
    const LagrangeWeights laws = law_weights(policy);
    const LagrangeWeights counts = grid_.mean_weights(policy);
    for (int i = 0; i < laws.size; ++i) {
      const Column& column = columns_[laws.first + i];
      const auto first = std::lower_bound(column.counts.begin(), column.counts.end(), counts.first);
      visit(column.first_node + static_cast<int>(first - column.counts.begin()), laws.weight[i],
            counts);
    }
  }

 private:
  struct LocationAxis {
    Axis axis;
    int first_column;
  };

  LagrangeWeights law_weights(std::size_t policy) const;

  const PolicyGrid& grid_;
  std::map<int, LocationAxis> axes_;  // By cover.
  std::vector<Column> columns_;
  int size_ = 0;
};

}  // namespace crm::aggregate

#endif  // COPULACRM_CORE_AGGREGATE_POLICY_NODES_H_
