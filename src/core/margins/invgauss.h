// The inverse Gaussian distribution: the location is the mean, and the parameter is the shape. The
// shape has the units of the amounts, so this is not a scale family.
#ifndef COPULACRM_CORE_MARGINS_INVGAUSS_H_
#define COPULACRM_CORE_MARGINS_INVGAUSS_H_

#include "core/margins/registry.h"

namespace crm {

class InverseGaussian final : public AmountDistribution {
 public:
  explicit InverseGaussian(const Parameters& parameters) : log_shape_(log(parameters.at(0))) {}

  Dual log_density(double log_amount, double log_location) const override {
    const Point at = point(log_amount, log_location);
    const Dual below = at.far - at.near;
    return 0.5 * (log_shape_ - below * below) - (1.5 * log_amount + kLogRootTwoPi);
  }

  // With a = far - near, b = far + near and Mills' ratio M, the lower tail is
  // phi(a) (M(-a) + M(b)) and the upper one phi(a) (M(a) - M(b)). The usual formula's factor
  // exp(2 shape / mean), which overflows, has cancelled.
  Dual score(double log_amount, double log_location) const override {
    if (std::isinf(log_amount)) return log_amount;
    const Point at = point(log_amount, log_location);
    const Dual a = at.far - at.near;
    const Dual log_kernel = -0.5 * a * a - kLogRootTwoPi;
    // When `near` is small nearly all the mass lies below the point, even left of the mean.
    if (a.value < 0 && at.near.value > 0.5) {
      return normal_score({log_kernel + log(mills(-a) + mills(at.far + at.near)), false});
    }
    return normal_score({log_kernel + log(mills_difference(at.far, at.near)), true});
  }

  double moment(int order, double location) const override {
    if (order == 1) return location;
    return location * location * (1 + location * std::exp(-log_shape_.value));
  }

 private:
  struct Point {
    Dual near;  // sqrt(shape / y)
    Dual far;   // sqrt(shape / y) y / mean
  };

  Point point(double log_amount, double log_location) const {
    const Dual log_near = 0.5 * (log_shape_ - log_amount);
    return {exp(log_near), exp(log_near + Dual::variable(log_amount - log_location, 0, -1))};
  }

  // -M'(x) = 1 - x M(x). From 12 on that cancels, and its asymptotic series does not.
  static Dual mills_decline(const Dual& x) {
    if (x.value < 12) return 1 - x * mills(x);
    const Dual inverse_square = 1 / (x * x);
    Dual sum = 1.0;
    for (int odd = 41; odd > 1; odd -= 2) sum = 1 - odd * inverse_square * sum;
    return sum * inverse_square;
  }

  static Dual mills(const Dual& x) {
    const double ratio = 1 / normal_hazard(x.value);
    return chain(ratio, x.value < 12 ? x.value * ratio - 1 : -mills_decline(x).value, x);
  }

  // M(centre - half) - M(centre + half). A narrow difference is the integral of -M', for which
  // the two-point Gauss rule is exact to (half / centre)^4.
  static Dual mills_difference(const Dual& centre, const Dual& half) {
    if (half.value > 1e-3 * (1 + centre.value)) return mills(centre - half) - mills(centre + half);
    const Dual offset = half / std::sqrt(3.0);
    return half * (mills_decline(centre - offset) + mills_decline(centre + offset));
  }

  Dual log_shape_;
};

inline const bool kInvgaussRegistered = register_amount<InverseGaussian>("invgauss");

}  // namespace crm

#endif  // COPULACRM_CORE_MARGINS_INVGAUSS_H_
