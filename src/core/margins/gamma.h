// The gamma distribution: the location is the mean, and the parameter is the shape.
#ifndef COPULACRM_CORE_MARGINS_GAMMA_H_
#define COPULACRM_CORE_MARGINS_GAMMA_H_

#include "core/margins/registry.h"
#include "core/numeric/special.h"

namespace crm {

class Gamma final : public ScaleDistribution {
 public:
  explicit Gamma(const Parameters& parameters)
      : shape_(parameters.at(0).value), log_shape_(log(parameters[0])), tails_(parameters[0]) {}

 private:
  Dual standard_log_density(const Dual& x) const override {
    return tails_.log_density(x + log_shape_);
  }
  Dual standard_score(const Dual& x) const override {
    return normal_score(tails_.tail(x + log_shape_));
  }
  double standard_moment(double order) const override { return 1 + (order - 1) / shape_; }

  double shape_;
  Dual log_shape_;
  GammaTails tails_;
};

inline const bool kGammaRegistered = register_amount<Gamma>("gamma");

}  // namespace crm

#endif  // COPULACRM_CORE_MARGINS_GAMMA_H_
