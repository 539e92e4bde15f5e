// The margins, point by point. The vectors of a call have one length.
#include <algorithm>
#include <vector>

#include "bindings-convert.h"

namespace {

std::size_t common_size(R_xlen_t first, R_xlen_t second) {
  if (first != second) Rcpp::stop("the vectors differ in length");
  return first;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
std::vector<double> core_amount_score(const Rcpp::List& family,
                                      const Rcpp::NumericVector& log_amount,
                                      const Rcpp::NumericVector& log_location) {
  const std::size_t size = common_size(log_amount.size(), log_location.size());
  return amount_family_from(family)
      ->scores(size, log_amount.begin(), log_location.begin(), false)
      .numbers();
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

// A column a point: the log density at each of `exact`, and then the log probability above each of
// `bounds`. With `slopes`, further rows hold those of the Family.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_amount_terms(const Rcpp::List& family, const Rcpp::NumericVector& exact,
                                      const Rcpp::NumericVector& bounds, double log_location,
                                      bool slopes) {
  const auto amount = amount_family_from(family);
  const std::vector<double> at(std::max(exact.size(), bounds.size()), log_location);
  const crm::Jets densities = amount->log_densities(exact.size(), exact.begin(), at.data(), slopes);
  const crm::Jets scores = amount->scores(bounds.size(), bounds.begin(), at.data(), slopes);
  Rcpp::NumericMatrix out(1 + scores.slopes(), static_cast<int>(exact.size() + bounds.size()));
  auto* next = std::copy(densities.numbers().begin(), densities.numbers().end(), out.begin());
  for (std::size_t i = 0; i < scores.size(); ++i) {
    const crm::Dual tail = crm::normal_log_cdf(-crm::Dual::variable(scores[i].value, 0));
    *next++ = tail.value;
    for (int j = 0; j < scores.slopes(); ++j) *next++ = tail.slope[0] * scores[i].slopes[j];
  }
  return out;
}

// The logarithm of a mixture's mean at a location of 1, followed by its slopes.
// [[Rcpp::export(rng = false)]]
std::vector<double> core_mixture_log_mean(const Rcpp::List& family) {
  return mixture_from(family).log_mean().numbers();
}

// [[Rcpp::export(rng = false)]]
std::vector<double> core_count_log_probability(const Rcpp::List& family,
                                               const Rcpp::IntegerVector& count,
                                               const Rcpp::NumericVector& log_mean) {
  const std::size_t size = common_size(count.size(), log_mean.size());
  return count_family_from(family)
      ->log_probabilities(size, count.begin(), log_mean.begin(), false)
      .numbers();
}

// log P(N > 0).
// [[Rcpp::export(rng = false)]]
std::vector<double> core_count_log_positive(const Rcpp::List& family,
                                            const Rcpp::NumericVector& log_mean) {
  return count_family_from(family)
      ->log_positives(log_mean.size(), log_mean.begin(), false)
      .numbers();
}

// A column a policy: the thresholds of count - 1 and of count >= 1.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_count_steps(const Rcpp::List& family, const Rcpp::IntegerVector& count,
                                     const Rcpp::NumericVector& log_mean) {
  const std::size_t size = common_size(count.size(), log_mean.size());
  const crm::Jets steps =
      count_family_from(family)->steps(size, count.begin(), log_mean.begin(), false);
  return {2, static_cast<int>(size), steps.numbers().begin()};
}

// qnorm(log.p = TRUE), which before R 4.3 loses digits far in the tail.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_normal_quantile_of_log(const Rcpp::NumericVector& log_probability) {
  Rcpp::NumericVector out(log_probability.size());
  std::transform(log_probability.begin(), log_probability.end(), out.begin(),
                 crm::normal_quantile_of_log);
  return out;
}
