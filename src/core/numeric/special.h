// Tails of the gamma and beta distributions. Boost.Math has neither their logarithms nor their
// derivatives in the shapes, and the likelihood needs both.
#ifndef COPULACRM_CORE_NUMERIC_SPECIAL_H_
#define COPULACRM_CORE_NUMERIC_SPECIAL_H_

#include "core/numeric/log_scale.h"

namespace crm {

double log_gamma(double x);
Dual log_gamma(const Dual& x);

// The gamma distribution of scale 1.
class GammaTails {
 public:
  explicit GammaTails(const Dual& shape) : shape_(shape), log_gamma_(log_gamma(shape)) {}

  // The log density of log X.
  Dual log_density(const Dual& log_x) const { return shape_ * log_x - exp(log_x) - log_gamma_; }
  Tail tail(const Dual& log_x) const;

 private:
  Dual shape_;
  Dual log_gamma_;
};

// The beta distribution. A point x is given as log(x / (1 - x)), which is exact near both ends.
class BetaTails {
 public:
  BetaTails(const Dual& a, const Dual& b)
      : a_(a), b_(b), log_beta_(log_gamma(a) + log_gamma(b) - log_gamma(a + b)) {}

  // The log density of the log odds.
  Dual log_density(const Dual& log_odds) const;
  Tail tail(const Dual& log_odds) const;

 private:
  Dual a_;
  Dual b_;
  Dual log_beta_;
};

}  // namespace crm

#endif  // COPULACRM_CORE_NUMERIC_SPECIAL_H_
