// A finite mixture of scale families, which is again one. Component k has probability weight_k and
// scale_k times the mixture's location.
#ifndef COPULACRM_CORE_MARGINS_MIXTURE_H_
#define COPULACRM_CORE_MARGINS_MIXTURE_H_

#include <memory>
#include <string>
#include <vector>

#include "core/margins/amount_family.h"

namespace crm {

class Mixture final : public AmountFamily {
 public:
  // `names` are those of built-in families, which have `sizes` parameters. `values` holds the first
  // one's parameters, and then each other one's weight, scale and parameters. The first has the
  // remaining weight and a scale of 1. If no weight remains, every result is NaN.
  Mixture(const std::vector<std::string>& names, const std::vector<int>& sizes,
          const std::vector<double>& values);

  Jets log_densities(std::size_t size, const double* log_amounts, const double* log_locations,
                     bool slopes) const override;
  Jets scores(std::size_t size, const double* log_amounts, const double* log_locations,
              bool slopes) const override;
  void log_quantiles(std::size_t size, const double* z, const double* log_locations,
                     double* out) const override;
  double moment(int order, double location) const override;
  double tail_index() const override;
  bool is_scale_family() const override { return true; }

  // The logarithm of the mean at a location of 1. Its slopes in the components' own parameters are
  // differences, right to about nine digits.
  Jets log_mean() const;

 private:
  struct Component {
    std::string name;
    std::vector<double> parameters;
    std::shared_ptr<const AmountFamily> family;
    int first;  // The place of its first parameter. Its weight and scale are the two before.
    double weight;
    double log_weight;
    double scale;
  };
  using Function = Jets (AmountFamily::*)(std::size_t, const double*, const double*, bool) const;

  std::vector<Jets> each(Function function, std::size_t size, const double* log_amounts,
                         const double* log_locations, bool slopes) const;
  // The logarithm of the weighted sum of a quantity, from its logarithm for each component.
  Jets log_sum(const std::vector<Jets>& logs) const;

  std::vector<Component> components_;
};

}  // namespace crm

#endif  // COPULACRM_CORE_MARGINS_MIXTURE_H_
