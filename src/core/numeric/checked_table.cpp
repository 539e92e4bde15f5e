#include "core/numeric/checked_table.h"

#include <cmath>

namespace crm {
namespace {

constexpr int kOrder = CheckedTable::kOrder;

struct Point {
  double t;
  double y;
};

// Where the error of interpolation at Chebyshev points peaks: the edges and the centre.
constexpr std::array<Point, 5> kProbes = {{{-1, -1}, {1, 1}, {0, 0}, {-1, 1}, {1, -1}}};

double node(int i) { return std::cos(kPi * (i + 0.5) / kOrder); }

// The nodes of a panel, with t running fastest, and then its probes.
std::vector<Point> panel_points(bool uses_y) {
  std::vector<Point> points;
  for (int j = 0; j < (uses_y ? kOrder : 1); ++j) {
    for (int i = 0; i < kOrder; ++i) points.push_back({node(i), uses_y ? node(j) : 0});
  }
  for (const Point& probe : kProbes) points.push_back({probe.t, uses_y ? probe.y : 0});
  return points;
}

}  // namespace

CheckedTable::CheckedTable(const Function& function, int reach, Kind kind)
    : reach_(reach),
      panels_per_unit_(kind == Kind::kRelative ? 8 : 4),
      panels_(2 * reach * panels_per_unit_) {
  const std::vector<Point> points = panel_points(kind == Kind::kSurface);
  std::vector<double> x;
  std::vector<double> y;
  for (int panel = 0; panel < panels_; ++panel) {
    for (const Point& point : points) {
      x.push_back((panel + (point.t + 1) / 2) / panels_per_unit_ - reach_);
      y.push_back(point.y);
    }
  }
  std::vector<double> values(x.size());
  function(x.size(), x.data(), y.data(), values.data());
  for (std::size_t at = 0; at < values.size(); at += points.size()) add_panel(&values[at], kind);
}

// Newton's divided differences, multiplied out.
CheckedTable::Polynomial CheckedTable::interpolate(const double* values, std::size_t stride) {
  Polynomial nodes;
  Polynomial c;
  for (int i = 0; i < kOrder; ++i) {
    nodes[i] = node(i);
    c[i] = values[i * stride];
  }
  for (int k = 1; k < kOrder; ++k) {
    for (int i = kOrder - 1; i >= k; --i) c[i] = (c[i] - c[i - 1]) / (nodes[i] - nodes[i - k]);
  }
  for (int k = kOrder - 2; k >= 0; --k) {
    for (int i = k; i < kOrder - 1; ++i) c[i] -= nodes[k] * c[i + 1];
  }
  return c;
}

void CheckedTable::add_panel(const double* values, Kind kind) {
  const bool uses_y = kind == Kind::kSurface;
  const std::size_t first = rows_.size();
  const int count = uses_y ? kOrder : 1;
  if (uses_y) {
    std::array<Polynomial, kOrder> in_y;
    for (int i = 0; i < kOrder; ++i) in_y[i] = interpolate(values + i, kOrder);
    for (int j = 0; j < kOrder; ++j) {
      Polynomial at_nodes;
      for (int i = 0; i < kOrder; ++i) at_nodes[i] = in_y[i][j];
      rows_.push_back(interpolate(at_nodes.data(), 1));
    }
  } else {
    rows_.push_back(interpolate(values, 1));
  }
  const double* exact = values + count * kOrder;
  for (const Point& probe : kProbes) {
    const double value =
        uses_y ? evaluate(&rows_[first], probe.t, probe.y) : evaluate(rows_[first], probe.t);
    const double unit = kind == Kind::kRelative ? std::abs(*exact) : 1;
    if (!(std::abs(value - *exact++) < kTolerance * unit)) rows_[first][0] = kNaN;
  }
}

}  // namespace crm
