// R's covers as the core's.
#ifndef COPULACRM_BINDINGS_COVER_H_
#define COPULACRM_BINDINGS_COVER_H_

#include <Rcpp/Lightest>
#include <vector>

#include "core/cover.h"

// From what resolve_cover() returns for this number of policies, which may be NULL.
inline crm::Covers covers_from(SEXP cover, std::size_t policies) {
  if (Rf_isNull(cover)) return {};
  const Rcpp::List terms(cover);
  const auto term = [&](const char* name) {
    auto values = Rcpp::as<std::vector<double>>(terms[name]);
    if (values.size() != 1 && values.size() != policies) Rcpp::stop("a cover lacks some policies");
    return values;
  };
  return {
      term("deductible"),      term("limit"), term("aggregate_deductible"),
      term("aggregate_limit"), term("share"), Rcpp::as<std::string>(terms["side"]) == "retained"};
}

#endif  // COPULACRM_BINDINGS_COVER_H_
