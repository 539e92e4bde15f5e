// What a density needs of C, the correlation matrix of a policy's known amounts, in O(k).
#ifndef COPULACRM_CORE_COPULA_CORRELATION_H_
#define COPULACRM_CORE_COPULA_CORRELATION_H_

#include <cstddef>

#include "core/copula/copula.h"

namespace crm {

// Slope 0 is in rho1 and slope 1 in rho2.
struct QuadraticForms {
  Dual log_determinant;
  Dual scores_scores;  // z' C^-1 z
  Dual ones_scores;    // 1' C^-1 z
  Dual ones_ones;      // 1' C^-1 1
};

// `positions` are the ascending places of the k >= 1 scores among the policy's claims; null means
// that they are neighbours. Also writes the vectors C^-1 z and C^-1 1.
QuadraticForms quadratic_forms(const Copula& copula, std::size_t k, const double* scores,
                               const int* positions, double* solved_scores, double* solved_ones);

}  // namespace crm

#endif  // COPULACRM_CORE_COPULA_CORRELATION_H_
