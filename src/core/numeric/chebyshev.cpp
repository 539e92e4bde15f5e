#include "core/numeric/chebyshev.h"

#include <cmath>
#include <numeric>

#include "core/numeric/log_scale.h"

namespace crm {
namespace {

constexpr int kOrder = kChebyshevOrder;
constexpr double kRounding = 1e-14;

struct Basis {
  std::array<NodeValues, kOrder> at_node{};  // at_node[k][i] is T_k at node i.
  std::array<NodeValues, kOrder> power{};    // power[k][j] is the coefficient of t^j in T_k.

  Basis() {
    power[0][0] = power[1][1] = 1;
    for (int k = 0; k < kOrder; ++k) {
      for (int i = 0; i < kOrder; ++i) {
        at_node[k][i] = std::cos(kPi * k * (kOrder - i - 0.5) / kOrder);
        if (k >= 2) power[k][i] = (i > 0 ? 2 * power[k - 1][i - 1] : 0) - power[k - 2][i];
      }
    }
  }
};

const Basis& basis() {
  static const Basis instance;
  return instance;
}

}  // namespace

NodeValues Interval::nodes() const {
  NodeValues result = basis().at_node[1];
  for (double& x : result) x = middle() + half_width() * x;
  return result;
}

// The barycentric formula, whose weights are in proportion to T_(order - 1) at the nodes.
NodeValues lagrange_weights(double t) {
  const Basis& chebyshev = basis();
  NodeValues weights;
  double total = 0;
  for (int i = 0; i < kOrder; ++i) {
    const double distance = t - chebyshev.at_node[1][i];
    weights[i] = chebyshev.at_node[kOrder - 1][i] / (distance == 0 ? 1e-100 : distance);
    total += weights[i];
  }
  for (double& weight : weights) weight /= total;
  return weights;
}

Interpolant::Interpolant(const NodeValues& values) {
  double size = 0;
  for (int k = 0; k < kOrder; ++k) {
    const double sum =
        std::inner_product(values.begin(), values.end(), basis().at_node[k].begin(), 0.0);
    const double coefficient = sum * (k == 0 ? 1.0 : 2.0) / kOrder;
    for (int j = 0; j <= k; ++j) power_[j] += coefficient * basis().power[k][j];
    size += std::abs(coefficient);
    if (k >= kOrder - 2) error_ = std::max(error_, std::abs(coefficient));
  }
  error_ = std::isfinite(size) ? std::max(error_ - kRounding * size, 0.0) : kInfinity;
}

Interpolant Interpolant::integral_above() const {
  const NodeValues& highest = basis().power[kOrder - 1];
  const double dropped = power_[kOrder - 1] / highest[kOrder - 1];
  Interpolant result;
  for (int j = 1; j < kOrder; ++j) {
    result.power_[j] = (dropped * highest[j - 1] - power_[j - 1]) / j;
    result.power_[0] -= result.power_[j];
  }
  result.error_ = error_;
  return result;
}

PiecewisePolynomial::PiecewisePolynomial(const Function& function,
                                         const std::vector<double>& breaks, const Excess& excess,
                                         int most_splits) {
  const auto fit = [&function](Interval range) {
    const NodeValues values = function(range.nodes());
    return Panel{range, Interpolant(values), values};
  };
  for (std::size_t i = 1; i < breaks.size(); ++i)
    panels_.push_back(fit({breaks[i - 1], breaks[i]}));
  std::vector<double> excesses(panels_.size());
  std::transform(panels_.begin(), panels_.end(), excesses.begin(), excess);
  for (int split = 0;; ++split) {
    const auto worst = std::max_element(excesses.begin(), excesses.end()) - excesses.begin();
    excess_ = excesses[worst];
    if (excess_ <= 1 || split == most_splits) break;
    const Interval range = panels_[worst].range;
    panels_[worst] = fit({range.middle(), range.upper});
    excesses[worst] = excess(panels_[worst]);
    panels_.insert(panels_.begin() + worst, fit({range.lower, range.middle()}));
    excesses.insert(excesses.begin() + worst, excess(panels_[worst]));
  }
  breaks_.push_back(breaks.front());
  for (const Panel& panel : panels_) breaks_.push_back(panel.range.upper);
}

}  // namespace crm
