// The variance of each policy's prediction, to first order in the coefficients.
#ifndef COPULACRM_CORE_DESIGN_DELTA_METHOD_H_
#define COPULACRM_CORE_DESIGN_DELTA_METHOD_H_

#include <vector>

#include "core/design/design.h"
#include "core/numeric/eigen.h"
#include "core/numeric/parallel.h"

namespace crm {

// Policy i's gradient in these coefficients is slope[i] times row index[i] of the design.
struct GradientPart {
  Design design;
  const int* index;  // Counted from 1, as R does. Null takes the first row for every policy.
  const double* slope;
};

// Writes g' V g for each policy's gradient g, whose parts follow each other in `covariance`.
void delta_variances(const std::vector<GradientPart>& parts,
                     const Eigen::Ref<const Eigen::MatrixXd>& covariance, std::size_t size,
                     const Execution& execution, double* out);

}  // namespace crm

#endif  // COPULACRM_CORE_DESIGN_DELTA_METHOD_H_
