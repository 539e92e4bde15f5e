// A piecewise polynomial that stands in for a costly smooth function and its slopes.
#ifndef COPULACRM_CORE_NUMERIC_SMOOTH_TABLE_H_
#define COPULACRM_CORE_NUMERIC_SMOOTH_TABLE_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <functional>
#include <vector>

#include "core/numeric/dual.h"

namespace crm {

// Interpolates at Chebyshev points on equal panels of [lower, upper]. A panel is used only if its
// last coefficients show it to be right to about 1e-12; there and outside the range the function
// itself is called. So the table is never less accurate than that, only sometimes no faster.
class SmoothTable {
 public:
  using Function = std::function<Dual(double)>;
  static constexpr int kOrder = 12;  // Calls of the function for each panel.

  // With no panels, every call goes to the function.
  explicit SmoothTable(Function function, double lower = 0, double upper = 0,
                       std::size_t panels = 0);

  Dual operator()(double x) const {
    const double position = (x - lower_) * panels_per_unit_;
    if (!(position >= 0 && position < static_cast<double>(panels_.size()))) return function_(x);
    const auto index = static_cast<std::size_t>(position);
    const Panel& panel = panels_[index];
    if (!panel.accurate) return function_(x);
    const double t = 2 * (position - static_cast<double>(index)) - 1;
    // Even and odd powers run side by side, which halves the chain of dependent operations.
    const double square = t * t;
    Dual even = panel.power[kOrder - 2];
    Dual odd = panel.power[kOrder - 1];
    for (int j = kOrder - 4; j >= 0; j -= 2) {
      even = even * square + panel.power[j];
      odd = odd * square + panel.power[j + 1];
    }
    return even + odd * t;
  }

 private:
  struct Panel {
    std::array<Dual, kOrder> power;  // Coefficients of t^j, for t from -1 to 1.
    bool accurate = false;
  };

  static Panel fit_panel(const Function& function, double centre, double half_width);

  Function function_;
  double lower_;
  double panels_per_unit_;
  std::vector<Panel> panels_;
};

}  // namespace crm

#endif  // COPULACRM_CORE_NUMERIC_SMOOTH_TABLE_H_
