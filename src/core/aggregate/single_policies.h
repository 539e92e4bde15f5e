// The loss of each of many policies, as subjects of the solver.
#ifndef COPULACRM_CORE_AGGREGATE_SINGLE_POLICIES_H_
#define COPULACRM_CORE_AGGREGATE_SINGLE_POLICIES_H_

#include <optional>
#include <vector>

#include "core/aggregate/policy_grid.h"
#include "core/aggregate/solver.h"

namespace crm::aggregate {

// The model and the policies must outlive it.
class SinglePolicies final : public Subjects {
 public:
  SinglePolicies(const Model& model, const Policies& policies);

  Frame frame(std::size_t policy) const override;
  std::vector<double> guesses(const std::vector<Question>& questions) const override;
  void prepare(const Indices& members, const Resolution& resolution,
               const Execution& execution) override;
  void visit(const Indices& members, const Window& window, const Execution& execution,
             const Visit& visit) override;

  // As last prepared.
  const PolicyGrid& grid() const { return *grid_; }
  // Roughly E[N | N > 0].
  double rough_count(std::size_t policy) const { return 1 + std::exp(policies_.log_mean[policy]); }

 private:
  const Model& model_;
  const Policies& policies_;
  AmountMap amounts_;
  std::vector<double> typical_;
  std::optional<PolicyGrid> grid_;
};

}  // namespace crm::aggregate

#endif  // COPULACRM_CORE_AGGREGATE_SINGLE_POLICIES_H_
