// Everything about some policies that one resolution fixes and no window changes.
#ifndef COPULACRM_CORE_RISK_EXACT_POLICY_GRID_H_
#define COPULACRM_CORE_RISK_EXACT_POLICY_GRID_H_

#include <map>
#include <optional>
#include <vector>

#include "core/model.h"
#include "core/risk/exact/excess.h"

namespace crm::exact {

using Indices = std::vector<std::size_t>;

// Policies that may have claims. Aggregate terms are not applied.
struct Policies {
  std::vector<double> log_mean;  // Of the untruncated count.
  std::vector<double> probability;
  std::vector<double> log_location;
  std::vector<double> weight;  // How many such policies a book holds.
  std::vector<int> cover;      // An index of `covers`.
  std::vector<Cover> covers;

  std::size_t size() const { return log_mean.size(); }
};

// Given that it has claims, a policy's transform is smooth in its count mean and its location, even
// where a cover puts kinks in its quantiles. So transforms are computed in cells, each a count node
// and a claim law, and interpolated. Each cover has its own axis of locations.
class PolicyGrid {
 public:
  struct Count {
    CountWeights weights;
    std::vector<double> expected;  // On the excess grid.
  };
  struct Placement {
    Stencil count;
    Stencil law;
  };

  PolicyGrid(const Model& model, const AmountMap& amounts, const Policies& policies,
             const Indices& members, const Resolution& resolution, const Execution& execution);

  Placement place(std::size_t policy) const;

  const Resolution& resolution() const { return resolution_; }
  const FactorGrid& factors() const { return factors_; }
  const CountNodes& count_nodes() const { return *count_nodes_; }
  const ExcessGrid& excess() const { return *excess_; }
  const Count& count(int node) const { return counts_[node]; }
  const ClaimLaw& law(int node) const { return laws_[node]; }

 private:
  struct LocationAxis {
    Axis axis;
    int first_law;
  };

  double place_laws(const AmountMap& amounts, const Indices& members);
  void weigh_counts(const Model& model, double last_score, const Execution& execution);

  const Policies& policies_;
  Resolution resolution_;
  Axis count_axis_;
  FactorGrid factors_;
  std::map<int, LocationAxis> location_axes_;
  std::vector<ClaimLaw> laws_;
  std::optional<CountNodes> count_nodes_;
  std::optional<ExcessGrid> excess_;
  std::vector<Count> counts_;
};

}  // namespace crm::exact

#endif  // COPULACRM_CORE_RISK_EXACT_POLICY_GRID_H_
