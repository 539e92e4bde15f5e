#include "core/risk/amount_sampler.h"

#include <map>
#include <stdexcept>
#include <utility>

namespace crm {
namespace {

constexpr int kScoreReach = 5;
constexpr double kSpan = 0.25;  // Of the logarithm of the location.

}  // namespace

AmountSampler::AmountSampler(std::shared_ptr<const AmountFamily> family,
                             std::vector<double> log_locations, const Execution& execution)
    : family_(std::move(family)), log_locations_(std::move(log_locations)) {
  if (family_->is_scale_family()) {
    tables_.push_back(table(0, false));
    return;
  }
  // The spans lie on a fixed grid, so that no amount depends on which other policies are drawn.
  std::map<double, int> numbers;
  std::vector<double> centres;
  table_of_.resize(log_locations_.size());
  place_of_.resize(log_locations_.size());
  for (std::size_t law = 0; law < log_locations_.size(); ++law) {
    if (!std::isfinite(log_locations_[law])) continue;
    const double centre = kSpan * std::round(log_locations_[law] / kSpan);
    const auto [entry, is_new] = numbers.try_emplace(centre, static_cast<int>(centres.size()));
    if (is_new) centres.push_back(centre);
    table_of_[law] = entry->second;
    place_of_[law] = (log_locations_[law] - centre) / (kSpan / 2);
  }
  tables_.resize(centres.size());
  parallel_for(centres.size(), execution,
               [&](std::size_t index) { tables_[index] = table(centres[index], true); });
}

CheckedTable AmountSampler::table(double centre, bool uses_location) const {
  const auto exact = [&](std::size_t size, const double* scores, const double* places,
                         double* out) {
    std::vector<double> log_locations(size);
    for (std::size_t i = 0; i < size; ++i) log_locations[i] = centre + places[i] * (kSpan / 2);
    family_->log_quantiles(size, scores, log_locations.data(), out);
  };
  return {exact, kScoreReach, uses_location};
}

void AmountSampler::operator()(std::size_t size, const int* laws, const double* scores,
                               double* amounts) const {
  double sum = 0;
  if (table_of_.empty()) {
    const CheckedTable& standard = tables_[0];
    for (std::size_t i = 0; i < size; ++i) {
      sum += amounts[i] = standard(scores[i]) + log_locations_[laws[i]];
    }
  } else {
    for (std::size_t i = 0; i < size; ++i) {
      sum += amounts[i] = tables_[table_of_[laws[i]]](scores[i], place_of_[laws[i]]);
    }
  }
  if (std::isnan(sum)) fill_gaps(size, laws, scores, amounts);
  for (std::size_t i = 0; i < size; ++i) amounts[i] = std::exp(amounts[i]);
}

void AmountSampler::fill_gaps(std::size_t size, const int* laws, const double* scores,
                              double* logs) const {
  std::vector<std::size_t> gaps;
  std::vector<double> gap_scores;
  std::vector<double> log_locations;
  for (std::size_t i = 0; i < size; ++i) {
    if (!std::isnan(logs[i])) continue;
    gaps.push_back(i);
    gap_scores.push_back(scores[i]);
    log_locations.push_back(log_locations_[laws[i]]);
  }
  std::vector<double> exact(gaps.size());
  family_->log_quantiles(gaps.size(), gap_scores.data(), log_locations.data(), exact.data());
  for (std::size_t i = 0; i < gaps.size(); ++i) {
    if (std::isnan(exact[i])) throw std::domain_error("the amount's quantile function gave NaN");
    logs[gaps[i]] = exact[i];
  }
}

}  // namespace crm
