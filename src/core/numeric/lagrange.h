// Local polynomial interpolation, as weights on neighbouring nodes.
#ifndef COPULACRM_CORE_NUMERIC_LAGRANGE_H_
#define COPULACRM_CORE_NUMERIC_LAGRANGE_H_

#include <array>
#include <vector>

#include "core/numeric/chebyshev.h"

namespace crm {

constexpr int kLagrangeNodes = 8;
constexpr int kNodesBelow = kLagrangeNodes / 2 - 1;  // Below the interval that holds the point.

// The value at a point is the sum of weight[i] times the value at node first + i.
struct LagrangeWeights {
  int first = 0;
  int size = 1;
  std::array<double, kLagrangeNodes> weight{1};
};

// Interpolates at `position` among the integers from `first` on. Near an integer the small weights
// keep their relative accuracy.
LagrangeWeights weights_on_integers(double position, int first);

// Interpolates at `point` among nodes[first], nodes[first + 1], ...
LagrangeWeights weights_on_nodes(const std::vector<int>& nodes, int first, int point);

// Nodes from which a smooth function can be had at each of some values: those values themselves
// when they are few, and otherwise the points of an even grid that lie near them.
class Axis {
 public:
  // The grid spans `range`, outside which a user's family may not exist. Each halving keeps the
  // nodes that there were. So a value whose error is small by the chance of lying near a node stays
  // near one, and the change from one grid to the next exceeds the error of the finer.
  Axis(const std::vector<double>& values, Interval range, double step, int halvings);

  const std::vector<double>& nodes() const { return nodes_; }
  // Only for the values that the axis was made for.
  LagrangeWeights at(double value) const;

 private:
  int first_point(double value) const;

  std::vector<double> nodes_;
  std::vector<int> node_of_point_;  // Empty when the nodes are the values.
  double lower_ = 0;
  double step_ = 0;
  int intervals_ = 0;
};

}  // namespace crm

#endif  // COPULACRM_CORE_NUMERIC_LAGRANGE_H_
