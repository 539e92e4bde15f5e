// The generalised beta distribution of the second kind, or transformed beta: (y / scale)^shape2 is
// the odds of a beta variable with shapes shape3 and shape1.
#ifndef COPULACRM_CORE_MARGINS_GB2_H_
#define COPULACRM_CORE_MARGINS_GB2_H_

#include "core/margins/registry.h"
#include "core/numeric/special.h"

namespace crm {

class Gb2 final : public ScaleDistribution {
 public:
  explicit Gb2(const Parameters& parameters)
      : shape1_(parameters.at(0).value),
        shape2_(parameters.at(1)),
        shape3_(parameters.at(2).value),
        log_shape2_(log(shape2_)),
        tails_(parameters[2], parameters[0]) {}

  double tail_index() const override { return shape1_ * shape2_.value; }

 private:
  Dual standard_log_density(const Dual& x) const override {
    return log_shape2_ + tails_.log_density(shape2_ * x);
  }
  Dual standard_score(const Dual& x) const override {
    return normal_score(tails_.tail(shape2_ * x));
  }
  double standard_moment(double order) const override {
    const double power = order / shape2_.value;
    return std::exp(log_gamma(shape3_ + power) + log_gamma(shape1_ - power) - log_gamma(shape3_) -
                    log_gamma(shape1_));
  }

  double shape1_;
  Dual shape2_;
  double shape3_;
  Dual log_shape2_;
  BetaTails tails_;
};

inline const bool kGb2Registered = register_amount<Gb2>("gb2");

}  // namespace crm

#endif  // COPULACRM_CORE_MARGINS_GB2_H_
