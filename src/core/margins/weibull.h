// The Weibull distribution: the location is the scale, and the parameter is the shape.
#ifndef COPULACRM_CORE_MARGINS_WEIBULL_H_
#define COPULACRM_CORE_MARGINS_WEIBULL_H_

#include "core/margins/registry.h"
#include "core/numeric/special.h"

namespace crm {

class Weibull final : public ScaleDistribution {
 public:
  explicit Weibull(const Parameters& parameters)
      : shape_(parameters.at(0)), log_shape_(log(shape_)) {}

 private:
  Dual standard_log_density(const Dual& x) const override {
    const Dual log_hazard = shape_ * x;
    return log_shape_ + log_hazard - exp(log_hazard);
  }
  Dual standard_score(const Dual& x) const override {
    return normal_score(tail_from_hazard(shape_ * x));
  }
  double standard_moment(double order) const override {
    return std::exp(log_gamma(1 + order / shape_.value));
  }

  Dual shape_;
  Dual log_shape_;
};

inline const bool kWeibullRegistered = register_amount<Weibull>("weibull");

}  // namespace crm

#endif  // COPULACRM_CORE_MARGINS_WEIBULL_H_
