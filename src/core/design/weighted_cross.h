// Weighted cross-products of sparse designs.
#ifndef COPULACRM_CORE_DESIGN_WEIGHTED_CROSS_H_
#define COPULACRM_CORE_DESIGN_WEIGHTED_CROSS_H_

#include "core/design/design.h"
#include "core/numeric/eigen.h"
#include "core/numeric/parallel.h"

namespace crm {

// The sum over i < size of weights[i] left_i right_i'.
Eigen::MatrixXd weighted_cross(const DesignRows& left, const DesignRows& right,
                               const double* weights, std::size_t size, const Execution& execution);

}  // namespace crm

#endif  // COPULACRM_CORE_DESIGN_WEIGHTED_CROSS_H_
