// The Poisson distribution, which has no parameter besides its mean.
#ifndef COPULACRM_CORE_MARGINS_POISSON_H_
#define COPULACRM_CORE_MARGINS_POISSON_H_

#include "core/margins/panjer.h"
#include "core/margins/registry.h"

namespace crm {

class Poisson final : public PanjerCount {
 public:
  explicit Poisson(const std::vector<double>& /*parameters*/) : PanjerCount(0, 0.0) {}
};

inline const bool kPoissonRegistered = register_count<Poisson>("poisson");

}  // namespace crm

#endif  // COPULACRM_CORE_MARGINS_POISSON_H_
