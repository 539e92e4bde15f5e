// Eigen's eigenvalue solvers, as a system header: see eigen.h.
#ifndef COPULACRM_CORE_NUMERIC_EIGEN_VALUES_H_
#define COPULACRM_CORE_NUMERIC_EIGEN_VALUES_H_

#pragma GCC system_header

#include <Eigen/Eigenvalues>

#endif  // COPULACRM_CORE_NUMERIC_EIGEN_VALUES_H_
