// The Pareto distribution of the second kind (Lomax): a Burr distribution with shape2 = 1.
#ifndef COPULACRM_CORE_MARGINS_PARETO_H_
#define COPULACRM_CORE_MARGINS_PARETO_H_

#include "core/margins/burr.h"

namespace crm {

class Pareto final : public Burr {
 public:
  explicit Pareto(const Parameters& parameters) : Burr({parameters.at(0), 1.0}) {}
};

inline const bool kParetoRegistered = register_amount<Pareto>("pareto");

}  // namespace crm

#endif  // COPULACRM_CORE_MARGINS_PARETO_H_
