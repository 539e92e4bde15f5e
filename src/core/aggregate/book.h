// The total loss of a book of independent policies, as the solver's one subject.
#ifndef COPULACRM_CORE_AGGREGATE_BOOK_H_
#define COPULACRM_CORE_AGGREGATE_BOOK_H_

#include <optional>
#include <vector>

#include "core/aggregate/node_transforms.h"
#include "core/aggregate/single_policies.h"

namespace crm::aggregate {

// The transforms of the policies multiply. A large book's total lies in a narrow range far from
// zero, so windows start from a floor just below that range, and few frequencies resolve it.
class Book final : public Subjects {
 public:
  // The model and the policies, of which there is at least one, must outlive the book.
  Book(const Model& model, const Policies& policies, const Execution& execution);

  Frame frame(std::size_t /*subject*/) const override { return frame_; }
  std::vector<double> guesses(const std::vector<Question>& questions) const override;
  void prepare(const Indices& subjects, const Resolution& resolution,
               const Execution& execution) override;
  void visit(const Indices& subjects, const Window& window, const Execution& execution,
             const Visit& visit) override;

  // The transform with its logarithm in place of its complement.
  struct LogTransform {
    Transform sum;
    double least_factor = 1;  // The smallest of the policies' transforms at the first frequency.
  };
  // Of the total less the floor.
  LogTransform log_transform(const NodeTransforms& table, const Window& window,
                             const Execution& execution) const;
  Transform transform(const LogTransform& logs) const;

  const Policies& policies() const { return policies_; }
  // Of the grid as last prepared. They serve log_transform() until the next call.
  const PolicyNodes& nodes_for(const Window& window);

 private:
  void find_floor(const Execution& execution);
  void gather_rare_policies();
  void add_rare_policies(const NodeTransforms& table, Transform& sum) const;

  const Policies& policies_;
  SinglePolicies members_;
  Frame frame_;
  double claims_ = 0;      // Roughly their expected number.
  double rough_mean_ = 0;  // Of typical claims.
  std::optional<PolicyNodes> nodes_;
  double location_step_ = 0;  // Of those nodes.
  Indices all_;
  Indices common_;  // The policies that are multiplied in one by one.
  // For the others: the sum of weight * probability^j * interpolation weight, by j and node.
  Eigen::MatrixXd rare_sums_;
};

}  // namespace crm::aggregate

#endif  // COPULACRM_CORE_AGGREGATE_BOOK_H_
