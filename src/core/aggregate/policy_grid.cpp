#include "core/aggregate/policy_grid.h"

#include <algorithm>

namespace crm::aggregate {
namespace {

constexpr double kMeanStep = 0.2;  // In the logarithm of the count's mean.
constexpr std::size_t kMostCovers = 100000;
constexpr double kMostCountTerms = 2e10;   // Probabilities of a count at a factor node: minutes.
constexpr double kMostCountWeights = 4e8;  // Their weights at the count nodes: 3 GB.

std::vector<double> take(const std::vector<double>& values, const Indices& members) {
  std::vector<double> result;
  result.reserve(members.size());
  for (const std::size_t member : members) result.push_back(values[member]);
  return result;
}

}  // namespace

std::map<int, std::vector<double>> locations_by_cover(const Policies& policies,
                                                      const Indices& members) {
  std::map<int, std::vector<double>> locations;
  for (const std::size_t member : members) {
    locations[policies.cover[member]].push_back(policies.log_location[member]);
  }
  return locations;
}

PolicyGrid::PolicyGrid(const Model& model, const AmountMap& amounts, const Policies& policies,
                       const Indices& members, const Resolution& resolution,
                       const Execution& execution)
    : amounts_(amounts),
      policies_(policies),
      resolution_(resolution),
      mean_axis_(take(policies.log_mean, members), kMeanStep, resolution.fineness),
      factors_(model.copula, std::exp(mean_axis_.nodes().back()), resolution) {
  const double last_score = last_score_of_means(members);
  excess_.emplace(model.copula, last_score, resolution);
  weigh_counts(model, last_score, execution);
}

double PolicyGrid::last_score_of_means(const Indices& members) const {
  if (policies_.covers.size() > kMostCovers) throw TooLarge("more than 100,000 distinct covers");
  double last_score = resolution_.last_score();
  for (const auto& [cover, locations] : locations_by_cover(policies_, members)) {
    const auto [lowest, highest] = std::minmax_element(locations.begin(), locations.end());
    last_score = std::max({last_score, last_score_of_mean(law(cover, *lowest), resolution_),
                           last_score_of_mean(law(cover, *highest), resolution_)});
  }
  return last_score;
}

void PolicyGrid::weigh_counts(const Model& model, double last_score, const Execution& execution) {
  const std::vector<double>& log_means = mean_axis_.nodes();
  const std::size_t size = log_means.size();
  std::vector<std::vector<double>> scores(size);
  // The largest counts take longest, or are refused, so they go first.
  parallel_for(size, execution, [&](std::size_t i) {
    scores[size - 1 - i] = count_thresholds(*model.count, log_means[size - 1 - i], last_score);
  });
  std::size_t largest = 1;
  for (const auto& thresholds : scores) largest = std::max(largest, thresholds.size());
  count_nodes_.emplace(static_cast<int>(largest), resolution_);

  const auto nodes = static_cast<double>(factors_.nodes().size());
  double terms = 0;
  double weights = 0;
  for (const auto& thresholds : scores) {
    terms += nodes * static_cast<double>(thresholds.size());
    weights += nodes * count_nodes_->at(static_cast<int>(thresholds.size())).first;
  }
  if (terms > kMostCountTerms || weights > kMostCountWeights) {
    throw TooLarge("too many combinations of count and common factor");
  }
  at_means_.resize(size);
  parallel_for(size, execution, [&](std::size_t task) {
    const std::size_t i = size - 1 - task;
    at_means_[i] = {CountWeights(scores[i], factors_, *count_nodes_, resolution_),
                    excess_->expected_counts(scores[i], factors_, *count_nodes_)};
  });
}

}  // namespace crm::aggregate
