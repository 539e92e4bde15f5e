// The distribution of a claim's amount, at given values of its shape parameters.
#ifndef COPULACRM_CORE_MARGINS_AMOUNT_FAMILY_H_
#define COPULACRM_CORE_MARGINS_AMOUNT_FAMILY_H_

#include <cstddef>

#include "core/numeric/normal.h"

namespace crm {

// The location is what the linear predictor models. Results carry slope 0 in the logarithm of the
// location, and the other slopes in the family's parameters.
class AmountFamily {
 public:
  virtual ~AmountFamily() = default;

  // The log density of the amount (not of its logarithm).
  virtual Dual log_density(double log_amount, double log_location) const = 0;
  // The normal score: the standard normal quantile of the distribution function.
  virtual Dual score(double log_amount, double log_location) const = 0;
  // E[Y^order] for order 1 or 2, which is infinite from tail_index() on.
  virtual double moment(int order, double location) const = 0;
  virtual double tail_index() const { return kInfinity; }

  // Whether the amount over its location has one distribution for every location.
  virtual bool is_scale_family() const { return false; }
  // False for a family that calls back into its host: use it on the calling thread only.
  virtual bool is_thread_safe() const { return true; }

  // The inverse of score(): the logarithm of the amount that has this normal score.
  virtual double log_quantile(double z, double log_location) const;

  // The same for many amounts at once, which a family that calls back does far faster.
  virtual void log_densities(std::size_t size, const double* log_amounts,
                             const double* log_locations, Dual* out) const;
  virtual void scores(std::size_t size, const double* log_amounts, const double* log_locations,
                      Dual* out) const;
  virtual void log_quantiles(std::size_t size, const double* z, const double* log_locations,
                             double* out) const;
};

// A family whose location is a scale. It need only describe x = log(amount / location).
class ScaleFamily : public AmountFamily {
 public:
  Dual log_density(double log_amount, double log_location) const final {
    return standard_log_density(Dual::variable(log_amount - log_location, 0, -1)) - log_amount;
  }
  Dual score(double log_amount, double log_location) const final {
    return standard_score(Dual::variable(log_amount - log_location, 0, -1));
  }
  double moment(int order, double location) const final {
    return order < tail_index() ? std::pow(location, order) * standard_moment(order) : kInfinity;
  }
  bool is_scale_family() const final { return true; }

 protected:
  virtual Dual standard_log_density(const Dual& x) const = 0;
  virtual Dual standard_score(const Dual& x) const = 0;
  // E[exp(order x)], asked only below tail_index().
  virtual double standard_moment(double order) const = 0;
};

}  // namespace crm

#endif  // COPULACRM_CORE_MARGINS_AMOUNT_FAMILY_H_
