#include "core/aggregate/factor_grid.h"

#include <algorithm>
#include <numeric>

#include "core/numeric/quadrature.h"

namespace crm::aggregate {
namespace {

constexpr double kMostNodes = 1e6;
constexpr const char* kTooManyNodes = "more than a million points for the common factor";
// The smoothed step is the integral of sinc(v / step) under a normal envelope this many steps wide.
constexpr double kEnvelope = 2.5;
// A smoothed step needs a grid this much finer than the trapezoidal rule does.
constexpr double kOversampling = 3.5;
constexpr double kSmoothedReach = 8;  // In its own widths, beyond which it is 0 or 1.

// The trapezoidal rule for a density whose logarithm is 0 at its mode, which is at 0.
template <typename LogDensity>
QuadratureRule trapezoid(double step, double neglect, const LogDensity& log_density) {
  const double lowest = std::log(neglect);
  int first = 0;
  while (log_density((first - 1) * step) > lowest && first > -kMostNodes) --first;
  QuadratureRule rule;
  for (int i = first; log_density(i * step) > lowest; ++i) {
    if (i - first > kMostNodes) throw TooLarge(kTooManyNodes);
    rule.nodes.push_back(i * step);
    rule.weights.push_back(std::exp(log_density(i * step)));
  }
  const double total = std::accumulate(rule.weights.begin(), rule.weights.end(), 0.0);
  for (double& weight : rule.weights) weight /= total;
  return rule;
}

// The rule for R. Its variable is log(1 / R^2), whose density has a width of sqrt(2 / df). The
// other terms of the step allow for its skewness, and for the sharpness of a sum of claims.
QuadratureRule scale_rule(double df, double claims, const Resolution& resolution) {
  if (!std::isfinite(df)) return {{1}, {1}};
  const double step = 1 / (std::sqrt(df / 2 + 2 + claims / 8) * resolution.fineness);
  QuadratureRule rule =
      trapezoid(step, resolution.neglect, [df](double v) { return df / 2 * (v - std::expm1(v)); });
  for (double& node : rule.nodes) node = std::exp(-node / 2);
  return rule;
}

// The upper tail of a normal step of width `blur`, less the frequencies that a grid of this `step`
// cannot carry. Lengths are in units of the smoothed step's own width.
std::function<double(double)> smoothed_step(double blur, double step) {
  // The period of the series is a quarter longer than the range that it serves.
  const double spacing = kPi / (1.25 * kSmoothedReach);
  const double envelope = kEnvelope * step;
  std::vector<double> amplitudes;
  for (int k = 1; k * spacing < kPi / step + kSmoothedReach / envelope; ++k) {
    const double frequency = k * spacing;
    amplitudes.push_back(std::exp(-0.5 * std::pow(blur * frequency, 2)) *
                         normal_cdf((kPi / step - frequency) * envelope) / (kPi * k));
  }
  return [=](double distance) {
    double sum = 0.5 - distance * spacing / (2 * kPi);
    for (std::size_t k = 0; k < amplitudes.size(); ++k) {
      sum -= amplitudes[k] * std::sin(static_cast<double>(k + 1) * spacing * distance);
    }
    return sum;
  };
}

}  // namespace

FactorGrid::FactorGrid(const Copula& copula, double largest_count_mean,
                       const Resolution& resolution) {
  if (copula.is_student()) {
    student_.emplace(copula.df);
    const auto map = [this](double z) { return student_->stretched_from_normal(z).value; };
    stretched_ = PreciseTable::even(at_each_point(map), 1, {-12, 12}, 48);
  }
  const double rho2 = std::max(copula.rho2, 0.0);
  const double loading = rho2 > 0 ? std::clamp(copula.rho1 / std::sqrt(rho2), -1.0, 1.0) : 0;
  // The spread of a large count blurs its total, so only a part of it makes the integrand sharp.
  const double claims = 2 + std::min(largest_count_mean / 4, 200.0);
  double count_spread = std::sqrt(1 - loading * loading);

  // The integrand is a product of bell-like factors, so their inverse squared widths add. The
  // density of W has 1, and a margin.
  const double sharpness = 1.25 + claims * rho2 / (1 - rho2);
  const double plain_step =
      1 / (std::sqrt(sharpness + std::pow(loading / count_spread, 2)) * resolution.fineness);
  const double step =
      std::max(plain_step, 1 / (kOversampling * std::sqrt(sharpness) * resolution.fineness));
  if (step > plain_step) {
    const double width = std::hypot(count_spread, kEnvelope * step * loading);
    const double own_step = step * std::abs(loading) / width;
    smoothed_step_ = smoothed_step(count_spread / width, own_step);
    smoothed_table_ = PreciseTable::even(at_each_point(smoothed_step_), 1, {0, kSmoothedReach},
                                         static_cast<std::size_t>(3 * kSmoothedReach / own_step));
    count_spread = width;
  }

  const QuadratureRule factors =
      rho2 > 0 ? trapezoid(step, resolution.neglect, [](double w) { return -w * w / 2; })
               : QuadratureRule{{0}, {1}};
  const QuadratureRule scales = scale_rule(copula.df, claims, resolution);
  if (static_cast<double>(factors.nodes.size() * scales.nodes.size()) > kMostNodes) {
    throw TooLarge(kTooManyNodes);
  }
  // What one node may neglect. A node that weighs little more has no scores within reach.
  const double negligible = resolution.neglect / 100;
  for (std::size_t i = 0; i < scales.nodes.size(); ++i) {
    for (std::size_t j = 0; j < factors.nodes.size(); ++j) {
      const double weight = scales.weights[i] * factors.weights[j];
      if (weight < 4 * negligible) continue;
      const double r = scales.nodes[i];
      const double w = factors.nodes[j];
      const double reach = -normal_quantile_of_log(std::log(negligible / weight));
      nodes_.push_back({weight, r * std::sqrt(rho2) * w, r * std::sqrt(1 - rho2), reach,
                        r * loading * w, r * count_spread,
                        smoothed_step_ ? kSmoothedReach : reach});
    }
  }
  place_claim_edges(std::sqrt(1 - rho2), scales.nodes.back(), resolution);
}

// A t score far from zero comes with a large scale, so there the panels widen in proportion.
void FactorGrid::place_claim_edges(double spread, double smallest_scale,
                                   const Resolution& resolution) {
  constexpr double kSpreadsInPanel = 2.5;
  constexpr double kKnee = 5;  // In the smallest scales: the score at which they start to.
  const double knee = kKnee * smallest_scale;
  const double last = from_normal(resolution.last_score());
  const double end = student_ ? std::asinh(last / knee) : last;
  const double step = kSpreadsInPanel * spread / (resolution.fineness * (student_ ? kKnee : 1));
  if (!(end / step < kMostNodes)) throw TooLarge(kTooManyNodes);
  const int panels = static_cast<int>(std::ceil(2 * end / step));
  for (int i = 0; i <= panels; ++i) {
    const double edge = end * (2.0 * i / panels - 1);
    claim_edges_.push_back(student_ ? knee * std::sinh(edge) : edge);
  }
}

}  // namespace crm::aggregate
