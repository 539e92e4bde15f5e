// The distribution of a claim's amount. Its location is what the linear predictor models.
#ifndef COPULACRM_CORE_MARGINS_AMOUNT_FAMILY_H_
#define COPULACRM_CORE_MARGINS_AMOUNT_FAMILY_H_

#include "core/margins/family.h"

namespace crm {

class AmountFamily : public Family {
 public:
  using Family::Family;

  // The log density of the amount (not of its logarithm).
  virtual Jets log_densities(std::size_t size, const double* log_amounts,
                             const double* log_locations, bool slopes) const = 0;
  // The normal score: the standard normal quantile of the distribution function.
  virtual Jets scores(std::size_t size, const double* log_amounts, const double* log_locations,
                      bool slopes) const = 0;
  // The inverse of scores(): the logarithms of the amounts that have these normal scores. `out`
  // may be `z`.
  virtual void log_quantiles(std::size_t size, const double* z, const double* log_locations,
                             double* out) const = 0;
  // E[Y^order] for order 1 or 2, which is infinite from tail_index() on.
  virtual double moment(int order, double location) const = 0;
  virtual double tail_index() const = 0;
  // Whether the amount over its location has one distribution for every location.
  virtual bool is_scale_family() const = 0;

  // Replaces each NaN of `values`, where a table had none, by map(log quantile).
  template <typename LogLocation, typename Map = double (*)(double)>
  void fill_log_quantiles(
      std::size_t size, const double* z, const LogLocation& log_location, double* values,
      Map map = [](double x) { return x; }) const {
    std::vector<std::size_t> gaps;
    std::vector<double> found;
    std::vector<double> log_locations;
    for (std::size_t i = 0; i < size; ++i) {
      if (!std::isnan(values[i])) continue;
      gaps.push_back(i);
      found.push_back(z[i]);
      log_locations.push_back(log_location(i));
    }
    log_quantiles(gaps.size(), found.data(), log_locations.data(), found.data());
    for (std::size_t i = 0; i < gaps.size(); ++i) values[gaps[i]] = map(found[i]);
  }

  // log_quantiles() at one location.
  std::vector<double> log_quantiles_at(std::vector<double> z, double log_location) const {
    const std::vector<double> log_locations(z.size(), log_location);
    log_quantiles(z.size(), z.data(), log_locations.data(), z.data());
    return z;
  }
};

}  // namespace crm

#endif  // COPULACRM_CORE_MARGINS_AMOUNT_FAMILY_H_
