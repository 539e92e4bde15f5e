// A piecewise polynomial for the innermost loop of a simulation: values only, in one or two
// variables, built from one batch of calls.
#ifndef COPULACRM_CORE_NUMERIC_CHECKED_TABLE_H_
#define COPULACRM_CORE_NUMERIC_CHECKED_TABLE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "core/numeric/log_scale.h"

namespace crm {

// Stands in for f(x, y), with |x| < reach and y from -1 to 1. Each panel in x is compared with the
// function between its nodes and at its edges, and kept only if it is right to kTolerance. Outside
// the kept panels the table gives NaN, and the caller turns to the function.
class CheckedTable {
 public:
  using Function = std::function<void(std::size_t, const double* x, const double* y, double* out)>;
  static constexpr int kOrder = 8;
  static constexpr double kTolerance = 5e-10;

  enum class Kind : std::uint8_t {
    kAbsolute,  // Holds f(x, 0).
    kRelative,  // The same on narrower panels, with the error taken relative to the value.
    kSurface    // Holds f(x, y).
  };

  CheckedTable() = default;
  CheckedTable(const Function& function, int reach, Kind kind);

  // For a table that is not a surface.
  double operator()(double x) const {
    const double position = (x + reach_) * panels_per_unit_;
    if (!(position >= 0 && position < panels_)) return kNaN;
    const int panel = static_cast<int>(position);
    return evaluate(rows_[panel], 2 * (position - panel) - 1);
  }

  // For a surface.
  double operator()(double x, double y) const {
    const double position = (x + reach_) * panels_per_unit_;
    if (!(position >= 0 && position < panels_)) return kNaN;
    const int panel = static_cast<int>(position);
    return evaluate(&rows_[panel * kOrder], 2 * (position - panel) - 1, y);
  }

 private:
  using Polynomial = std::array<double, kOrder>;  // Coefficients of t^j, for t from -1 to 1.

  // Estrin's scheme, whose chain of dependent operations is short.
  static double evaluate(const Polynomial& c, double t) {
    const double square = t * t;
    return (c[0] + c[1] * t) + square * (c[2] + c[3] * t) +
           square * square * ((c[4] + c[5] * t) + square * (c[6] + c[7] * t));
  }
  static double evaluate(const Polynomial* rows, double t, double y) {
    Polynomial in_y;
    for (int j = 0; j < kOrder; ++j) in_y[j] = evaluate(rows[j], t);
    return evaluate(in_y, y);
  }

  static Polynomial interpolate(const double* values, std::size_t stride);
  void add_panel(const double* values, Kind kind);

  double reach_ = 0;
  double panels_per_unit_ = 0;
  double panels_ = 0;
  std::vector<Polynomial> rows_;  // For each panel, one polynomial in x for each power of y.
};

}  // namespace crm

#endif  // COPULACRM_CORE_NUMERIC_CHECKED_TABLE_H_
