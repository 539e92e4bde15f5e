// Interpolation at Chebyshev points, on one interval or on panels that adapt to the function.
#ifndef COPULACRM_CORE_NUMERIC_CHEBYSHEV_H_
#define COPULACRM_CORE_NUMERIC_CHEBYSHEV_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <functional>
#include <vector>

namespace crm {

constexpr int kChebyshevOrder = 16;
using NodeValues = std::array<double, kChebyshevOrder>;

struct Interval {
  double lower = 0;
  double upper = 0;

  double middle() const { return (lower + upper) / 2; }
  double half_width() const { return (upper - lower) / 2; }
  // Maps the interval onto [-1, 1].
  double position(double x) const { return (x - middle()) / half_width(); }
  // Its Chebyshev points, ascending.
  NodeValues nodes() const;
};

// The weight of the value at each Chebyshev point of [-1, 1] in the interpolant at t.
NodeValues lagrange_weights(double t);

// The polynomial on [-1, 1] that takes given values at the Chebyshev points.
class Interpolant {
 public:
  Interpolant() = default;
  explicit Interpolant(const NodeValues& values);

  // Estrin's scheme, whose chain of dependent operations is short.
  double operator()(double t) const {
    const double t2 = t * t;
    const double t4 = t2 * t2;
    const auto cubic = [&](int j) {
      return power_[j] + power_[j + 1] * t + t2 * (power_[j + 2] + power_[j + 3] * t);
    };
    return cubic(0) + t4 * cubic(4) + t4 * t4 * (cubic(8) + t4 * cubic(12));
  }

  // The last Chebyshev coefficients, which exceed the error when the function is smooth. What the
  // rounding of the values explains is not counted. Infinite if a value is not finite.
  double error() const { return error_; }
  // The integral from t to 1, less that of the highest Chebyshev term, which error() bounds.
  Interpolant integral_above() const;

 private:
  NodeValues power_{};  // Coefficients of t^j.
  double error_ = 0;
};

class PiecewisePolynomial {
 public:
  struct Panel {
    Interval range;
    Interpolant polynomial;
    NodeValues values;
  };
  using Function = std::function<NodeValues(const NodeValues&)>;
  // A panel's error as a multiple of what is allowed.
  using Excess = std::function<double(const Panel&)>;

  PiecewisePolynomial() = default;
  // Starts from the panels between the ascending `breaks`, and halves the worst until none has an
  // excess above 1 or `most_splits` are spent.
  PiecewisePolynomial(const Function& function, const std::vector<double>& breaks,
                      const Excess& excess, int most_splits);

  // Constant beyond the ends.
  double operator()(double x) const {
    x = std::clamp(x, breaks_.front(), breaks_.back());
    const Panel& panel = panels_[panel_of(x)];
    return panel.polynomial(panel.range.position(x));
  }

  std::size_t panel_of(double x) const {
    const auto inner = breaks_.begin() + 1;
    return std::upper_bound(inner, breaks_.end() - 1, x) - inner;
  }
  const std::vector<Panel>& panels() const { return panels_; }
  const std::vector<double>& breaks() const { return breaks_; }
  Interval range() const { return {breaks_.front(), breaks_.back()}; }
  // The worst excess that is left.
  double excess() const { return excess_; }

 private:
  std::vector<double> breaks_;
  std::vector<Panel> panels_;
  double excess_ = 0;
};

}  // namespace crm

#endif  // COPULACRM_CORE_NUMERIC_CHEBYSHEV_H_
