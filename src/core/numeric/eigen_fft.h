// Eigen's Fourier transform, as a system header: see eigen.h.
#ifndef COPULACRM_CORE_NUMERIC_EIGEN_FFT_H_
#define COPULACRM_CORE_NUMERIC_EIGEN_FFT_H_

#pragma GCC system_header

#include <unsupported/Eigen/FFT>

#endif  // COPULACRM_CORE_NUMERIC_EIGEN_FFT_H_
