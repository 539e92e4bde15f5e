// The lognormal distribution: the location is the median, and the parameter is sdlog.
#ifndef COPULACRM_CORE_MARGINS_LOGNORMAL_H_
#define COPULACRM_CORE_MARGINS_LOGNORMAL_H_

#include "core/margins/registry.h"

namespace crm {

class Lognormal final : public ScaleDistribution {
 public:
  explicit Lognormal(const Parameters& parameters)
      : sdlog_(parameters.at(0)), log_constant_(-log(sdlog_) - kLogRootTwoPi) {}

  double log_quantile(double z, double log_location) const override {
    return log_location + sdlog_.value * z;
  }

 private:
  Dual standard_log_density(const Dual& x) const override {
    const Dual z = x / sdlog_;
    return log_constant_ - 0.5 * z * z;
  }
  Dual standard_score(const Dual& x) const override { return x / sdlog_; }
  double standard_moment(double order) const override {
    return std::exp(0.5 * std::pow(order * sdlog_.value, 2));
  }

  Dual sdlog_;
  Dual log_constant_;
};

inline const bool kLognormalRegistered = register_amount<Lognormal>("lognormal");

}  // namespace crm

#endif  // COPULACRM_CORE_MARGINS_LOGNORMAL_H_
