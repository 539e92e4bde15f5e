#include "core/copula/student.h"

#include <algorithm>

#include "core/numeric/normal.h"

namespace crm {
namespace {

// Within this distance of zero both maps are linear to the last bit.
constexpr double kLinear = 1e-9;

}  // namespace

Student::Student(double df)
    : df_(df), log_df_(log(Dual::variable(df, 1))), beta_(Dual::variable(df, 1) / 2, 0.5) {
  const Dual half = Dual::variable(df, 1) / 2;
  log_constant_ = log_gamma(half + 0.5) - log_gamma(half) - 0.5 * (log_df_ + std::log(kPi));
}

Dual Student::log_density(double stretched) const {
  const double power = (df_ + 1) / 2;
  double log_kernel = 0;  // log(1 + t^2 / df)
  double share = 1;       // t^2 / (df + t^2)
  double by_stretched = std::copysign(2.0, stretched);
  if (std::abs(stretched) < 100) {
    const double t = std::sinh(stretched);
    log_kernel = std::log1p(t * t / df_);
    share = t * t / (df_ + t * t);
    by_stretched = 2 * t * std::sqrt(1 + t * t) / (df_ + t * t);
  } else {
    log_kernel = 2 * log_abs_sinh(stretched) - log_df_.value;
  }
  Dual result = log_constant_ - power * log_kernel;
  result.slope[0] = -power * by_stretched;
  result.slope[1] += power * share / df_ - log_kernel / 2;
  return result;
}

Dual Student::normal_from_stretched(double stretched) const {
  if (std::isinf(stretched)) return stretched;
  if (std::abs(stretched) < kLinear) {
    return Dual::variable(stretched, 0) * exp(log_constant_ + kLogRootTwoPi);
  }
  // df / (df + t^2) has a beta distribution, whose lower tail is P(|T| > |t|).
  const Tail tail = beta_.tail(log_df_ - 2 * log_abs_sinh(stretched));
  Dual z = normal_score({tail.log_lower() - kLogTwo, stretched > 0});
  // The ratio of the densities, taken over the common tail so that neither underflows.
  const double size = std::abs(stretched);
  const double log_cosh = size - kLogTwo + std::log1p(std::exp(-2 * size));
  const double log_tail = tail.log_lower().value - kLogTwo;
  z.slope[0] = std::exp(log_density(stretched).value + log_cosh - log_tail) /
               normal_hazard(std::abs(z.value));
  return z;
}

Dual Student::stretched_from_normal(double z) const {
  if (std::isinf(z)) return z;
  const double size = std::abs(z);
  // Start from the approximation z^2 = (df - 1/2) log(1 + t^2 / df), and follow Newton's method.
  const double log_kernel = size * size / std::max(df_ - 0.5, 0.7 * df_);
  double stretched = log_kernel < 100 ? std::asinh(std::sqrt(df_ * std::expm1(log_kernel)))
                                      : (log_kernel + log_df_.value) / 2 + kLogTwo;
  Dual at;
  for (int iteration = 0; iteration < 100; ++iteration) {
    at = normal_from_stretched(stretched);
    const double step = (size - at.value) / at.slope[0];
    stretched = std::max(stretched + step, stretched / 10);
    if (!(std::abs(step) > 1e-11 * (1 + stretched))) break;
  }
  const double sign = z < 0 ? -1 : 1;
  Dual result = Dual::variable(sign * stretched, 0, 1 / at.slope[0]);
  result.slope[1] = -sign * at.slope[1] / at.slope[0];
  return result;
}

}  // namespace crm
