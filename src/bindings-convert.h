// R objects as the core's types.
#ifndef COPULACRM_BINDINGS_CONVERT_H_
#define COPULACRM_BINDINGS_CONVERT_H_

#include <Rcpp/Lightest>

#include "core/margins/mixture.h"
#include "core/model.h"

// From the lists that core_family() and core_model() make in R.
std::shared_ptr<const crm::AmountFamily> amount_family_from(const Rcpp::List& family);
std::shared_ptr<const crm::CountFamily> count_family_from(const Rcpp::List& family);
crm::Mixture mixture_from(const Rcpp::List& family);
crm::Model model_from(const Rcpp::List& model);

// Runs on `threads` threads and answers R's interrupts.
crm::Execution execution_from(int threads);

#endif  // COPULACRM_BINDINGS_CONVERT_H_
