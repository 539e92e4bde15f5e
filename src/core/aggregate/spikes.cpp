#include "core/aggregate/spikes.h"

#include <algorithm>

#include "core/numeric/table.h"

namespace crm::aggregate {
namespace {

using Panels = Table<8>;

// A polynomial of degree 7 must come this close, as a share of its rise. Eight Gauss points, which
// are exact to degree 15, then leave about the square of that.
constexpr double kPanelTolerance = 1e-4;
constexpr double kLeastPanel = 1e-4;  // Halving stops here at a jump of the density.
constexpr int kMostSplits = 300;
// A window hides the ripple of no fewer than 12 claims, and claims of relative width c damp it by
// exp(-2 pi^2 c^2) each. From this width on, that leaves less than 1e-6.
constexpr double kSpikeWidth = 0.25;
// Beyond this score a light tail is narrow too, but so many claims do not lie there together.
constexpr double kBulk = 2;
// A ripple is damped to 1e-5 once the sums of claims are this many of its periods wide.
constexpr double kDampingWidth = 0.8;
constexpr double kDominantPanel = 0.5;  // A spike has a panel this wide if it holds most claims.

}  // namespace

// The t copula's scale is at times small, and narrows all the claims of a policy together.
Spikes::Spikes(const Model& model, Interval log_locations) {
  const double rho1 = model.copula.rho1;
  const double given_count = std::sqrt(1 - rho1 * rho1);
  spread_ = given_count / std::sqrt(1 + 2 / model.copula.df);
  ripple_growth_ = 1 / std::max(1 - kDampingWidth * std::abs(rho1) / given_count, 0.0);
  const auto [lowest, highest] = log_locations;
  examine(*model.amount, lowest);
  if (highest > lowest && !model.amount->is_scale_family()) examine(*model.amount, highest);
  std::sort(breaks_.begin(), breaks_.end());
  breaks_.erase(std::unique(breaks_.begin(), breaks_.end()), breaks_.end());
}

void Spikes::examine(const AmountFamily& family, double log_location) {
  const auto log_amounts = [&](std::vector<double> scores) {
    return family.log_quantiles_at(std::move(scores), log_location);
  };
  // Panels that hold little probability may be less precise.
  const auto excess = [](Interval range, const Panels::Polynomial& fitted, const auto& /*values*/) {
    const double allowed =
        kPanelTolerance * (fitted(1) - fitted(-1)) * std::exp(std::pow(range.middle(), 2) / 4);
    return allowed > 0 && range.half_width() > kLeastPanel ? fitted.error() / allowed : 0;
  };
  const Panels table =
      Panels::adaptive(log_amounts, {-8, -6, -4, -2, 0, 2, 4, 6, 8}, excess, kMostSplits);
  for (std::size_t i = 0; i < table.panels(); ++i) {
    const auto [lower, upper] = table.range(i);
    if (upper - lower < 1) {
      breaks_.insert(breaks_.end(), {lower, upper});
    } else if (lower < -kBulk || upper > kBulk) {
      continue;
    }
    const Panels::Polynomial& fitted = table.polynomial(i);
    const double width = spread_ * (fitted(1) - fitted(-1)) / std::max(upper - lower, 1.0);
    if (!(width < kSpikeWidth) && ripple_growth_ < kInfinity) continue;
    narrowest_ = std::min(narrowest_, width);
    if (upper - lower >= kDominantPanel) {
      rippling_claims_ = std::max(rippling_claims_, std::pow(kDampingWidth / width, 2));
    }
    highest_ = std::max(highest_, std::exp(fitted(1) - log_location));
  }
}

double Spikes::spread_at(double z) const {
  const auto next = std::upper_bound(breaks_.begin(), breaks_.end(), z);
  if (next == breaks_.begin() || next == breaks_.end()) return spread_;
  return spread_ * std::min(*next - *(next - 1), 1.0);
}

}  // namespace crm::aggregate
