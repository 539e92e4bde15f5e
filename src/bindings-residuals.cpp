// Residuals and fitted means, for the policies that recorded_policies() describes in R.
#include "bindings-convert.h"
#include "bindings-design.h"
#include "core/residuals/residual_scores.h"
#include "core/residuals/residuals.h"

namespace {

crm::RecordedPolicies recorded_from(const Rcpp::List& policies) {
  const R_xlen_t size = Rf_xlength(policies["count"]);
  const int* count = integers_in(policies, "count", size);
  const double* log_mean = doubles_in(policies, "log_mean", size);
  const double* lower = doubles_in(policies, "lower", size);
  const double* upper = doubles_in(policies, "upper", size);
  const double* truncation = doubles_in(policies, "truncation", size);
  const double* cap = doubles_in(policies, "cap", size);
  crm::RecordedPolicies result(size);
  for (R_xlen_t i = 0; i < size; ++i) {
    result[i] = {count[i], log_mean[i], lower[i], upper[i], truncation[i], cap[i]};
  }
  return result;
}

}  // namespace

// A column a policy.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_recorded_steps(const Rcpp::List& model, const Rcpp::List& policies,
                                        bool given_any_recorded, int threads) {
  const crm::RecordedPolicies converted = recorded_from(policies);
  Rcpp::NumericMatrix out(2, static_cast<int>(converted.size()));
  crm::recorded_steps(model_from(model), converted, given_any_recorded, execution_from(threads),
                      out.begin());
  return out;
}

// A column a policy.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_recorded_probabilities(const Rcpp::List& model, const Rcpp::List& policies,
                                                bool given_any_recorded, int most, int threads) {
  const crm::RecordedPolicies converted = recorded_from(policies);
  Rcpp::NumericMatrix out(most + 1, static_cast<int>(converted.size()));
  crm::recorded_probabilities(model_from(model), converted, given_any_recorded, most,
                              execution_from(threads), out.begin());
  return out;
}

// `claims` holds `start` and `scores`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_amount_residuals(const Rcpp::List& model, const Rcpp::List& policies,
                                          const Rcpp::List& claims, int threads) {
  const crm::RecordedPolicies converted = recorded_from(policies);
  const int* start = integers_in(claims, "start", static_cast<R_xlen_t>(converted.size()) + 1);
  Rcpp::NumericVector out(start[converted.size()]);
  crm::amount_residuals(model_from(model), converted, start,
                        doubles_in(claims, "scores", out.size()), execution_from(threads),
                        out.begin());
  return out;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_amount_means(const Rcpp::List& model, const Rcpp::List& policies,
                                      int threads) {
  Rcpp::NumericVector out(Rf_xlength(policies["count"]));
  crm::amount_means(model_from(model), recorded_from(policies),
                    doubles_in(policies, "log_location", out.size()), execution_from(threads),
                    out.begin());
  return out;
}

// For each element of the vectors `lower` and `upper`, the normal score of a mixture of their
// probabilities, in which that of `upper` has the weight exp(log_share).
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_mixed_scores(const Rcpp::List& scores, int threads) {
  Rcpp::NumericVector result(Rf_xlength(scores["log_share"]));
  const double* lower = doubles_in(scores, "lower", result.size());
  const double* upper = doubles_in(scores, "upper", result.size());
  const double* log_share = doubles_in(scores, "log_share", result.size());
  double* out = result.begin();
  crm::parallel_slices(result.size(), 4096, execution_from(threads),
                       [&](std::size_t /*slice*/, std::size_t begin, std::size_t end) {
                         for (std::size_t i = begin; i < end; ++i) {
                           out[i] = crm::mixed_score(lower[i], crm::log1m_exp(log_share[i]),
                                                     upper[i], log_share[i]);
                         }
                       });
  return result;
}
