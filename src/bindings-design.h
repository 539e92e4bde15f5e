#ifndef COPULACRM_BINDINGS_DESIGN_H_
#define COPULACRM_BINDINGS_DESIGN_H_

#include <Rcpp/Lightest>

#include "core/design/design.h"

// A view of the list that design_matrix() makes in R, which must outlive it.
crm::Design design_from(const Rcpp::List& design);

// The memory of a list's element, or null if that is NULL. The element must have the right type and
// length already, because a converted copy would not outlive the call.
const double* doubles_in(const Rcpp::List& list, const char* name, R_xlen_t size);
const int* integers_in(const Rcpp::List& list, const char* name, R_xlen_t size);

#endif  // COPULACRM_BINDINGS_DESIGN_H_
