// The transforms at the nodes that some policies lie among, in one window.
#ifndef COPULACRM_CORE_AGGREGATE_NODE_TRANSFORMS_H_
#define COPULACRM_CORE_AGGREGATE_NODE_TRANSFORMS_H_

#include <vector>

#include "core/aggregate/claim_transform.h"
#include "core/aggregate/policy_nodes.h"

namespace crm::aggregate {

class NodeTransforms {
 public:
  // Whether the table would be small enough to hold.
  static bool fits(const PolicyNodes& nodes, const Window& window);

  NodeTransforms(const PolicyNodes& nodes, const Window& window, bool weighted,
                 const Execution& execution);

  // Given that the policy has claims.
  Transform node(int index) const { return unpack(values_.col(index), 1); }
  // Not given that.
  Transform policy(std::size_t policy, double probability) const;

 private:
  void check_size() const;
  void fill_laws(std::size_t first, std::size_t size, const Execution& execution);
  Eigen::MatrixXd sum_factors(const PolicyNodes::LawNodes& at_law, const ClaimTransform& claim,
                              std::size_t first_factor, std::size_t end_factor) const;
  void add_excess(const PolicyNodes::LawNodes& at_law);
  Transform unpack(const Eigen::Ref<const Eigen::VectorXd>& values, double factor) const;

  const PolicyNodes& nodes_;
  const PolicyGrid& grid_;
  const Window& window_;
  bool weighted_;
  // A column a node: the capped mean, the excess, then the complex numbers in pairs.
  Eigen::MatrixXd values_;
};

}  // namespace crm::aggregate

#endif  // COPULACRM_CORE_AGGREGATE_NODE_TRANSFORMS_H_
