#include "core/aggregate/policy_nodes.h"

#include <set>

namespace crm::aggregate {

PolicyNodes::PolicyNodes(const PolicyGrid& grid, const Indices& policies, double location_step)
    : grid_(grid) {
  for (const auto& [cover, locations] : locations_by_cover(grid.policies(), policies)) {
    const LocationAxis placed{
        Axis(locations, grid.log_locations(), location_step, grid.resolution().round),
        static_cast<int>(laws_.size())};
    for (const double node : placed.axis.nodes()) laws_.push_back({grid.law(cover, node), 0, {}});
    axes_.emplace(cover, placed);
  }

  std::set<std::pair<int, int>> corners;
  std::vector<std::set<int>> needed(laws_.size());
  for (const std::size_t policy : policies) {
    const LagrangeWeights laws = law_weights(policy);
    const LagrangeWeights means = grid.mean_weights(policy);
    if (!corners.insert({laws.first, means.first}).second) continue;
    for (int i = 0; i < laws.size; ++i) {
      for (int j = 0; j < means.size; ++j) needed[laws.first + i].insert(means.first + j);
    }
  }
  for (std::size_t i = 0; i < laws_.size(); ++i) {
    laws_[i].first_node = size_;
    laws_[i].means.assign(needed[i].begin(), needed[i].end());
    size_ += static_cast<int>(needed[i].size());
  }
}

LagrangeWeights PolicyNodes::law_weights(std::size_t policy) const {
  const LocationAxis& locations = axes_.at(grid_.policies().cover[policy]);
  LagrangeWeights result = locations.axis.at(grid_.policies().log_location[policy]);
  result.first += locations.first_law;
  return result;
}

}  // namespace crm::aggregate
