#include "core/risk/exact/cells.h"

#include <set>

namespace crm::exact {
namespace {

constexpr double kLocationStep = 0.15;  // In the logarithm of the location.

}  // namespace

Cells::Cells(const PolicyGrid& grid, const Indices& policies) : grid_(grid) {
  for (const auto& [cover, locations] : locations_by_cover(grid.policies(), policies)) {
    const LocationAxis placed{Axis(locations, kLocationStep, grid.resolution().fineness),
                              static_cast<int>(columns_.size())};
    for (const double node : placed.axis.nodes())
      columns_.push_back({grid.law(cover, node), 0, {}});
    axes_.emplace(cover, placed);
  }

  std::set<std::pair<int, int>> corners;
  std::vector<std::set<int>> needed(columns_.size());
  for (const std::size_t policy : policies) {
    const Stencil laws = law_stencil(policy);
    const Stencil counts = grid.count_stencil(policy);
    if (!corners.insert({laws.first, counts.first}).second) continue;
    for (int i = 0; i < laws.size; ++i) {
      for (int j = 0; j < counts.size; ++j) needed[laws.first + i].insert(counts.first + j);
    }
  }
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    columns_[i].first_cell = size_;
    columns_[i].counts.assign(needed[i].begin(), needed[i].end());
    size_ += static_cast<int>(needed[i].size());
  }
}

Stencil Cells::law_stencil(std::size_t policy) const {
  const LocationAxis& locations = axes_.at(grid_.policies().cover[policy]);
  Stencil result = locations.axis.at(grid_.policies().log_location[policy]);
  result.first += locations.first_column;
  return result;
}

}  // namespace crm::exact
