// Families made by crm_family(), which call the R functions of user_callbacks(). Each of those
// returns a matrix with a row a point: the value, then its slopes.
#ifndef COPULACRM_BINDINGS_USER_FAMILY_H_
#define COPULACRM_BINDINGS_USER_FAMILY_H_

#include <Rcpp/Lightest>
#include <algorithm>
#include <numeric>
#include <vector>

#include "core/model.h"

class Callbacks {
 public:
  explicit Callbacks(const Rcpp::List& family)
      : functions_(Rcpp::as<Rcpp::List>(family["callbacks"])) {}

  Rcpp::Function operator[](const char* name) const { return functions_[name]; }

  template <typename Point>
  void evaluate(const char* name, std::size_t size, const Point* points,
                const double* log_locations, crm::Dual* out) const {
    if (size == 0) return;
    const Rcpp::NumericMatrix result =
        (*this)[name](Rcpp::NumericVector(points, points + size),
                      Rcpp::NumericVector(log_locations, log_locations + size));
    if (static_cast<std::size_t>(result.nrow()) != size) Rcpp::stop("a family lost some points");
    for (std::size_t i = 0; i < size; ++i) {
      out[i] = result(i, 0);
      for (int j = 1; j < result.ncol() && j <= crm::kSlopes; ++j) {
        out[i].slope[j - 1] = result(i, j);
      }
    }
  }

  crm::Dual evaluate(const char* name, double point, double log_location) const {
    crm::Dual result;
    evaluate(name, 1, &point, &log_location, &result);
    return result;
  }

 private:
  Rcpp::List functions_;
};

class UserAmount final : public crm::AmountFamily {
 public:
  explicit UserAmount(const Rcpp::List& family)
      : callbacks_(family), is_scale_(Rcpp::as<bool>(family["scale"])) {}

  crm::Dual log_density(double log_amount, double log_location) const override {
    return callbacks_.evaluate("log_density", log_amount, log_location);
  }
  crm::Dual score(double log_amount, double log_location) const override {
    return callbacks_.evaluate("score", log_amount, log_location);
  }
  double log_quantile(double z, double log_location) const override {
    return callbacks_.evaluate("log_quantile", z, log_location).value;
  }
  double moment(int order, double location) const override {
    return Rcpp::as<double>(callbacks_["moment"](order, location));
  }
  double tail_index() const override { return Rcpp::as<double>(callbacks_["tail_index"]()); }
  bool is_scale_family() const override { return is_scale_; }
  bool is_thread_safe() const override { return false; }

  void log_densities(std::size_t size, const double* log_amounts, const double* log_locations,
                     crm::Dual* out) const override {
    callbacks_.evaluate("log_density", size, log_amounts, log_locations, out);
  }
  void scores(std::size_t size, const double* log_amounts, const double* log_locations,
              crm::Dual* out) const override {
    callbacks_.evaluate("score", size, log_amounts, log_locations, out);
  }
  void log_quantiles(std::size_t size, const double* z, const double* log_locations,
                     double* out) const override {
    std::vector<crm::Dual> result(size);
    callbacks_.evaluate("log_quantile", size, z, log_locations, result.data());
    std::transform(result.begin(), result.end(), out, [](const crm::Dual& x) { return x.value; });
  }

 private:
  Callbacks callbacks_;
  bool is_scale_;
};

class UserCount final : public crm::CountFamily {
 public:
  explicit UserCount(const Rcpp::List& family) : callbacks_(family) {}

  crm::Dual log_probability(int count, double log_mean) const override {
    return callbacks_.evaluate("log_density", count, log_mean);
  }
  crm::Dual log_positive(double log_mean) const override {
    return callbacks_.evaluate("log_above", 0, log_mean);
  }
  void ladder(int first, int last, double log_mean, crm::Dual* out) const override {
    std::vector<int> counts(last - first + 1);
    std::iota(counts.begin(), counts.end(), first);
    const std::vector<double> log_means(counts.size(), log_mean);
    callbacks_.evaluate("score", counts.size(), counts.data(), log_means.data(), out);
  }
  bool is_thread_safe() const override { return false; }

  void log_probabilities(std::size_t size, const int* counts, const double* log_means,
                         crm::Dual* out) const override {
    callbacks_.evaluate("log_density", size, counts, log_means, out);
  }
  void log_positives(std::size_t size, const double* log_means, crm::Dual* out) const override {
    callbacks_.evaluate("log_above", size, std::vector<int>(size).data(), log_means, out);
  }
  void steps(std::size_t size, const int* counts, const double* log_means,
             crm::Dual* out) const override {
    std::vector<int> ends(2 * size);
    std::vector<double> means(2 * size);
    for (std::size_t i = 0; i < 2 * size; ++i) {
      ends[i] = counts[i / 2] - (i % 2 == 0 ? 1 : 0);
      means[i] = log_means[i / 2];
    }
    callbacks_.evaluate("score", 2 * size, ends.data(), means.data(), out);
  }

 private:
  Callbacks callbacks_;
};

#endif  // COPULACRM_BINDINGS_USER_FAMILY_H_
