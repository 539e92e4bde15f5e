#include "core/moments/claim_curve.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace crm {
namespace {

constexpr double kTableTolerance = 1e-12;
constexpr int kMostSplits = 300;        // Enough for a mixture of several narrow components.
constexpr double kFinestPanel = 1e-10;  // It holds too little probability to be split.
constexpr double kLastScore = 16384;    // Enough for a tail index within 1e-6 of the order.
// No amount that a double can hold lies further out in a tail that has a second moment or less.
constexpr double kUsualScore = 64;
// The probability above this normal score underflows.
constexpr double kNeverScore = 39;
constexpr double kLowestScore = 36;  // Below zero.
// Only a sharp bend, as between the components of a mixture, splits the table into panels this
// narrow in the normal score. Beyond the likely scores it may be rounding that does.
constexpr double kNarrowPanel = 0.3;
constexpr double kLikelyScore = 8;
constexpr double kLogHuge = 700;  // Just short of overflow.

// The normal scores at which a table's first panels meet, on one side of zero.
std::vector<double> outward_scores(const TableFunction& log_quantiles, double sign, double last) {
  std::vector<double> scores = {1,  2,  4,   6,   8,   12,   16,   24,
                                36, 64, 128, 256, 512, 1024, 4096, kLastScore};
  scores.erase(std::lower_bound(scores.begin(), scores.end() - 1, last) + 1, scores.end());
  for (double& score : scores) score *= sign;
  const std::vector<double> values = log_quantiles(scores);
  const auto is_finite = [](double x) { return std::isfinite(x); };
  scores.resize(std::find_if_not(values.begin(), values.end(), is_finite) - values.begin());
  return scores;
}

}  // namespace

MomentTable log_amount_table(const TableFunction& log_quantiles, const LatentAxis& axis,
                             double tail_index, int order) {
  // Under a power tail the integrand of a moment falls as exp(-(1 - order / index) z^2 / 2).
  double last = kUsualScore;
  for (int k = 1; k <= order && k < tail_index; ++k) {
    last = std::max(last, std::sqrt(4 * kLogDepth / (1 - k / tail_index)));
  }
  std::vector<double> breaks = outward_scores(log_quantiles, -1, kLowestScore);
  std::reverse(breaks.begin(), breaks.end());
  const std::vector<double> upper = outward_scores(log_quantiles, 1, last);
  if (upper.empty()) throw std::domain_error("the amounts have no finite quantiles");
  breaks.push_back(0);
  breaks.insert(breaks.end(), upper.begin(), upper.end());
  for (double& score : breaks) score = axis.from_normal(score);

  const auto by_latent = [&](std::vector<double> points) {
    for (double& point : points) point = axis.to_normal(point);
    return log_quantiles(points);
  };
  const auto excess = [&](Interval range, const MomentPolynomial& polynomial, const NodeValues&) {
    // Quantiles are found less precisely far out, where they also matter less.
    const double z = axis.to_normal(range.middle());
    const double size = 1 + z * z + std::abs(polynomial(0));
    // So they are in a gap between a mixture's components, where a panel holds little probability.
    const double width = 2 * range.half_width();
    if (width < kFinestPanel) return 0.0;
    return std::min(width / kNarrowPanel, 1.0) * polynomial.error() /
           (kTableTolerance * size * (z < -8 ? 1e6 : 1));
  };
  return MomentTable::adaptive(by_latent, breaks, excess, kMostSplits);
}

MomentTable log_amount_table(const AmountFamily& family, double log_location,
                             const LatentAxis& axis, int order) {
  const auto log_quantiles = [&](std::vector<double> z) {
    return family.log_quantiles_at(std::move(z), log_location);
  };
  return log_amount_table(log_quantiles, axis, family.tail_index(), order);
}

ClaimCurve::ClaimCurve(const MomentTable& log_amounts, double shift, const Cover& cover,
                       const LatentAxis& axis)
    : log_amounts_(log_amounts),
      shift_(shift),
      cover_(cover),
      log_share_(std::log(cover.claim_loss(1))),
      axis_(axis) {
  for (const double amount : {cover.deductible, cover.deductible + cover.limit}) {
    if (amount == 0 || amount == kInfinity) continue;
    const double latent = latent_of(amount);
    // Told from the terms: rounding could leave a trace of loss at the kink itself.
    const bool nothing_below =
        cover.retained ? cover.deductible == 0 && cover.share == 1 : amount == cover.deductible;
    if (nothing_below) {
      first_loss_ = latent;
    } else if (std::isfinite(latent)) {
      kinks_.push_back(latent);
    }
  }
  // A panel of an integral resolves about as much as two of the table.
  for (std::size_t i = 0; i < log_amounts.panels(); ++i) {
    const double z = axis.to_normal(log_amounts.range(i).lower);
    const double width = axis.to_normal(log_amounts.range(i).upper) - z;
    if (width < kNarrowPanel && std::abs(z) < kLikelyScore)
      bends_.push_back(log_amounts.range(i++).lower);
  }
  if (log_loss(log_amounts.range().upper) == -kInfinity) first_loss_ = kInfinity;
  if (std::isfinite(first_loss_) && axis.to_normal(first_loss_) > kNeverScore) {
    first_loss_ = kInfinity;
  }
}

// By bisection of the table, so that a kink is exactly where log_loss() has it.
double ClaimCurve::latent_of(double amount) const {
  const double target = std::log(amount) - shift_;
  Interval range = log_amounts_.range();
  if (target <= log_amounts_(range.lower)) return -kInfinity;
  if (target >= log_amounts_(range.upper)) return kInfinity;
  while (range.half_width() > 1e-15 * (1 + std::abs(range.middle()))) {
    (log_amounts_(range.middle()) < target ? range.lower : range.upper) = range.middle();
  }
  return range.upper;
}

double ClaimCurve::log_loss(double latent) const {
  const double log_amount = log_amounts_(latent) + shift_;
  if (!cover_.has_claim_terms()) return log_amount + log_share_;
  if (log_amount < kLogHuge) {
    // A small loss is in proportion to the amount, which could underflow.
    const double raised = std::max(log_amount, -kLogHuge);
    return std::log(cover_.claim_loss(std::exp(raised))) + (log_amount - raised);
  }
  // A huge one is flat, or in proportion again.
  const double loss = cover_.claim_loss(std::exp(kLogHuge));
  const bool grows = cover_.claim_loss(2 * std::exp(kLogHuge)) > loss;
  return std::log(loss) + (grows ? log_amount - kLogHuge : 0);
}

ClaimCurve::Reach ClaimCurve::reach(int order) const {
  double peak = -kInfinity;
  double last = 0;
  double z = std::max(axis_.to_normal(first_loss_), 0.0);
  Reach result{0, 0};
  // The integrand can rise again after a flat stretch, so the search passes every kink.
  const double last_kink = kinks_.empty() ? 0 : kinks_.back();
  for (double latent = 0; latent < log_amounts_.range().upper;) {
    z += 0.25 + z / 32;  // Coarse steps will do, since the reach is only a bound.
    latent = std::min(axis_.from_normal(z), log_amounts_.range().upper);
    const double value = order * log_loss(latent) + normal_log_density(axis_.to_normal(latent));
    if (last >= peak - kLogDepth) result.score = z;
    peak = std::max(peak, value);
    last = value;
    if (value < peak - kLogDepth && latent > last_kink) return result;
  }
  result.error = std::exp(last - peak);
  return result;
}

template <typename LogValue>
double ClaimCurve::log_expectation(const LatentLaw& law, const LogValue& log_value) const {
  IntegrandShape shape = law.shape();
  shape.lower = first_loss_;
  shape.anchors.insert(shape.anchors.end(), kinks_.begin(), kinks_.end());
  shape.anchors.insert(shape.anchors.end(), bends_.begin(), bends_.end());
  const auto log_integrand = [&](PanelPoints& points) {
    for (double& point : points) point = log_value(point) + law.log_density(point);
  };
  return log_integral(log_integrand, shape);
}

double ClaimCurve::log_moment(const LatentLaw& law, int order) const {
  return log_expectation(law, [&](double latent) { return order * log_loss(latent); });
}

double ClaimCurve::log_product(const LatentLaw& law, double correlation) const {
  if (correlation == 0 && !axis_.is_student()) return 2 * log_moment(law, 1);
  return log_expectation(law, [&](double latent) {
    return log_loss(latent) + log_moment(law.given(latent, correlation), 1);
  });
}

}  // namespace crm
