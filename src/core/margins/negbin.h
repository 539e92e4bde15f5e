// The negative binomial distribution, whose parameter is the size. An infinite size is Poisson.
#ifndef COPULACRM_CORE_MARGINS_NEGBIN_H_
#define COPULACRM_CORE_MARGINS_NEGBIN_H_

#include "core/margins/panjer.h"
#include "core/margins/registry.h"

namespace crm {

class NegativeBinomial final : public PanjerCount {
 public:
  explicit NegativeBinomial(const std::vector<double>& parameters)
      : PanjerCount(1, 1 / Dual::variable(parameters.at(0), 1)) {}
};

inline const bool kNegbinRegistered = register_count<NegativeBinomial>("negbin");

}  // namespace crm

#endif  // COPULACRM_CORE_MARGINS_NEGBIN_H_
