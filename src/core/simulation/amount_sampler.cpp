#include "core/simulation/amount_sampler.h"

#include <map>
#include <stdexcept>
#include <utility>

namespace crm {
namespace {

constexpr int kScoreReach = 5;
constexpr double kSpan = 0.25;  // Of the logarithm of the location.

}  // namespace

AmountSampler::AmountSampler(std::shared_ptr<const AmountFamily> family,
                             std::vector<double> locations, const Execution& execution)
    : family_(std::move(family)), locations_(std::move(locations)) {
  if (family_->is_scale_family()) {
    tabulate_scale_family();
  } else {
    tabulate_spans(execution);
  }
}

void AmountSampler::tabulate_scale_family() {
  log_tables_.push_back(log_table(0, CheckedTable::Kind::kAbsolute));
  const auto quantile = [&](std::size_t size, const double* scores, const double* /*places*/,
                            double* out) {
    for (std::size_t i = 0; i < size; ++i) out[i] = std::exp(log_tables_[0](scores[i]));
  };
  standard_ = CheckedTable(quantile, kScoreReach, CheckedTable::Kind::kRelative);
}

// The spans lie on a fixed grid, so that no amount depends on which other policies are drawn.
void AmountSampler::tabulate_spans(const Execution& execution) {
  std::map<double, int> numbers;
  std::vector<double> centres;
  table_of_.resize(locations_.size());
  place_of_.resize(locations_.size());
  for (std::size_t law = 0; law < locations_.size(); ++law) {
    const double log_location = std::log(locations_[law]);
    if (!std::isfinite(log_location)) continue;
    const double centre = kSpan * std::round(log_location / kSpan);
    const auto [entry, is_new] = numbers.try_emplace(centre, static_cast<int>(centres.size()));
    if (is_new) centres.push_back(centre);
    table_of_[law] = entry->second;
    place_of_[law] = (log_location - centre) / (kSpan / 2);
  }
  log_tables_.resize(centres.size());
  parallel_for(centres.size(), execution, [&](std::size_t index) {
    log_tables_[index] = log_table(centres[index], CheckedTable::Kind::kSurface);
  });
}

CheckedTable AmountSampler::log_table(double centre, CheckedTable::Kind kind) const {
  const auto exact = [&](std::size_t size, const double* scores, const double* places,
                         double* out) {
    std::vector<double> log_locations(size);
    for (std::size_t i = 0; i < size; ++i) log_locations[i] = centre + places[i] * (kSpan / 2);
    family_->log_quantiles(size, scores, log_locations.data(), out);
  };
  return {exact, kScoreReach, kind};
}

void AmountSampler::operator()(std::size_t size, const int* laws, const double* scores,
                               double* amounts) const {
  std::vector<std::size_t> gaps;
  std::vector<double> gap_scores;
  std::vector<double> log_locations;
  for (std::size_t i = 0; i < size; ++i) {
    amounts[i] = from_table(laws[i], scores[i]);
    if (!std::isnan(amounts[i])) continue;
    if (table_of_.empty()) amounts[i] = std::exp(log_tables_[0](scores[i])) * locations_[laws[i]];
    if (!std::isnan(amounts[i])) continue;
    gaps.push_back(i);
    gap_scores.push_back(scores[i]);
    log_locations.push_back(std::log(locations_[laws[i]]));
  }
  if (gaps.empty()) return;
  std::vector<double> exact(gaps.size());
  family_->log_quantiles(gaps.size(), gap_scores.data(), log_locations.data(), exact.data());
  for (std::size_t i = 0; i < gaps.size(); ++i) {
    if (std::isnan(exact[i])) throw std::domain_error("the amount's quantile function gave NaN");
    amounts[gaps[i]] = std::exp(exact[i]);
  }
}

}  // namespace crm
