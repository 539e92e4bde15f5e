// The dependence between a policy's count and amounts.
#ifndef COPULACRM_CORE_COPULA_COPULA_H_
#define COPULACRM_CORE_COPULA_COPULA_H_

#include <cmath>
#include <cstdint>
#include <string>

#include "core/numeric/log_scale.h"

namespace crm {

enum class Structure : std::uint8_t { kExchangeable, kAr1, kConditionalAr1 };

// Throws std::invalid_argument for a name that is not R's.
Structure structure_named(const std::string& name);

struct Copula {
  // The independence copula. It differs from a Gaussian one with no correlation only in that the
  // likelihood skips the scores, and so has no derivatives in rho1 and rho2.
  bool independent = true;
  Structure structure = Structure::kExchangeable;
  double rho1 = 0;
  double rho2 = 0;
  double df = kInfinity;  // Infinite for the Gaussian copula.

  bool is_student() const { return std::isfinite(df); }
  // The correlation of neighbouring claims given the count's score.
  double tau() const { return (rho2 - rho1 * rho1) / (1 - rho1 * rho1); }
};

}  // namespace crm

#endif  // COPULACRM_CORE_COPULA_COPULA_H_
