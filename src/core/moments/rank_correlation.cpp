#include "core/moments/rank_correlation.h"

#include <cmath>

#include "core/moments/policy_table.h"
#include "core/moments/score_tail.h"
#include "core/numeric/quadrature.h"

namespace crm {
namespace {

// cov(U, 1{Z0 > c}) as a function of c, for the rank U of a variable that is correlated with Z0.
class RankCovariance {
 public:
  RankCovariance(double correlation, double df) : tail_(rank_tail(correlation, df)) {}

  double operator()(double score) const {
    if (score >= reach()) return 0;
    return tail_(score) * std::exp(tail_.log_unit()) - normal_cdf(-score) / 2;
  }
  double reach() const { return tail_.reach(); }

 private:
  // A rank is a claim from the uniform distribution.
  static ScoreTail rank_tail(double correlation, double df) {
    const auto log_ranks = at_each_point([](double z) { return normal_log_cdf(z); });
    const LatentAxis axis(df);
    const MomentTable table = log_amount_table(log_ranks, axis, kInfinity, 1);
    return moment_tail(ClaimCurve(table, 0, Cover(), axis), 1, correlation);
  }

  ScoreTail tail_;
};

// From count n to n + 1 the lower rank rises by P(N = n), and the upper one by P(N = n + 1).
Quantities count_correlations(const RankCovariance& covariance,
                              const std::vector<double>& thresholds) {
  double lower = 0;
  double upper = 0;
  double ties = 0;  // 1 - sum of P(N = n)^3, which is 12 times the variance of the mid-rank.
  for (std::size_t n = 1; n < thresholds.size(); ++n) {
    const double above = normal_cdf(-thresholds[n]);
    const double from = normal_cdf(-thresholds[n - 1]);
    const double probability = from - above;
    lower += probability * covariance(thresholds[n]);
    if (n > 1) upper += probability * covariance(thresholds[n - 1]);
    ties += 3 * probability * from * above;
  }
  return {ties > 0 ? 6 * (lower + upper) / std::sqrt(ties) : 0, 12 * lower};
}

}  // namespace

std::vector<CountRankCorrelation> count_rank_correlations(const Model& model,
                                                          const std::vector<double>& count_means,
                                                          const Execution& execution) {
  std::vector<CountRankCorrelation> result(count_means.size());
  if (model.copula.rho1 == 0) return result;  // By symmetry, also under the t copula.
  const RankCovariance covariance(model.copula.rho1, model.copula.df);
  const auto at_location = [&](double /*log_location*/, const Execution& /*execution*/) {
    return ThresholdSum{covariance.reach(), [&](const auto& thresholds) {
                          return count_correlations(covariance, thresholds);
                        }};
  };
  std::vector<Quantities> quantities(result.size());
  std::vector<TablePoint> points;
  points.reserve(result.size());
  for (std::size_t i = 0; i < result.size(); ++i) {
    points.push_back({std::log(count_means[i]), 0, &quantities[i]});
  }
  fill_points(points, *model.count, at_location, model.permitted(execution));
  for (std::size_t i = 0; i < result.size(); ++i) result[i] = {quantities[i][0], quantities[i][1]};
  return result;
}

// The first variable's rank is the chance that its score exceeds an independent normal one.
double rank_correlation(double correlation, double df) {
  if (std::isinf(df) || correlation == 0) return 6 / kPi * std::asin(correlation / 2);
  const RankCovariance covariance(correlation, df);
  const QuadratureRule rule = gauss_hermite(200);  // Many, for strong correlations.
  double sum = 0;
  for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
    sum += rule.weights[i] * covariance(rule.nodes[i]);
  }
  return 12 * sum;
}

}  // namespace crm
