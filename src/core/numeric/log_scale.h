// Arithmetic on logarithms of probabilities, free of overflow and cancellation.
#ifndef COPULACRM_CORE_NUMERIC_LOG_SCALE_H_
#define COPULACRM_CORE_NUMERIC_LOG_SCALE_H_

#include <cmath>
#include <limits>

#include "core/numeric/dual.h"

namespace crm {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kLogTwo = 0.693147180559945309417;
constexpr double kPi = 3.141592653589793238463;

// Up to this log probability, the other tail is taken as one minus it, and loses two digits at
// most.
constexpr double kLogNearlyOne = -0.01;

// log(1 - exp(x)) for x <= 0.
inline double log1m_exp(double x) {
  return x > -kLogTwo ? std::log(-std::expm1(x)) : std::log1p(-std::exp(x));
}
inline Dual log1m_exp(const Dual& x) {
  return chain(log1m_exp(x.value), -1 / std::expm1(-x.value), x);
}

// log(exp(x) + exp(y)).
inline Dual log_add(const Dual& x, const Dual& y) {
  const Dual& large = x.value >= y.value ? x : y;
  const Dual& small = x.value >= y.value ? y : x;
  if (small.value == -kInfinity) return large;
  const double ratio = std::exp(small.value - large.value);
  const double share = 1 / (1 + ratio);
  return chain(large.value + std::log1p(ratio), share, large, ratio * share, small);
}

// log(1 + exp(x)).
inline Dual log1p_exp(const Dual& x) { return log_add(0.0, x); }

// log(1 - exp(-exp(x))): the probability of an event, from the logarithm of its cumulative hazard.
inline Dual log_event_probability(const Dual& log_hazard) {
  if (log_hazard.value < -40) return log_hazard;  // 1 - exp(-h) is h to the last bit.
  return log1m_exp(-exp(log_hazard));
}

// The logarithm of one tail of a distribution: whichever can be had without cancellation.
struct Tail {
  Dual log_probability;
  bool upper = false;

  Dual log_upper() const { return upper ? log_probability : log1m_exp(log_probability); }
  Dual log_lower() const { return upper ? log1m_exp(log_probability) : log_probability; }
};

// The smaller tail of a distribution whose survival function is exp(-exp(log_hazard)).
inline Tail tail_from_hazard(const Dual& log_hazard) {
  if (log_hazard.value > 0) return {-exp(log_hazard), true};
  return {log_event_probability(log_hazard), false};
}

}  // namespace crm

#endif  // COPULACRM_CORE_NUMERIC_LOG_SCALE_H_
