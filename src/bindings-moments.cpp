// Moments and rank correlations of policies that have claims, and the variances of predictions.
#include <vector>

#include "bindings-design.h"
#include "bindings-risk.h"
#include "core/design/delta_method.h"
#include "core/moments/moments.h"
#include "core/moments/rank_correlation.h"

// [[Rcpp::export(rng = false)]]
Rcpp::List core_loss_moments(const Rcpp::List& model, const Rcpp::NumericVector& count_mean,
                             const Rcpp::NumericVector& location, SEXP cover, int order,
                             double most_claims, int threads) {
  if (count_mean.size() != location.size()) Rcpp::stop("the vectors differ in length");
  const auto size = static_cast<std::size_t>(count_mean.size());
  const crm::MomentResult result = crm::loss_moments(
      model_from(model),
      {size, count_mean.begin(), location.begin(), covers_from(cover, size), order, most_claims},
      execution_from(threads));
  using crm::LossMoments;
  return Rcpp::List::create(
      Rcpp::Named("mean") = column(result.policies, &LossMoments::mean),
      Rcpp::Named("variance") = column(result.policies, &LossMoments::variance),
      Rcpp::Named("cov_count_total") = column(result.policies, &LossMoments::cov_count_total),
      Rcpp::Named("cov_count_average") = column(result.policies, &LossMoments::cov_count_average),
      Rcpp::Named("error") = result.error);
}

// [[Rcpp::export(rng = false)]]
double core_tail_index(const Rcpp::List& family) {
  return amount_family_from(family)->tail_index();
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_count_rank_correlations(const Rcpp::List& model,
                                        const std::vector<double>& count_mean, int threads) {
  const auto result =
      crm::count_rank_correlations(model_from(model), count_mean, execution_from(threads));
  using crm::CountRankCorrelation;
  return Rcpp::List::create(
      Rcpp::Named("count_amount") = column(result, &CountRankCorrelation::mid_rank),
      Rcpp::Named("count_amount_paper") = column(result, &CountRankCorrelation::lower_rank));
}

// [[Rcpp::export(rng = false)]]
double core_rank_correlation(double correlation, double df) {
  return crm::rank_correlation(correlation, df);
}

// Each part is a design with its `slope` and, unless it has a single row, its `index`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_delta_variances(const Rcpp::List& parts,
                                         const Rcpp::NumericMatrix& covariance, int size,
                                         int threads) {
  std::vector<crm::GradientPart> gradient;
  int columns = 0;
  for (const Rcpp::List part : parts) {
    gradient.push_back(
        {design_from(part), integers_in(part, "index", size), doubles_in(part, "slope", size)});
    columns += gradient.back().design.columns;
  }
  if (covariance.nrow() != columns || covariance.ncol() != columns) {
    Rcpp::stop("the covariance does not fit the designs");
  }
  Rcpp::NumericVector result(size);
  crm::delta_variances(gradient,
                       Eigen::Map<const Eigen::MatrixXd>(covariance.begin(), columns, columns),
                       size, execution_from(threads), result.begin());
  return result;
}
