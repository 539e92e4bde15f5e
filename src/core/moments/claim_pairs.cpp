#include "core/moments/claim_pairs.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace crm {
namespace {

// Angles closer than this are the same.
constexpr double kSameAngle = 1e-12;
// Doubling the angles squares the error, so the last but one set need only be this good.
constexpr double kCoarseTolerance = 1e-5;
constexpr std::size_t kMostAngles = 65;

}  // namespace

double partial_correlation(const Copula& copula, double lag) {
  if (copula.structure == Structure::kExchangeable) return copula.tau();
  if (copula.structure == Structure::kConditionalAr1) return std::pow(copula.tau(), lag);
  const double explained = copula.rho1 * copula.rho1;
  return (std::pow(copula.rho2, lag) - explained) / (1 - explained);
}

ClaimPairs::ClaimPairs(const ClaimCurve& curve, const Copula& copula, double most_claims,
                       const Execution& execution)
    : copula_(copula) {
  const auto tail_at = [&](double angle) {
    const auto log_mean = [&](const LatentLaw& law) {
      return curve.log_product(law, std::sin(angle));
    };
    return ScoreTail(log_mean, curve, 2, copula.rho1, execution);
  };
  const double longest = most_claims - 1;
  const auto [lowest, highest] =
      std::minmax({angle(1), angle(std::min(longest, 2.0)), angle(longest)});
  const Interval range{lowest, highest};
  angles_ = {range.lower};
  if (range.half_width() > kSameAngle) angles_.push_back(range.upper);
  for (const double end : angles_) tails_.push_back(tail_at(end));

  for (bool resolved = angles_.size() == 1; !resolved && angles_.size() < kMostAngles;) {
    std::vector<double> angles = {angles_.front()};
    std::vector<ScoreTail> tails = {tails_.front()};
    double worst = 0;
    for (std::size_t i = 1; i < angles_.size(); ++i) {
      const double turn = (static_cast<double>(i) - 0.5) / static_cast<double>(angles_.size() - 1);
      angles.push_back(range.middle() - range.half_width() * std::cos(kPi * turn));
      tails.push_back(tail_at(angles.back()));
      worst = std::max(worst, interpolation_error(tails.back(), angles.back()));
      angles.push_back(angles_[i]);
      tails.push_back(tails_[i]);
    }
    // From two or three angles the error does not square yet.
    resolved = worst < kCoarseTolerance * (angles_.size() <= 3 ? 1e-2 : 1);
    error_ = worst * worst;
    angles_ = std::move(angles);
    tails_ = std::move(tails);
  }
}

// Barycentric interpolation.
std::vector<double> ClaimPairs::weights_at(double angle) const {
  std::vector<double> weights(angles_.size());
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const double distance = angle - angles_[i];
    const double size = i == 0 || i + 1 == weights.size() ? 0.5 : 1;
    weights[i] = (i % 2 == 0 ? size : -size) / (distance == 0 ? 1e-100 : distance);
  }
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight /= total;
  return weights;
}

// How far the present angles miss a new tail, against the largest of them.
double ClaimPairs::interpolation_error(const ScoreTail& tail, double angle) const {
  const std::vector<double> weights = weights_at(angle);
  double log_unit = tail.log_unit();
  for (const ScoreTail& other : tails_) log_unit = std::max(log_unit, other.log_unit());
  double worst = 0;
  for (const double score : {-kInfinity, -1.0, 1.0, 3.0}) {
    double miss = tail(score) * std::exp(tail.log_unit() - log_unit);
    for (std::size_t i = 0; i < tails_.size(); ++i) {
      miss -= weights[i] * tails_[i](score) * std::exp(tails_[i].log_unit() - log_unit);
    }
    worst = std::max(worst, std::abs(miss));
  }
  return worst;
}

// Claim n + 1 exists when the count's score exceeds thresholds[n], and pairs at the lags 1 to n.
double ClaimPairs::sum(const std::vector<double>& thresholds, std::size_t claims,
                       double log_unit) const {
  std::vector<double> weights;
  std::vector<double> over_lags(tails_.size());
  std::vector<double> sums(tails_.size());
  bool settled = false;
  for (std::size_t n = 1; n < claims; ++n) {
    if (!settled) {
      const auto lag = static_cast<double>(n);
      weights = weights_at(angle(lag));
      settled = std::abs(partial_correlation(copula_, lag) -
                         partial_correlation(copula_, kInfinity)) < 1e-15;
    }
    for (std::size_t i = 0; i < tails_.size(); ++i) {
      over_lags[i] += weights[i];
      sums[i] += over_lags[i] * tails_[i](thresholds[n]);
    }
  }
  double total = 0;
  for (std::size_t i = 0; i < tails_.size(); ++i) {
    total += sums[i] * std::exp(tails_[i].log_unit() - log_unit);
  }
  return total;
}

double ClaimPairs::error() const {
  double worst = error_;
  for (const ScoreTail& tail : tails_) worst = std::max(worst, tail.error());
  return worst;
}

}  // namespace crm
