// The margins, point by point. Vectors have one length, and a matrix holds a row a point: the
// value, then its slopes.
#include <algorithm>
#include <vector>

#include "bindings-convert.h"
#include "core/copula/student.h"

namespace {

Rcpp::NumericMatrix matrix_from(const std::vector<crm::Dual>& values) {
  Rcpp::NumericMatrix result(static_cast<int>(values.size()), 1 + crm::kSlopes);
  for (std::size_t i = 0; i < values.size(); ++i) {
    result(i, 0) = values[i].value;
    for (int j = 0; j < crm::kSlopes; ++j) result(i, j + 1) = values[i].slope[j];
  }
  return result;
}

std::size_t common_size(R_xlen_t first, R_xlen_t second) {
  if (first != second) Rcpp::stop("the vectors differ in length");
  return first;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_amount_log_density(const Rcpp::List& family,
                                            const Rcpp::NumericVector& log_amount,
                                            const Rcpp::NumericVector& log_location) {
  std::vector<crm::Dual> out(common_size(log_amount.size(), log_location.size()));
  amount_family_from(family)->log_densities(out.size(), log_amount.begin(), log_location.begin(),
                                            out.data());
  return matrix_from(out);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_amount_score(const Rcpp::List& family,
                                      const Rcpp::NumericVector& log_amount,
                                      const Rcpp::NumericVector& log_location) {
  std::vector<crm::Dual> out(common_size(log_amount.size(), log_location.size()));
  amount_family_from(family)->scores(out.size(), log_amount.begin(), log_location.begin(),
                                     out.data());
  return matrix_from(out);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_amount_log_quantile(const Rcpp::List& family,
                                             const Rcpp::NumericVector& score,
                                             const Rcpp::NumericVector& log_location) {
  Rcpp::NumericVector out(common_size(score.size(), log_location.size()));
  amount_family_from(family)->log_quantiles(out.size(), score.begin(), log_location.begin(),
                                            out.begin());
  return out;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_amount_moment(const Rcpp::List& family, int order,
                                       const Rcpp::NumericVector& location) {
  const auto amount = amount_family_from(family);
  const bool scales = amount->is_scale_family();
  const double standard = scales ? amount->moment(order, 1) : 0;
  Rcpp::NumericVector out(location.size());
  for (R_xlen_t i = 0; i < out.size(); ++i) {
    if (std::isnan(location[i])) {
      out[i] = NA_REAL;
    } else {
      out[i] =
          scales ? standard * std::pow(location[i], order) : amount->moment(order, location[i]);
    }
  }
  return out;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_count_log_probability(const Rcpp::List& family,
                                               const Rcpp::IntegerVector& count,
                                               const Rcpp::NumericVector& log_mean) {
  std::vector<crm::Dual> out(common_size(count.size(), log_mean.size()));
  count_family_from(family)->log_probabilities(out.size(), count.begin(), log_mean.begin(),
                                               out.data());
  return matrix_from(out);
}

// log P(N > 0), without slopes.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_count_log_positive(const Rcpp::List& family,
                                            const Rcpp::NumericVector& log_mean) {
  const auto count = count_family_from(family);
  Rcpp::NumericVector out(log_mean.size());
  crm::parallel_slices(out.size(), 4096, execution_from(1),
                       [&](std::size_t /*slice*/, std::size_t begin, std::size_t end) {
                         std::vector<crm::Dual> values(end - begin);
                         count->log_positives(end - begin, log_mean.begin() + begin, values.data());
                         for (std::size_t i = begin; i < end; ++i) out[i] = values[i - begin].value;
                       });
  return out;
}

// Two rows a policy: the normal scores of the zero-truncated count at count - 1 and at count >= 1.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_count_steps(const Rcpp::List& family, const Rcpp::IntegerVector& count,
                                     const Rcpp::NumericVector& log_mean) {
  std::vector<crm::Dual> out(2 * common_size(count.size(), log_mean.size()));
  count_family_from(family)->steps(count.size(), count.begin(), log_mean.begin(), out.data());
  return matrix_from(out);
}

// qnorm(log.p = TRUE), which before R 4.3 loses digits far in the tail.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_normal_quantile_of_log(const Rcpp::NumericVector& log_probability) {
  Rcpp::NumericVector out(log_probability.size());
  std::transform(log_probability.begin(), log_probability.end(), out.begin(),
                 crm::normal_quantile_of_log);
  return out;
}

// asinh() of the t score that has normal score `x`, or with `inverse` the way back.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_student_score(const Rcpp::NumericVector& x, double df, bool inverse) {
  const crm::Student student(df);
  std::vector<crm::Dual> out(x.size());
  for (R_xlen_t i = 0; i < x.size(); ++i) {
    out[i] = inverse ? student.normal_from_stretched(x[i]) : student.stretched_from_normal(x[i]);
  }
  return matrix_from(out);
}
