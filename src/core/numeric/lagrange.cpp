#include "core/numeric/lagrange.h"

#include <algorithm>
#include <cmath>
#include <set>

namespace crm {

LagrangeWeights weights_on_integers(double position, int first) {
  // The products of i - j over the other nodes j.
  static constexpr std::array<double, kLagrangeNodes> kDivisor{-5040, 720, -240, 144,
                                                               -144,  240, -720, 5040};
  LagrangeWeights result{first, kLagrangeNodes};
  double product = 1;
  for (int i = 0; i < kLagrangeNodes; ++i) {
    result.weight[i] = product / kDivisor[i];
    product *= position - (first + i);
  }
  product = 1;
  for (int i = kLagrangeNodes - 1; i >= 0; --i) {
    result.weight[i] *= product;
    product *= position - (first + i);
  }
  return result;
}

LagrangeWeights weights_on_nodes(const std::vector<int>& nodes, int first, int point) {
  LagrangeWeights result{first, kLagrangeNodes};
  for (int i = 0; i < kLagrangeNodes; ++i) {
    double above = 1;
    double below = 1;
    for (int j = 0; j < kLagrangeNodes; ++j) {
      if (j == i) continue;
      above *= point - nodes[first + j];
      below *= nodes[first + i] - nodes[first + j];
    }
    result.weight[i] = above / below;
  }
  return result;
}

Axis::Axis(const std::vector<double>& values, Interval range, double step, int halvings)
    : lower_(range.lower) {
  const double length = range.upper - range.lower;
  if (length == 0) {
    nodes_ = {lower_};
    return;
  }
  constexpr double kMostIntervals = 1 << 20;  // Far finer than any window resolves.
  // A short range has far more nodes than it needs, so a few more will do in place of a halving.
  constexpr double kLeast = kLagrangeNodes - 1;
  const double needs = std::ceil(length / step);
  const double intervals = 2 * needs < kLeast
                               ? std::max(std::ldexp(needs, halvings), kLeast + 2 * halvings)
                               : std::ldexp(std::max(needs, kLeast), halvings);
  intervals_ = static_cast<int>(std::min(intervals, kMostIntervals));
  step_ = length / intervals_;
  std::vector<bool> needed(intervals_ + 1);
  for (const double value : values) {
    std::fill_n(needed.begin() + first_point(value), kLagrangeNodes, true);
  }
  for (int point = 0; point <= intervals_; ++point) {
    node_of_point_.push_back(static_cast<int>(nodes_.size()));
    if (needed[point]) nodes_.push_back(lower_ + point * step_);
  }

  std::set<double> distinct;
  for (const double value : values) {
    distinct.insert(value);
    if (distinct.size() > nodes_.size()) return;
  }
  nodes_.assign(distinct.begin(), distinct.end());
  node_of_point_.clear();
}

int Axis::first_point(double value) const {
  const int below = static_cast<int>((value - lower_) / step_);
  return std::clamp(below - kNodesBelow, 0, intervals_ + 1 - kLagrangeNodes);
}

LagrangeWeights Axis::at(double value) const {
  if (node_of_point_.empty()) {
    return {
        static_cast<int>(std::lower_bound(nodes_.begin(), nodes_.end(), value) - nodes_.begin())};
  }
  LagrangeWeights result = weights_on_integers((value - lower_) / step_, first_point(value));
  result.first = node_of_point_[result.first];
  return result;
}

}  // namespace crm
