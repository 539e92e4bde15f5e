// The Burr distribution, whose survival function is (1 + (y / scale)^shape2)^-shape1.
#ifndef COPULACRM_CORE_MARGINS_BURR_H_
#define COPULACRM_CORE_MARGINS_BURR_H_

#include "core/margins/registry.h"
#include "core/numeric/special.h"

namespace crm {

class Burr : public ScaleDistribution {
 public:
  explicit Burr(const Parameters& parameters)
      : shape1_(parameters.at(0)),
        shape2_(parameters.at(1)),
        log_shape1_(log(shape1_)),
        log_shapes_(log(shape1_ * shape2_)) {}

  double tail_index() const override { return shape1_.value * shape2_.value; }

 private:
  Dual standard_log_density(const Dual& x) const override {
    const Dual log_odds = shape2_ * x;
    return log_shapes_ + log_odds - (shape1_ + 1.0) * log1p_exp(log_odds);
  }
  Dual standard_score(const Dual& x) const override {
    const Dual log_odds = shape2_ * x;
    // Below -40, log(1 + odds) is the odds to the last bit, and may underflow.
    const Dual log_log = log_odds.value < -40 ? log_odds : log(log1p_exp(log_odds));
    return normal_score(tail_from_hazard(log_shape1_ + log_log));
  }
  double standard_moment(double order) const override {
    const double power = order / shape2_.value;
    return std::exp(log_gamma(1 + power) + log_gamma(shape1_.value - power) -
                    log_gamma(shape1_.value));
  }

  Dual shape1_;
  Dual shape2_;
  Dual log_shape1_;
  Dual log_shapes_;
};

inline const bool kBurrRegistered = register_amount<Burr>("burr");

}  // namespace crm

#endif  // COPULACRM_CORE_MARGINS_BURR_H_
