// Local polynomial interpolation, as weights on neighbouring nodes.
#ifndef COPULACRM_CORE_RISK_EXACT_STENCIL_H_
#define COPULACRM_CORE_RISK_EXACT_STENCIL_H_

#include <array>
#include <vector>

namespace crm::exact {

constexpr int kStencil = 8;
constexpr int kNodesBelow = kStencil / 2 - 1;  // Below the interval that holds the point.

// The value at a point is the sum of weight[i] times the value at node first + i.
struct Stencil {
  int first = 0;
  int size = 1;
  std::array<double, kStencil> weight{1};
};

// Interpolates at `position` among the integers from `first` on. Near an integer the small weights
// keep their relative accuracy.
Stencil integer_stencil(double position, int first);

// Interpolates at `point` among nodes[first], nodes[first + 1], ...
Stencil uneven_stencil(const std::vector<int>& nodes, int first, int point);

// Nodes from which a smooth function can be had at each of some values: those values themselves
// when they are few, and otherwise the points of an even grid that lie near them.
class Axis {
 public:
  Axis(const std::vector<double>& values, double step, double fineness);

  const std::vector<double>& nodes() const { return nodes_; }
  // Only for the values that the axis was made for.
  Stencil at(double value) const;

 private:
  int first_point(double value) const;

  std::vector<double> nodes_;
  std::vector<int> node_of_point_;  // Empty when the nodes are the values.
  double lower_ = 0;
  double step_ = 0;
  int intervals_ = 0;
};

}  // namespace crm::exact

#endif  // COPULACRM_CORE_RISK_EXACT_STENCIL_H_
