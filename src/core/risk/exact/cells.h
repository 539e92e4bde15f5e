// Given that it has claims, a policy's transform is smooth in its count mean and its location, even
// where a cover puts kinks in its quantiles. So transforms are computed in cells, each a count node
// and a claim law, and interpolated. Each cover has its own axis of locations.
#ifndef COPULACRM_CORE_RISK_EXACT_CELLS_H_
#define COPULACRM_CORE_RISK_EXACT_CELLS_H_

#include <algorithm>
#include <map>
#include <vector>

#include "core/risk/exact/policy_grid.h"

namespace crm::exact {

// The cells that some policies need. Those of one law are numbered together, by count node.
class Cells {
 public:
  struct Column {
    ClaimLaw law;
    int first_cell;
    std::vector<int> counts;
  };

  Cells(const PolicyGrid& grid, const Indices& policies);

  const PolicyGrid& grid() const { return grid_; }
  const std::vector<Column>& columns() const { return columns_; }
  int size() const { return size_; }

  // Calls visit(first_cell, law_weight, count_stencil) for each law that the policy draws on.
  template <typename Visit>
  void around(std::size_t policy, const Visit& visit) const {
    const Stencil laws = law_stencil(policy);
    const Stencil counts = grid_.count_stencil(policy);
    for (int i = 0; i < laws.size; ++i) {
      const Column& column = columns_[laws.first + i];
      const auto first = std::lower_bound(column.counts.begin(), column.counts.end(), counts.first);
      visit(column.first_cell + static_cast<int>(first - column.counts.begin()), laws.weight[i],
            counts);
    }
  }

 private:
  struct LocationAxis {
    Axis axis;
    int first_column;
  };

  Stencil law_stencil(std::size_t policy) const;

  const PolicyGrid& grid_;
  std::map<int, LocationAxis> axes_;  // By cover.
  std::vector<Column> columns_;
  int size_ = 0;
};

}  // namespace crm::exact

#endif  // COPULACRM_CORE_RISK_EXACT_CELLS_H_
