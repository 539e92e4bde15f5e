#include "core/likelihood/amount_nodes.h"

#include <algorithm>

namespace crm {
namespace {

constexpr double kPanelError = 1e-12;  // What a panel may add to the error of an integral.
constexpr int kMostSplits = 200;
// A panel is good to kPanelError when it spans no more than this many dependence scales of the
// normal score and of the stretched t score, and its log integrand varies by no more than this.
constexpr double kScoreSpan = 3;
constexpr double kStretchedSpan = 2;
constexpr double kLogSpan = 8;
// The integral of an interpolant is better than its values by about this factor.
constexpr double kAveraging = 1e-3;

// Each node's own polynomial, integrated upwards.
const std::array<NodePolynomial, kPanelNodes>& cardinal_integrals() {
  static const auto integrals = [] {
    std::array<NodePolynomial, kPanelNodes> result;
    for (int i = 0; i < kPanelNodes; ++i) {
      NodePolynomial::Values unit{};
      unit[i] = 1;
      result[i] = NodePolynomial(unit).integral_above();
    }
    return result;
  }();
  return integrals;
}

}  // namespace

double dependence_scale(const Copula& copula) {
  constexpr double kLeast = 0.05;  // That of rho1 = 0.999. Finer rules would take seconds.
  return std::max(std::sqrt((1 - copula.rho1 * copula.rho1) * std::min(copula.df / 2, 1.0)),
                  kLeast);
}

AmountNodes::AmountNodes(const AmountFamily& family, const LatentScale& scale, bool slopes)
    : log_mean_(std::log(family.moment(1, 1))) {
  if (!(family.tail_index() >= kLeastTailIndex && std::isfinite(log_mean_))) return;
  choose_panels(family, scale);
  std::vector<double> x;
  for (std::size_t i = 0; i + 1 < table_.breaks().size(); ++i) {
    for (const double node : NodePolynomial::nodes(table_.range(i))) x.push_back(node);
  }
  const std::vector<double> origin(x.size());
  scores_ = family.scores(x.size(), x.data(), origin.data(), slopes);
  log_densities_ = family.log_densities(x.size(), x.data(), origin.data(), slopes);
  for (std::size_t j = 0; j < x.size(); ++j) {
    densities_[0].push_back(std::exp(log_densities_[j].value + x[j]));
    densities_[1].push_back(std::exp(log_densities_[j].value + 2 * x[j] - log_mean_));
  }
}

// Panels are judged by the score and not by the density, whose nodes could all miss a narrow peak.
void AmountNodes::choose_panels(const AmountFamily& family, const LatentScale& scale) {
  const auto log_weight = [&](double x, double z) {
    return normal_log_density(z) + std::max(x - log_mean_, 0.0);
  };
  std::vector<double> breaks = family.log_quantiles_at({-kLastUsualScore, -2, 2, last_score_}, 0);
  while (log_weight(breaks.back(), last_score_) > std::log(kPanelError)) {
    last_score_ *= 1.25;
    breaks.push_back(family.log_quantiles_at({last_score_}, 0)[0]);
  }
  if (!std::isfinite(breaks.back() - breaks.front())) return;

  const auto scores = [&](const std::vector<double>& x) {
    return family.scores(x.size(), x.data(), std::vector<double>(x.size()).data(), false).numbers();
  };
  const double unit = dependence_scale(scale.copula());
  const auto excess = [&](Interval range, const NodePolynomial& polynomial, const auto& z) {
    const NodePolynomial::Values x = NodePolynomial::nodes(range);
    double peak = -kInfinity;
    for (int i = 0; i < kPanelNodes; ++i) peak = std::max(peak, log_weight(x[i], z[i]));
    const double fall = normal_log_density(z.back()) - normal_log_density(z.front());
    double span = std::max((z.back() - z.front()) / (kScoreSpan * unit),
                           std::abs(fall + x.back() - x.front()) / kLogSpan);
    if (scale.copula().is_student()) {
      const double stretch = scale.latent({z.back()}).value - scale.latent({z.front()}).value;
      span = std::max(span, stretch / (kStretchedSpan * unit));
    }
    const double error =
        std::max(kAveraging * polynomial.error(), kPanelError * std::pow(span, kPanelNodes));
    return std::exp(peak) * std::min(error, 1.0) / kPanelError;
  };
  table_ = NodeTable::adaptive(scores, breaks, excess, kMostSplits);
}

NodePolynomial::Values AmountNodes::weights_above(std::size_t panel, double x) const {
  const Interval range = table_.range(panel);
  NodePolynomial::Values weights;
  for (int i = 0; i < kPanelNodes; ++i) {
    weights[i] = range.half_width() * cardinal_integrals()[i](range.position(x));
  }
  return weights;
}

}  // namespace crm
