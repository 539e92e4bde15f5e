#include "core/moments/score_tail.h"

#include <algorithm>
#include <cmath>

namespace crm {
namespace {

// Of the last Chebyshev coefficients: for log E[X | Z0], which is itself an integral and so less
// precise, and for its product with the density of Z0.
constexpr double kMeanTolerance = 3e-8;
constexpr double kDensityTolerance = 1e-12;
constexpr int kMostMeanSplits = 60;
constexpr int kMostDensitySplits = 400;

// The scores of the count that matter, when those of a claim do up to `reach`.
Interval count_range(double reach, double rho1, const LatentAxis& axis) {
  const double usual = std::sqrt(2 * kLogDepth);
  reach = std::max(reach, usual);
  // Under the t copula a large claim comes with a count from either tail.
  if (axis.is_student()) return {-reach, reach};
  return {-std::min(reach, usual + std::max(-rho1, 0.0) * reach),
          std::min(reach, usual + std::max(rho1, 0.0) * reach)};
}

// Zero, the ends, and between them the powers of 4 on either side that are not close to an end.
std::vector<double> graded_breaks(Interval range) {
  std::vector<double> breaks = {range.lower, 0, range.upper};
  for (double size = 4; 1.5 * size < std::max(-range.lower, range.upper); size *= 4) {
    if (1.5 * size < -range.lower) breaks.push_back(-size);
    if (1.5 * size < range.upper) breaks.push_back(size);
  }
  std::sort(breaks.begin(), breaks.end());
  return breaks;
}

template <typename Values>
double peak_log_density(const Values& scores, const Values& log_means) {
  double peak = -kInfinity;
  for (int i = 0; i < kChebyshevOrder; ++i) {
    peak = std::max(peak, log_means[i] + normal_log_density(scores[i]));
  }
  return peak;
}

}  // namespace

ScoreTail::ScoreTail(const std::function<double(const LatentLaw&)>& log_mean,
                     const ClaimCurve& curve, int order, double rho1, const Execution& execution) {
  const LatentAxis& axis = curve.axis();
  const LatentLaw margin(axis);
  const bool constant = rho1 == 0 && !axis.is_student();
  const double unconditional = constant ? log_mean(margin) : 0;
  const auto log_means = [&](const std::vector<double>& scores) {
    std::vector<double> result(scores.size(), unconditional);
    parallel_for(constant ? 0 : scores.size(), execution, [&](std::size_t i) {
      result[i] = log_mean(margin.given(axis.from_normal(scores[i]), rho1));
    });
    log_unit_ = std::max(log_unit_, peak_log_density(scores, result));
    return result;
  };
  // A panel that holds little may be less precise, but not so wrong that it seems to hold more.
  const auto excess = [this](Interval range, const MomentPolynomial& polynomial,
                             const NodeValues& values) {
    const double error = polynomial.error();
    const double log_share = peak_log_density(MomentPolynomial::nodes(range), values) - log_unit_;
    return error * std::exp(10 * error + log_share / 2) / kMeanTolerance;
  };
  const ClaimCurve::Reach reach = curve.reach(order);
  const std::vector<double> breaks = graded_breaks(count_range(reach.score, rho1, axis));
  // No refinement mends a table of amounts that ends far too early.
  const MomentTable table =
      MomentTable::adaptive(log_means, breaks, excess, reach.error < 1e-3 ? kMostMeanSplits : 0);
  integrate(table);
  error_ = reach.error + table.excess() * kMeanTolerance + density_.excess() * kDensityTolerance;
}

void ScoreTail::integrate(const MomentTable& log_means) {
  const auto density = at_each_point(
      [&](double z) { return std::exp(log_means(z) + normal_log_density(z) - log_unit_); });
  const auto excess = [](Interval range, const MomentPolynomial& polynomial,
                         const NodeValues& values) {
    const double peak = *std::max_element(values.begin(), values.end());
    // The rounding of exp(-z^2 / 2) grows with its exponent.
    const double rounding = 1 + range.middle() * range.middle() / 100;
    return polynomial.error() / (kDensityTolerance * rounding * std::sqrt(peak + 1e-16));
  };
  density_ = MomentTable::adaptive(density, log_means.breaks(), excess, kMostDensitySplits);

  within_.resize(density_.panels());
  above_.assign(density_.panels() + 1, 0);
  for (std::size_t i = density_.panels(); i-- > 0;) {
    within_[i] = density_.polynomial(i).integral_above();
    above_[i] = above_[i + 1] + density_.range(i).half_width() * within_[i](-1);
  }
}

double ScoreTail::operator()(double score) const {
  if (score <= density_.range().lower) return total();
  if (score >= reach()) return 0;
  const std::size_t i = density_.panel_of(score);
  const Interval range = density_.range(i);
  return above_[i + 1] + range.half_width() * within_[i](range.position(score));
}

ScoreTail moment_tail(const ClaimCurve& curve, int order, double rho1) {
  const auto log_mean = [&](const LatentLaw& law) { return curve.log_moment(law, order); };
  return {log_mean, curve, order, rho1, Execution()};
}

}  // namespace crm
