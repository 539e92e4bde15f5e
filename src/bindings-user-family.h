// Families made by crm_family(), which call the R functions of user_callbacks(). Those that take
// points return a matrix with a column a point: the value and then, if asked for, its slopes.
#ifndef COPULACRM_BINDINGS_USER_FAMILY_H_
#define COPULACRM_BINDINGS_USER_FAMILY_H_

#include <Rcpp/Lightest>
#include <algorithm>
#include <numeric>
#include <vector>

#include "core/model.h"

template <typename Kind>
class UserFamily : public Kind {
 public:
  explicit UserFamily(const Rcpp::List& family)
      : Kind(Rf_xlength(family["parameters"])),
        callbacks_(Rcpp::as<Rcpp::List>(family["callbacks"])) {}

  bool is_thread_safe() const final { return false; }

 protected:
  Rcpp::Function callback(const char* name) const { return callbacks_[name]; }

  template <typename Point>
  crm::Jets evaluate(const char* name, std::size_t size, const Point* points,
                     const double* log_locations, bool slopes) const {
    crm::Jets result(size, this->slope_count(slopes));
    if (size == 0) return result;
    const Rcpp::NumericVector found =
        callback(name)(Rcpp::NumericVector(points, points + size),
                       Rcpp::NumericVector(log_locations, log_locations + size), slopes);
    if (static_cast<std::size_t>(found.size()) != result.numbers().size())
      Rcpp::stop("a family lost some points");
    std::copy(found.begin(), found.end(), result.row(0));
    return result;
  }

 private:
  Rcpp::List callbacks_;
};

class UserAmount final : public UserFamily<crm::AmountFamily> {
 public:
  explicit UserAmount(const Rcpp::List& family)
      : UserFamily(family), is_scale_(Rcpp::as<bool>(family["scale"])) {}

  crm::Jets log_densities(std::size_t size, const double* log_amounts, const double* log_locations,
                          bool slopes) const override {
    return evaluate("log_density", size, log_amounts, log_locations, slopes);
  }
  crm::Jets scores(std::size_t size, const double* log_amounts, const double* log_locations,
                   bool slopes) const override {
    return evaluate("score", size, log_amounts, log_locations, slopes);
  }
  void log_quantiles(std::size_t size, const double* z, const double* log_locations,
                     double* out) const override {
    std::copy_n(evaluate("log_quantile", size, z, log_locations, false).numbers().begin(), size,
                out);
  }
  double moment(int order, double location) const override {
    return Rcpp::as<double>(callback("moment")(order, location));
  }
  double tail_index() const override { return Rcpp::as<double>(callback("tail_index")()); }
  bool is_scale_family() const override { return is_scale_; }

 private:
  bool is_scale_;
};

class UserCount final : public UserFamily<crm::CountFamily> {
 public:
  using UserFamily::UserFamily;

  crm::Jets log_probabilities(std::size_t size, const int* counts, const double* log_means,
                              bool slopes) const override {
    return evaluate("log_density", size, counts, log_means, slopes);
  }
  crm::Jets log_positives(std::size_t size, const double* log_means, bool slopes) const override {
    return evaluate("log_above", size, std::vector<int>(size).data(), log_means, slopes);
  }
  crm::Jets steps(std::size_t size, const int* counts, const double* log_means,
                  bool slopes) const override {
    std::vector<int> ends(2 * size);
    std::vector<double> means(2 * size);
    for (std::size_t i = 0; i < 2 * size; ++i) {
      ends[i] = counts[i / 2] - (i % 2 == 0 ? 1 : 0);
      means[i] = log_means[i / 2];
    }
    return evaluate("score", 2 * size, ends.data(), means.data(), slopes);
  }
  crm::Jets thresholds(int first, int last, double log_mean, bool slopes) const override {
    std::vector<int> counts(last - first + 1);
    std::iota(counts.begin(), counts.end(), first);
    const std::vector<double> log_means(counts.size(), log_mean);
    return evaluate("score", counts.size(), counts.data(), log_means.data(), slopes);
  }
};

#endif  // COPULACRM_BINDINGS_USER_FAMILY_H_
