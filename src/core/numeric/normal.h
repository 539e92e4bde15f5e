// The standard normal distribution, accurate however far out in either tail.
#ifndef COPULACRM_CORE_NUMERIC_NORMAL_H_
#define COPULACRM_CORE_NUMERIC_NORMAL_H_

#include <cmath>

#include "core/numeric/log_scale.h"

namespace crm {

constexpr double kLogRootTwoPi = 0.918938533204672741780;
constexpr double kRootHalf = 0.707106781186547524401;

inline double normal_log_density(double z) { return -0.5 * z * z - kLogRootTwoPi; }
inline double normal_density(double z) { return std::exp(normal_log_density(z)); }
inline double normal_cdf(double z) { return 0.5 * std::erfc(-z * kRootHalf); }
double normal_log_cdf(double z);
Dual normal_log_cdf(const Dual& z);

// The density at z over the probability above z.
double normal_hazard(double z);

// The derivative of normal_log_cdf() at z, from its value there. Further out than 8 the two
// logarithms would cancel.
inline double normal_log_cdf_slope(double z, double log_cdf) {
  return z > -8 ? std::exp(normal_log_density(z) - log_cdf) : normal_hazard(-z);
}

// The reciprocal of the hazard for z >= 0, from a table: some three times as fast, and right to
// 1e-13.
double mills_ratio(double z);

// The z whose lower tail has this logarithm.
double normal_quantile_of_log(double log_probability);

// The normal score of a point, from either of its tails. An empty tail gives an infinite score.
Dual normal_score(const Tail& tail);

// log P(lower < Z <= upper) and its derivatives. Either end may be infinite.
struct NormalInterval {
  double log_probability;
  double by_lower;
  double by_upper;
};
NormalInterval normal_interval(double lower, double upper);

}  // namespace crm

#endif  // COPULACRM_CORE_NUMERIC_NORMAL_H_
