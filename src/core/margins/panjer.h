// Counts of mean mu and variance mu + dispersion mu^2: the Poisson and negative binomial members of
// Panjer's class. Written in the dispersion, no formula cancels as it goes to zero.
#ifndef COPULACRM_CORE_MARGINS_PANJER_H_
#define COPULACRM_CORE_MARGINS_PANJER_H_

#include "core/margins/count_family.h"

namespace crm {

class PanjerCount : public CountFamily {
 public:
  PanjerCount(std::size_t parameters, const Dual& dispersion)
      : CountFamily(parameters), dispersion_(dispersion) {}

  Jets log_probabilities(std::size_t size, const int* counts, const double* log_means,
                         bool slopes) const final;
  Jets log_positives(std::size_t size, const double* log_means, bool slopes) const final;
  Jets steps(std::size_t size, const int* counts, const double* log_means, bool slopes) const final;
  Jets thresholds(int first, int last, double log_mean, bool slopes) const final;
  bool survives_thinning() const final { return true; }

 private:
  // P(N = 0) is exp(-hazard), and P(N = n) / P(N = n - 1) is exp(log_rate) growth(n).
  struct Recursion {
    Dual hazard;
    Dual log_rate;
  };

  Recursion recursion(double log_mean) const;
  Dual growth(int count) const { return (1 + dispersion_ * (count - 1.0)) / count; }
  Dual log_probability(int count, double log_mean) const;
  Dual log_positive(double log_mean) const;
  void write_thresholds(int first, int last, double log_mean, Dual* out) const;
  Dual log_above(int count, double log_mean, const Dual& log_at) const;

  Dual dispersion_;
};

}  // namespace crm

#endif  // COPULACRM_CORE_MARGINS_PANJER_H_
