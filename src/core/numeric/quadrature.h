// Gaussian quadrature rules.
#ifndef COPULACRM_CORE_NUMERIC_QUADRATURE_H_
#define COPULACRM_CORE_NUMERIC_QUADRATURE_H_

#include <vector>

namespace crm {

struct QuadratureRule {
  std::vector<double> nodes;  // Ascending.
  std::vector<double> weights;
};

// Integrates over [-1, 1].
QuadratureRule gauss_legendre(int size);

// Takes expectations of a standard normal variable: the weights sum to 1. Up to 300 nodes.
QuadratureRule gauss_hermite(int size);

}  // namespace crm

#endif  // COPULACRM_CORE_NUMERIC_QUADRATURE_H_
