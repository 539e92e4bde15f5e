// The polynomial through the values of a function at the Chebyshev points of an interval.
#ifndef COPULACRM_CORE_NUMERIC_CHEBYSHEV_H_
#define COPULACRM_CORE_NUMERIC_CHEBYSHEV_H_

#include <algorithm>
#include <array>
#include <numeric>

#include "core/numeric/log_scale.h"

namespace crm {

struct Interval {
  double lower = 0;
  double upper = 0;

  double middle() const { return (lower + upper) / 2; }
  double half_width() const { return (upper - lower) / 2; }
  // Maps the interval onto [-1, 1].
  double position(double x) const { return (x - middle()) / half_width(); }
};

// A polynomial on [-1, 1] with `Order` coefficients, a multiple of four.
template <int Order>
class Interpolant {
 public:
  using Values = std::array<double, Order>;

  // The Chebyshev points of an interval, ascending.
  static Values nodes(Interval range) {
    Values result = basis().at_node[1];
    for (double& x : result) x = range.middle() + range.half_width() * x;
    return result;
  }

  // The weight of each node's value in the interpolant at t, by the barycentric formula.
  static Values weights(double t) {
    Values result;
    for (int i = 0; i < Order; ++i) {
      const double distance = t - basis().at_node[1][i];
      result[i] = basis().at_node[Order - 1][i] / (distance == 0 ? 1e-100 : distance);
    }
    const double total = std::accumulate(result.begin(), result.end(), 0.0);
    for (double& weight : result) weight /= total;
    return result;
  }

  // Estrin's scheme, whose chain of dependent operations is short.
  template <int From = 0>
  static double evaluate(const Values& c, double t) {
    const double square = t * t;
    const double cubic = c[From] + c[From + 1] * t + square * (c[From + 2] + c[From + 3] * t);
    if constexpr (From + 4 < Order) return cubic + square * square * evaluate<From + 4>(c, t);
    return cubic;
  }

  Interpolant() = default;
  explicit Interpolant(const Values& values) {
    constexpr double kRounding = 1e-14;  // The relative error of the values themselves.
    double size = 0;
    for (int k = 0; k < Order; ++k) {
      const double coefficient =
          std::inner_product(values.begin(), values.end(), basis().at_node[k].begin(), 0.0) *
          (k == 0 ? 1.0 : 2.0) / Order;
      for (int j = 0; j <= k; ++j) powers_[j] += coefficient * basis().powers[k][j];
      size += std::abs(coefficient);
      if (k >= Order - 2) error_ = std::max(error_, std::abs(coefficient));
    }
    error_ = std::isfinite(size) ? std::max(error_ - kRounding * size, 0.0) : kInfinity;
  }

  double operator()(double t) const { return evaluate(powers_, t); }
  const Values& powers() const { return powers_; }  // The coefficient of each t^j.

  // The last Chebyshev coefficients, which exceed the error when the function is smooth. What the
  // rounding of the values explains is not counted. Infinite if a value is not finite.
  double error() const { return error_; }

  // The integral from t to 1, less that of the highest Chebyshev term, which error() bounds.
  Interpolant integral_above() const {
    const Values& highest = basis().powers[Order - 1];
    const double dropped = powers_[Order - 1] / highest[Order - 1];
    Interpolant result;
    for (int j = 1; j < Order; ++j) {
      result.powers_[j] = (dropped * highest[j - 1] - powers_[j - 1]) / j;
      result.powers_[0] -= result.powers_[j];
    }
    result.error_ = error_;
    return result;
  }

  // Makes every value NaN.
  void discard() { powers_[0] = kNaN; }

 private:
  struct Basis {
    std::array<Values, Order> at_node{};  // at_node[k][i] is T_k at node i.
    std::array<Values, Order> powers{};   // powers[k][j] is the coefficient of t^j in T_k.

    Basis() {
      powers[0][0] = powers[1][1] = 1;
      for (int k = 0; k < Order; ++k) {
        for (int i = 0; i < Order; ++i) {
          at_node[k][i] = std::cos(kPi * k * (Order - i - 0.5) / Order);
          if (k >= 2) powers[k][i] = (i > 0 ? 2 * powers[k - 1][i - 1] : 0) - powers[k - 2][i];
        }
      }
    }
  };

  static const Basis& basis() {
    static const Basis instance;
    return instance;
  }

  Values powers_{};
  double error_ = 0;
};

}  // namespace crm

#endif  // COPULACRM_CORE_NUMERIC_CHEBYSHEV_H_
