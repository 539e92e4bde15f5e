#include "core/simulation/count_sampler.h"

#include <algorithm>
#include <stdexcept>
#include <unordered_map>
#include <utility>

namespace crm {
namespace {

constexpr double kBandsPerUnit = 256;    // Of the logarithm of the mean.
constexpr double kStoredReach = 4.5;     // Three scores in a million lie above it.
constexpr int kStoredScores = 1 << 22;   // By all the bands, for one of their two ends.
constexpr int kScoresPerCall = 1 << 18;  // A longer range of counts is halved first.

// The first count whose threshold is at least `score`, or one more than there are.
int count_on(const std::vector<double>& thresholds, double score) {
  const auto step = std::lower_bound(thresholds.begin(), thresholds.end(), score);
  return static_cast<int>(step - thresholds.begin()) + 1;
}

}  // namespace

CountSampler::CountSampler(std::shared_ptr<const CountFamily> family, std::vector<double> means,
                           double limit, const Execution& execution)
    : family_(std::move(family)),
      log_means_(std::move(means)),
      limit_(static_cast<int>(std::min(limit, kMaxClaims + 1.0))),
      band_of_(log_means_.size()),
      single_(log_means_.size()) {
  for (double& mean : log_means_) mean = std::log(mean);
  assign_bands();
  const int longest = std::max(kStoredScores / static_cast<int>(bands_.size() + 1), 8);
  const auto thresholds = [&](double log_mean) {
    return CountThresholds(*family_, log_mean, 1, longest).up_to(kStoredReach);
  };
  parallel_for(bands_.size(), execution, [&](std::size_t index) {
    Band& band = bands_[index];
    band.at_smallest = thresholds(band.smallest);
    if (band.largest > band.smallest) band.at_largest = thresholds(band.largest);
  });
  for (std::size_t law = 0; law < log_means_.size(); ++law) {
    if (!std::isfinite(log_means_[law])) continue;
    const Band& band = bands_[band_of_[law]];
    single_[law] =
        std::min(band.at_smallest[0], band.at_largest.empty() ? kInfinity : band.at_largest[0]);
  }
}

void CountSampler::assign_bands() {
  std::unordered_map<int, int> numbers;
  for (std::size_t law = 0; law < log_means_.size(); ++law) {
    const double log_mean = log_means_[law];
    if (!std::isfinite(log_mean)) continue;
    const auto place = static_cast<int>(std::floor(log_mean * kBandsPerUnit));
    const auto [entry, is_new] = numbers.try_emplace(place, static_cast<int>(bands_.size()));
    if (is_new) bands_.emplace_back();
    band_of_[law] = entry->second;
    Band& band = bands_[entry->second];
    band.smallest = std::min(band.smallest, log_mean);
    band.largest = std::max(band.largest, log_mean);
  }
}

int CountSampler::search(const Band& band, double log_mean, double score) const {
  const std::vector<double>& highest = band.at_largest.empty() ? band.at_smallest : band.at_largest;
  const int lower = count_on(band.at_smallest, score);
  const int upper = band.at_largest.empty() ? lower : count_on(highest, score);
  const bool bracketed = upper <= static_cast<int>(highest.size()) && lower <= upper;
  const int count = bracketed ? exact(log_mean, score, lower, upper)
                              : exact(log_mean, score, std::min(lower, upper), 0);
  if (std::min(count, limit_) > kMaxClaims) {
    throw std::length_error("a policy drew more than 10,000,000 claims");
  }
  return std::min(count, limit_);
}

// The count is known to lie from `lower` to `upper`, where an upper bound of 0 is not yet known.
int CountSampler::exact(double log_mean, double score, int lower, int upper) const {
  if (lower == upper) return lower;
  const auto is_at_most = [&](int count) {
    return score <= family_->thresholds(count, count, log_mean, false)[0].value;
  };
  while (upper == 0) {
    if (lower >= limit_) return limit_;
    const int next = std::min(limit_, 2 * std::max(lower, static_cast<int>(std::exp(log_mean))));
    (is_at_most(next) ? upper : lower) = next;
  }
  while (upper - lower > kScoresPerCall) {
    const int middle = lower + (upper - lower) / 2;
    (is_at_most(middle) ? upper : lower) = middle;
  }
  if (lower == upper) return lower;
  return lower - 1 +
         count_on(family_->thresholds(lower, upper - 1, log_mean, false).numbers(), score);
}

}  // namespace crm
