// Rcpp makes RcppExports.cpp include this file and then <RcppEigen.h>. Including that here first,
// from a system header, keeps the compiler quiet about Eigen's own code.
#ifndef COPULACRM_TYPES_H_
#define COPULACRM_TYPES_H_

#pragma GCC system_header

#include <RcppEigen.h>

#endif  // COPULACRM_TYPES_H_
