// The easy way to a family of amounts: write its formulas for one amount on Dual, and the gradient
// follows, for any number of parameters.
#ifndef COPULACRM_CORE_MARGINS_AMOUNT_DISTRIBUTION_H_
#define COPULACRM_CORE_MARGINS_AMOUNT_DISTRIBUTION_H_

#include <functional>
#include <memory>
#include <vector>

#include "core/margins/amount_family.h"

namespace crm {

// A family's parameters in the order of its R entry.
using Parameters = std::vector<Dual>;

// As AmountFamily, for one amount. Slot 0 is for the logarithm of the location.
class AmountDistribution {
 public:
  virtual ~AmountDistribution() = default;

  virtual Dual log_density(double log_amount, double log_location) const = 0;
  virtual Dual score(double log_amount, double log_location) const = 0;
  virtual double log_quantile(double z, double log_location) const;
  virtual double moment(int order, double location) const = 0;
  virtual double tail_index() const { return kInfinity; }
  virtual bool is_scale_family() const { return false; }
};

// One whose location is a scale. It need only describe x = log(amount / location).
class ScaleDistribution : public AmountDistribution {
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

  virtual Dual standard_log_density(const Dual& x) const = 0;
  virtual Dual standard_score(const Dual& x) const = 0;
  // E[exp(order x)], asked only below tail_index().
  virtual double standard_moment(double order) const = 0;
};

using DistributionMaker = std::function<std::unique_ptr<AmountDistribution>(const Parameters&)>;

// The family of the distribution that `make` gives, at these values of its parameters.
std::shared_ptr<const AmountFamily> family_of(const DistributionMaker& make,
                                              const std::vector<double>& values);

}  // namespace crm

#endif  // COPULACRM_CORE_MARGINS_AMOUNT_DISTRIBUTION_H_
