// The negative binomial distribution, whose parameter is the size. An infinite size is Poisson.
#ifndef COPULACRM_CORE_MARGINS_NEGBIN_H_
#define COPULACRM_CORE_MARGINS_NEGBIN_H_

#include "core/margins/panjer.h"
#include "core/margins/registry.h"

namespace crm {

class NegativeBinomial final : public PanjerCount {
 public:
  explicit NegativeBinomial(const Parameters& parameters) : PanjerCount(1 / parameters.at(0)) {}
};

inline const bool kNegbinRegistered = register_family<CountFamily, NegativeBinomial>("negbin");

}  // namespace crm

#endif  // COPULACRM_CORE_MARGINS_NEGBIN_H_
