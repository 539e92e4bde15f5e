#include "core/numeric/smooth_table.h"

#include <utility>

#include "core/numeric/log_scale.h"

namespace crm {
namespace {

constexpr int kOrder = SmoothTable::kOrder;
using Square = std::array<std::array<double, kOrder>, kOrder>;

struct Chebyshev {
  Square at_node{};  // at_node[k][i] is T_k at node i, so at_node[1] holds the nodes.
  Square power{};    // power[k][j] is the coefficient of t^j in T_k.

  Chebyshev() {
    for (int k = 0; k < kOrder; ++k) {
      for (int i = 0; i < kOrder; ++i) at_node[k][i] = std::cos(kPi * k * (i + 0.5) / kOrder);
    }
    power[0][0] = power[1][1] = 1;
    for (int k = 2; k < kOrder; ++k) {
      for (int j = 0; j <= k; ++j) {
        power[k][j] = (j > 0 ? 2 * power[k - 1][j - 1] : 0) - power[k - 2][j];
      }
    }
  }
};

// The first omitted coefficient, which is the error, is some ten times smaller than the last.
bool is_negligible(const Dual& coefficient, const Dual& level, double tolerance) {
  bool small = std::abs(coefficient.value) <= tolerance * (1 + std::abs(level.value));
  for (int i = 0; i < kSlopes; ++i) {
    small &= std::abs(coefficient.slope[i]) <= 100 * tolerance * (1 + std::abs(level.slope[i]));
  }
  return small;
}

}  // namespace

SmoothTable::SmoothTable(Function function, double lower, double upper, std::size_t panels)
    : function_(std::move(function)), lower_(lower), panels_per_unit_(0) {
  if (panels == 0 || !(upper > lower) || std::isinf(upper - lower)) return;
  const double width = (upper - lower) / static_cast<double>(panels);
  panels_per_unit_ = 1 / width;
  panels_.reserve(panels);
  for (std::size_t i = 0; i < panels; ++i) {
    panels_.push_back(
        fit_panel(function_, lower + (static_cast<double>(i) + 0.5) * width, width / 2));
  }
}

SmoothTable::Panel SmoothTable::fit_panel(const Function& function, double centre,
                                          double half_width) {
  static const Chebyshev basis;
  std::array<Dual, kOrder> coefficient;
  for (int i = 0; i < kOrder; ++i) {
    const Dual value = function(centre + half_width * basis.at_node[1][i]);
    for (int k = 0; k < kOrder; ++k) {
      coefficient[k] += value * (basis.at_node[k][i] * (k == 0 ? 1.0 : 2.0) / kOrder);
    }
  }
  Panel panel;
  panel.accurate = is_negligible(coefficient[kOrder - 1], coefficient[0], 1e-11) &&
                   is_negligible(coefficient[kOrder - 2], coefficient[0], 1e-10);
  for (int k = 0; k < kOrder; ++k) {
    for (int j = 0; j <= k; ++j) panel.power[j] += coefficient[k] * basis.power[k][j];
  }
  return panel;
}

}  // namespace crm
