// Everything about some policies that one resolution fixes and no window changes.
#ifndef COPULACRM_CORE_AGGREGATE_POLICY_GRID_H_
#define COPULACRM_CORE_AGGREGATE_POLICY_GRID_H_

#include <map>
#include <optional>
#include <vector>

#include "core/aggregate/excess.h"
#include "core/aggregate/window.h"
#include "core/model.h"

namespace crm::aggregate {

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

Interval range_of(const std::vector<double>& values);

// The log locations of some policies, by the index of their cover.
std::map<int, std::vector<double>> locations_by_cover(const Policies& policies,
                                                      const Indices& members);

// The factor grid, and the weights of the counts at each node of an axis of count means.
class PolicyGrid {
 public:
  struct AtMean {
    CountWeights weights;
    std::vector<double> expected;  // On the excess grid.
  };

  PolicyGrid(const Model& model, const AmountMap& amounts, const Policies& policies,
             const Indices& members, const Resolution& resolution, const Execution& execution);

  LagrangeWeights mean_weights(std::size_t policy) const {
    return mean_axis_.at(policies_.log_mean[policy]);
  }
  Interval log_locations() const { return log_locations_; }
  // The first round's step in the logarithm of the location.
  double location_step(const Window& window) const;
  ClaimLaw law(int cover, double log_location) const {
    return {&amounts_, log_location, policies_.covers[cover]};
  }

  const Policies& policies() const { return policies_; }
  const Resolution& resolution() const { return resolution_; }
  const FactorGrid& factors() const { return factors_; }
  const CountNodes& count_nodes() const { return *count_nodes_; }
  const ExcessGrid& excess() const { return *excess_; }
  const AtMean& at_mean(int node) const { return at_means_[node]; }

 private:
  void weigh_counts(const Model& model, double last_score, double thinning,
                    const Execution& execution);

  const AmountMap& amounts_;
  const Policies& policies_;
  Resolution resolution_;
  Interval log_locations_;  // Of all the policies, so that the axes of all rounds agree.
  double count_step_;       // What the count with the largest mean needs of both axes.
  int largest_count_ = 1;
  Axis mean_axis_;
  FactorGrid factors_;
  std::optional<CountNodes> count_nodes_;
  std::optional<ExcessGrid> excess_;
  std::vector<AtMean> at_means_;
};

}  // namespace crm::aggregate

#endif  // COPULACRM_CORE_AGGREGATE_POLICY_GRID_H_
