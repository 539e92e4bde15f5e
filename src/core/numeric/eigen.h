// Eigen, as a system header, so that the compiler keeps quiet about Eigen's own code. Include this
// in place of Eigen's headers, and only where Eigen is used: it is slow to compile.
#ifndef COPULACRM_CORE_NUMERIC_EIGEN_H_
#define COPULACRM_CORE_NUMERIC_EIGEN_H_

#pragma GCC system_header

#include <Eigen/Core>

#endif  // COPULACRM_CORE_NUMERIC_EIGEN_H_
