// What the bindings of moments, simulation and exact distributions share.
#ifndef COPULACRM_BINDINGS_RISK_H_
#define COPULACRM_BINDINGS_RISK_H_

#include <Rcpp/Lightest>
#include <functional>
#include <vector>

#include "bindings-convert.h"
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

// As execution_from(), and also reports the share that is done to the R function `progress`.
inline crm::Execution reporting(int threads, const Rcpp::Function& progress) {
  return {threads, [progress](double done) {
            Rcpp::checkUserInterrupt();
            progress(done);
          }};
}

// One member, or one function, of each row.
template <typename Vector = Rcpp::NumericVector, typename Row, typename Field>
Vector column(const std::vector<Row>& rows, const Field& field) {
  Vector result(Rcpp::no_init(static_cast<R_xlen_t>(rows.size())));
  for (std::size_t i = 0; i < rows.size(); ++i) result[i] = std::invoke(field, rows[i]);
  return result;
}

#endif  // COPULACRM_BINDINGS_RISK_H_
