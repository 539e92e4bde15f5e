#include "core/aggregate/policy_grid.h"

#include <algorithm>
#include <set>

namespace crm::aggregate {
namespace {

// The first round's steps in the logarithms of the count mean and the location. A total that varies
// little takes shorter ones: this share of its coefficient of variation, or in a far tail,
// which falls faster, the last number over the tail's score.
constexpr double kMeanStep = 0.24;
constexpr double kLocationStep = 0.18;
constexpr double kStepInVariations = 0.5;
constexpr double kStepInTail = 1.3;
// Steps of so many widths of a spike, or so many to a ripple's period, leave far more error than
// half of them do. So the change between rounds still shows the error.
constexpr double kStepInSpikes = 2;
constexpr double kStepsInPeriod = 3;
// In a window's shortest waves: the least width and period that escape the series' own error.
constexpr double kSpikeWaves = 3;
constexpr double kRippleWaves = 4;
// Count nodes are kThinning sqrt(n) apart, and closer in proportion where claims vary less than is
// ordinary. So in the second round they lie within half a standard deviation of a sum of n claims,
// which leaves an error of about 1e-7 where their spacing changes.
constexpr double kThinning = 0.4;
constexpr double kOrdinaryVariation = 0.6;
// Where most claims are at an atom or in a spike, that holds only for sums of this many or more.
constexpr int kRipplingClaims = 400;
constexpr std::size_t kMostCovers = 100000;
constexpr double kMostCountTerms = 2e10;   // Probabilities of a count at a factor node: minutes.
constexpr double kMostCountWeights = 4e8;  // Their weights at the count nodes: 3 GB.

std::vector<double> take(const std::vector<double>& values, const Indices& members) {
  std::vector<double> result;
  result.reserve(members.size());
  for (const std::size_t member : members) result.push_back(values[member]);
  return result;
}

// Roughly the count's coefficient of variation, from the counts at the scores -1 and 1.
double count_variation(const CountFamily& family, double log_mean) {
  const std::vector<double> thresholds = count_thresholds(family, log_mean, 1);
  const auto low =
      std::lower_bound(thresholds.begin(), thresholds.end(), -1) - thresholds.begin() + 1;
  const auto high = static_cast<double>(thresholds.size());
  return (high - static_cast<double>(low) + 2) / (high + static_cast<double>(low));
}

// Roughly the least coefficient of variation of the losses of one policy's claims, over the likely
// values of the common factor. It is 0 where nearly all of them reach a limit.
double least_variation(const ClaimLaw& law, const Copula& copula, const Resolution& resolution) {
  constexpr double kReach = 1.5;     // Standard deviations on either side of the claims' centre.
  constexpr double kUnlikely = 2.5;  // Factors this close to the last score hardly reach the tail.
  const double rho2 = std::max(copula.rho2, 0.0);
  const double spread = std::sqrt(1 - rho2);
  const int last = static_cast<int>(std::sqrt(rho2) * (resolution.last_score() - kUnlikely) * 2);
  std::vector<double> scores;
  for (int half_steps = -last; half_steps <= last; ++half_steps) {
    for (const double side : {-kReach, kReach}) scores.push_back(half_steps / 2.0 + side * spread);
  }
  const std::vector<double> log_amounts = law.log_amounts(scores);
  double least = kInfinity;
  for (std::size_t i = 0; i < scores.size(); i += 2) {
    const double low = law.cover.claim_loss(std::exp(log_amounts[i]));
    const double high = law.cover.claim_loss(std::exp(log_amounts[i + 1]));
    least = std::fmin(least, std::log(high / low) / (2 * kReach));
  }
  // The factor itself varies, as far as the count does not fix it.
  return least * std::sqrt(1 - copula.rho1 * copula.rho1) / spread;
}

}  // namespace

Interval range_of(const std::vector<double>& values) {
  const auto [lowest, highest] = std::minmax_element(values.begin(), values.end());
  return {*lowest, *highest};
}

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
      log_locations_(range_of(policies.log_location)),
      count_step_(count_variation(*model.count, range_of(policies.log_mean).upper) *
                  std::min(kStepInVariations, kStepInTail / std::max(resolution.tail_score, 1.0))),
      mean_axis_(take(policies.log_mean, members), range_of(policies.log_mean),
                 std::min(kMeanStep, count_step_), resolution.round),
      factors_(model.copula, std::exp(mean_axis_.nodes().back()), resolution) {
  if (policies.covers.size() > kMostCovers) throw TooLarge("more than 100,000 distinct covers");
  double last_score = resolution.last_score();
  double variation = kOrdinaryVariation;
  for (const auto& [cover, locations] : locations_by_cover(policies, members)) {
    const auto [lowest, highest] = range_of(locations);
    for (const double location : std::set{lowest, highest}) {
      const ClaimLaw claim = law(cover, location);
      last_score = std::max(last_score, last_score_of_mean(claim, resolution));
      variation = std::min(variation, least_variation(claim, model.copula, resolution));
    }
  }
  excess_.emplace(model.copula, last_score, resolution);
  const double thinning = kThinning * variation / kOrdinaryVariation / resolution.fineness;
  weigh_counts(model, last_score, thinning, execution);
}

// A location moves a policy's loss in proportion, so the step must follow its narrowest feature,
// and the ripple of n claims, whose period is 1 / n of the loss. When either matters, the series'
// error calls for more frequencies. So the step need only keep up with what the window resolves.
double PolicyGrid::location_step(const Window& window) const {
  const Spikes& spikes = amounts_.spikes();
  const double claim = std::max(spikes.highest(), 1.0) * std::exp(log_locations_.upper);
  const double wave =
      window.period() / window.frequencies() / std::min(window.top(), largest_count_ * claim);
  const double narrowest = std::min(kStepInSpikes * spikes.narrowest(), count_step_);
  const double period = 1 / std::min<double>(largest_count_, spikes.rippling_claims());
  return std::min({kLocationStep, std::max(narrowest, kStepInSpikes * kSpikeWaves * wave),
                   std::max(period, kRippleWaves * wave) / kStepsInPeriod});
}

void PolicyGrid::weigh_counts(const Model& model, double last_score, double thinning,
                              const Execution& execution) {
  const std::vector<double>& log_means = mean_axis_.nodes();
  const std::size_t size = log_means.size();
  std::vector<std::vector<double>> scores(size);
  // The largest counts take longest, or are refused, so they go first.
  parallel_for(size, execution, [&](std::size_t i) {
    scores[size - 1 - i] = count_thresholds(*model.count, log_means[size - 1 - i], last_score);
  });
  std::size_t largest = 1;
  for (const auto& thresholds : scores) largest = std::max(largest, thresholds.size());
  largest_count_ = static_cast<int>(largest);
  count_nodes_.emplace(largest_count_, resolution_.ripples ? kRipplingClaims : 0, thinning);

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
