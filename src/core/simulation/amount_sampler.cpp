#include "core/simulation/amount_sampler.h"

#include <map>
#include <stdexcept>
#include <utility>

namespace crm {
namespace {

constexpr int kScoreReach = 5;     // Six scores in ten million lie beyond it.
constexpr double kSpan = 0.25;     // Of the logarithm of the location.
constexpr int kPanelsPerUnit = 4;  // Of the score. They bring smooth families within the error.
constexpr int kFinerLevels = 3;    // For a mixture, where one component gives way to another.

}  // namespace

SamplingTable sampling_table(const TableFunction& function, int reach, int columns) {
  return SamplingTable::even(
      function, columns, {-1.0 * reach, 1.0 * reach}, 2 * reach * kPanelsPerUnit,
      [columns](int, double) { return kSamplingError / columns; }, columns == 1 ? kFinerLevels : 0);
}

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
  const auto exact = [&](std::vector<double> z) {
    return family_->log_quantiles_at(std::move(z), 0);
  };
  log_tables_.push_back(sampling_table(exact, kScoreReach));
  // The amount itself grows faster than its logarithm, and takes panels half as wide.
  standard_ = SamplingTable::even(
      at_each_point([&](double z) { return std::exp(log_tables_[0].find(z)); }), 1,
      {-kScoreReach, kScoreReach}, 4 * kScoreReach * kPanelsPerUnit,
      [](int, double amount) { return kSamplingError * amount; }, kFinerLevels);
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
  parallel_for(centres.size(), execution,
               [&](std::size_t index) { log_tables_[index] = span_table(centres[index]); });
}

// Its columns are the coefficients of a polynomial in the location's place within the span. That
// polynomial is checked at the two ends of the span, which follow its nodes in `places`.
SamplingTable AmountSampler::span_table(double centre) const {
  const auto nodes = SamplingTable::Polynomial::nodes({-1, 1});
  std::vector<double> places(nodes.begin(), nodes.end());
  places.insert(places.end(), {-1, 1});
  const auto coefficients = [&](const std::vector<double>& scores) {
    std::vector<double> values;
    std::vector<double> log_locations;
    for (const double score : scores) {
      values.insert(values.end(), places.size(), score);
      for (const double place : places) log_locations.push_back(centre + place * kSpan / 2);
    }
    family_->log_quantiles(values.size(), values.data(), log_locations.data(), values.data());
    std::vector<double> result;
    for (auto at = values.begin(); at != values.end(); at += places.size()) {
      SamplingTable::Polynomial::Values at_nodes;
      std::copy_n(at, kSamplingOrder, at_nodes.begin());
      SamplingTable::Polynomial fitted(at_nodes);
      const double error =
          std::hypot(fitted(-1) - at[kSamplingOrder], fitted(1) - at[kSamplingOrder + 1]);
      if (!(error < kSamplingError)) fitted.discard();
      result.insert(result.end(), fitted.powers().begin(), fitted.powers().end());
    }
    return result;
  };
  return sampling_table(coefficients, kScoreReach, kSamplingOrder);
}

void AmountSampler::operator()(std::size_t size, const int* laws, const double* scores,
                               double* amounts) const {
  for (std::size_t i = 0; i < size; ++i) {
    amounts[i] = from_table(laws[i], scores[i]);
    if (std::isnan(amounts[i]) && table_of_.empty()) {
      amounts[i] = std::exp(log_tables_[0].find(scores[i])) * locations_[laws[i]];
    }
  }
  const auto log_location = [&](std::size_t i) { return std::log(locations_[laws[i]]); };
  family_->fill_log_quantiles(size, scores, log_location, amounts, [](double log_amount) {
    if (std::isnan(log_amount)) throw std::domain_error("the amount's quantile function gave NaN");
    return std::exp(log_amount);
  });
}

}  // namespace crm
