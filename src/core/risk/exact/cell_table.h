// The transforms of the cells that some policies lie among, in one window.
#ifndef COPULACRM_CORE_RISK_EXACT_CELL_TABLE_H_
#define COPULACRM_CORE_RISK_EXACT_CELL_TABLE_H_

#include <vector>

#include "core/risk/exact/cells.h"
#include "core/risk/exact/claim_transform.h"

namespace crm::exact {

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
