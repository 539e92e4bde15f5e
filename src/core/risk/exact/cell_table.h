// The transforms of the cells that some policies lie among, in one window.
#ifndef COPULACRM_CORE_RISK_EXACT_CELL_TABLE_H_
#define COPULACRM_CORE_RISK_EXACT_CELL_TABLE_H_

#include <vector>

#include "core/risk/exact/claim_transform.h"
#include "core/risk/exact/policy_grid.h"

namespace crm::exact {

// Which cells some policies need. Those of one law are numbered together, by count node.
class Cells {
 public:
  struct Column {
    int law;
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
    const PolicyGrid::Placement at = grid_.place(policy);
    const Column* column = find(at.law.first);
    for (int i = 0; i < at.law.size; ++i, ++column) {
      const auto count =
          std::lower_bound(column->counts.begin(), column->counts.end(), at.count.first);
      visit(column->first_cell + static_cast<int>(count - column->counts.begin()), at.law.weight[i],
            at.count);
    }
  }

 private:
  const Column* find(int law) const;

  const PolicyGrid& grid_;
  std::vector<Column> columns_;
  int size_ = 0;
};

class CellTable {
 public:
  // Whether the table would be small enough to hold.
  static bool fits(const Cells& cells, const Window& window);

  CellTable(const Cells& cells, const Window& window, bool weighted, const Execution& execution);

  // Given that the policy has claims.
  Transform cell(int index) const { return unpack(values_.col(index), 1); }
  // Not given that.
  Transform policy(std::size_t policy, double probability) const;

 private:
  void check_size() const;
  void fill_columns(std::size_t first, std::size_t size, const Execution& execution);
  Eigen::MatrixXd sum_nodes(const Cells::Column& column, const ClaimTransform& claim,
                            std::size_t first_node, std::size_t end_node) const;
  void add_excess(const Cells::Column& column);
  Transform unpack(const Eigen::Ref<const Eigen::VectorXd>& values, double factor) const;

  const Cells& cells_;
  const PolicyGrid& grid_;
  const Window& window_;
  bool weighted_;
  // A column a cell: the capped mean, the excess, then the complex numbers in pairs.
  Eigen::MatrixXd values_;
};

}  // namespace crm::exact

#endif  // COPULACRM_CORE_RISK_EXACT_CELL_TABLE_H_
