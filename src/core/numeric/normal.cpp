#include "core/numeric/normal.h"

#include <array>
#include <boost/math/special_functions/erf.hpp>

#include "core/numeric/boost_policy.h"

namespace crm {
namespace {

// Beyond this distance from zero a tail nears underflow, and its asymptotic series takes over.
constexpr double kFarTail = 35;

// z times the probability above z, over the density at z, for z >= kFarTail.
double far_tail_series(double z) {
  const double step = -1 / (z * z);
  double sum = 1;
  for (int odd = 15; odd > 0; odd -= 2) sum = 1 + odd * step * sum;
  return sum;
}

// Taylor series of Mills' ratio M around evenly spaced points. M' = z M - 1 gives their terms.
struct MillsTable {
  static constexpr int kPerUnit = 16;
  static constexpr int kReach = 12;
  static constexpr int kTerms = 8;
  std::array<std::array<double, kTerms>, kPerUnit * kReach> terms{};

  MillsTable() {
    for (std::size_t i = 0; i < terms.size(); ++i) {
      const double z = (static_cast<double>(i) + 0.5) / kPerUnit;
      std::array<double, kTerms>& term = terms[i];
      term[0] = normal_cdf(-z) / normal_density(z);
      term[1] = z * term[0] - 1;
      for (int j = 2; j < kTerms; ++j) term[j] = (z * term[j - 1] + term[j - 2]) / j;
    }
  }
};

}  // namespace

double mills_ratio(double z) {
  static const MillsTable table;
  if (!(z >= 0 && z < MillsTable::kReach)) return 1 / normal_hazard(z);
  const int i = static_cast<int>(z * MillsTable::kPerUnit);
  const double h = z - (i + 0.5) / MillsTable::kPerUnit;
  const double square = h * h;
  const auto& term = table.terms[i];
  return term[0] + h * term[1] + square * (term[2] + h * term[3]) +
         square * square * (term[4] + h * term[5] + square * (term[6] + h * term[7]));
}

double normal_log_cdf(double z) {
  if (z > 0) return std::log1p(-normal_cdf(-z));
  if (z > -kFarTail) return std::log(normal_cdf(z));
  return normal_log_density(z) + std::log(far_tail_series(z) / -z);
}

Dual normal_log_cdf(const Dual& z) {
  return chain(normal_log_cdf(z.value), normal_hazard(-z.value), z);
}

double normal_hazard(double z) {
  return z < kFarTail ? normal_density(z) / normal_cdf(-z) : z / far_tail_series(z);
}

double normal_quantile_of_log(double log_probability) {
  if (std::isnan(log_probability) || log_probability == -kInfinity) return log_probability;
  if (log_probability > -kLogTwo) return -normal_quantile_of_log(log1m_exp(log_probability));
  if (log_probability > -690) {
    return -boost::math::erfc_inv(2 * std::exp(log_probability), BoostPolicy()) / kRootHalf;
  }
  double z = -std::sqrt(-log_probability) / kRootHalf;
  for (int step = 0; step < 4; ++step) {
    z -= (normal_log_cdf(z) - log_probability) / normal_hazard(-z);
  }
  return z;
}

Dual normal_score(const Tail& tail) {
  const double log_probability = tail.log_probability.value;
  const double sign = tail.upper ? -1 : 1;
  const double z = normal_quantile_of_log(log_probability);
  if (!std::isfinite(z)) return sign * z;
  const double slope =
      z > -8 ? std::exp(log_probability - normal_log_density(z)) : 1 / normal_hazard(-z);
  return chain(sign * z, sign * slope, tail.log_probability);
}

NormalInterval normal_interval(double lower, double upper) {
  // Work in the lower half, where the two probabilities are small and do not cancel.
  if (lower > -upper) {
    const NormalInterval mirrored = normal_interval(-upper, -lower);
    return {mirrored.log_probability, -mirrored.by_upper, -mirrored.by_lower};
  }
  if (upper > -20) {
    // Each tail is its density times Mills' ratio, and the densities are needed anyway.
    const double at_lower = lower > -kInfinity ? normal_density(lower) : 0;
    const double at_upper = normal_density(upper);
    const double below = at_lower > 0 ? at_lower * mills_ratio(-lower) : 0;
    const double beyond = at_upper > 0 ? at_upper * mills_ratio(std::abs(upper)) : 0;
    const double probability = (upper > 0 ? 1 - beyond : beyond) - below;
    const double inverse = 1 / probability;
    return {std::log(probability), -at_lower * inverse, at_upper * inverse};
  }
  const double log_upper = normal_log_cdf(upper);
  if (lower == -kInfinity) return {log_upper, 0, normal_hazard(-upper)};
  const double log_ratio = normal_log_cdf(lower) - log_upper;
  const double kept = -std::expm1(log_ratio);
  return {log_upper + std::log(kept), -normal_hazard(-lower) * std::exp(log_ratio) / kept,
          normal_hazard(-upper) / kept};
}

}  // namespace crm
