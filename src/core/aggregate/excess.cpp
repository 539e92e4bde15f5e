#include "core/aggregate/excess.h"

#include <algorithm>

namespace crm::aggregate {
namespace {

constexpr double kFurthestScore = 200;  // Enough for a tail index of 1.002.
// The grid's step is the smaller of the first, and the second times the width in a claim's score
// over which P(N > n) given that score climbs.
constexpr double kWidestStep = 0.25;
constexpr double kStepInWidths = 0.3;
constexpr double kStepsInPanel = 3;
constexpr double kLargestLogAmount = 600;  // Beyond this the loss is constant or in proportion.

// P(the count's t score > sinh(count) | the claim's is sinh(claim)). Every term is divided by
// exp(|claim|), since the scores themselves may overflow.
double student_tail(double count, double claim, double rho1, const Student& given) {
  const double size = std::abs(claim);
  const auto scaled = [size](double x) { return (std::exp(x - size) - std::exp(-x - size)) / 2; };
  const double variance = (given.df() - 1) * std::exp(-2 * size) + std::pow(scaled(claim), 2);
  const double spread = std::sqrt((1 - rho1 * rho1) * variance / given.df());
  return normal_cdf(given.to_normal((rho1 * scaled(claim) - scaled(count)) / spread));
}

}  // namespace

double last_score_of_mean(const ClaimLaw& law, const Resolution& resolution) {
  double z = resolution.last_score();
  if (!law.has_mean() || Flats(law.cover).is_final()) return z;
  // The amount at the score 2 stands for the mean.
  const double lowest = law.log_amounts({2})[0] + std::log(resolution.neglect);
  while (normal_log_density(z) + law.log_amounts({z})[0] > lowest) {
    z *= 1.05;
    if (z > kFurthestScore) throw TooLarge("more of a tail whose mean barely exists");
  }
  return z;
}

ExcessGrid::ExcessGrid(const Copula& copula, double last_score, const Resolution& resolution)
    : copula_(copula),
      lower_(-resolution.last_score()),
      upper_(last_score),
      step_(std::min(kWidestStep, kStepInWidths * std::sqrt(1 / (copula.rho1 * copula.rho1) - 1)) /
            resolution.fineness) {
  if (!((upper_ - lower_) / step_ < 1e6)) throw TooLarge("more than a million claim scores");
  size_ = static_cast<int>((upper_ - lower_) / step_) + kLagrangeNodes + 1;
}

// E[N] is 1 plus the sum of P(N > n), whose terms are smooth enough to take at the count nodes.
std::vector<double> ExcessGrid::expected_counts(const std::vector<double>& thresholds,
                                                const FactorGrid& factors,
                                                const CountNodes& counts) const {
  const int largest = static_cast<int>(thresholds.size());
  std::vector<double> weights(counts.counts().size());
  for (int count = 1; count <= largest; ++count) {
    const LagrangeWeights& at = counts.at(count);
    for (int i = 0; i < at.size; ++i) weights[at.first + i] += at.weight[i];
  }
  const bool is_student = copula_.is_student();
  const auto own_score = [&](double z) { return is_student ? factors.stretched(z) : z; };
  const Student given(is_student ? copula_.df + 1 : 1);
  const double rho1 = copula_.rho1;
  std::vector<double> claims(size_);
  for (int point = 0; point < size_; ++point) claims[point] = own_score(score_at(point));

  std::vector<double> result(size_, 1.0);
  for (std::size_t node = 0; counts.counts()[node] <= largest; ++node) {
    const double count = own_score(thresholds[counts.counts()[node] - 1]);
    for (int point = 0; point < size_; ++point) {
      result[point] +=
          weights[node] *
          (is_student ? student_tail(count, claims[point], rho1, given)
                      : normal_cdf((rho1 * claims[point] - count) / std::sqrt(1 - rho1 * rho1)));
    }
  }
  return result;
}

std::vector<double> ExcessGrid::excess_weights(const ClaimLaw& law, double cap) const {
  const QuadratureRule& rule = panel_rule();
  const Cover& cover = law.cover;
  std::vector<double> bends =
      law.scores({amount_for_loss(cover, cap), cover.deductible, cover.deductible + cover.limit});
  double from = std::max(bends[0], lower_);
  const std::vector<double>& breaks = law.amounts->spikes().breaks();
  bends.insert(bends.end(), breaks.begin(), breaks.end());
  std::vector<double> scores;
  std::vector<double> weights;
  while (from < upper_) {
    double to = std::min(from + kStepsInPanel * step_, upper_);
    for (const double bend : bends) to = bend > from ? std::min(to, bend) : to;
    for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
      scores.push_back(from + (to - from) * (1 + rule.nodes[i]) / 2);
      weights.push_back((to - from) * rule.weights[i] / 2);
    }
    from = to;
  }

  const std::vector<double> log_amounts = law.log_amounts(scores);
  const bool grows = !Flats(cover).is_final();
  std::vector<double> result(size_);
  for (std::size_t j = 0; j < scores.size(); ++j) {
    const double log_amount = std::min(log_amounts[j], kLargestLogAmount);
    const double excess = std::max(cover.claim_loss(std::exp(log_amount)) - cap, 0.0);
    const double mass = weights[j] * std::exp(normal_log_density(scores[j]) + std::log(excess) +
                                              (grows ? log_amounts[j] - log_amount : 0));
    const double position = (scores[j] - lower_) / step_ + kNodesBelow;
    const LagrangeWeights at =
        weights_on_integers(position, static_cast<int>(position) - kNodesBelow);
    for (int i = 0; i < kLagrangeNodes; ++i) result[at.first + i] += mass * at.weight[i];
  }
  return result;
}

}  // namespace crm::aggregate
