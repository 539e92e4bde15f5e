#include "core/likelihood/claim_means.h"

#include <algorithm>

#include "core/likelihood/claim_counts.h"

namespace crm {
namespace {

// About how many scores the chances of claim_counts.cpp ask of the t distribution.
constexpr std::size_t kScoreLoad = 10000;
// The width of a band in asinh(log count mean / kBandScale), so that bands widen where claims are
// rare or the count is nearly continuous. Strong dependence narrows them.
constexpr double kBandWidth = 0.5;
constexpr double kBandScale = 3;

}  // namespace

ClaimMeans::ClaimMeans(const Model& model, const std::vector<double>& log_means, Layout layout,
                       const Execution& execution)
    : layout_(layout),
      independent_(model.copula.independent),
      band_width_(kBandWidth * std::sqrt(dependence_scale(model.copula))),
      scale_(model.copula, kScoreLoad),
      nodes_(*model.amount, scale_, layout.amount_slopes > 0) {
  if (nodes_.size() == 0) return;
  for (const double log_mean : log_means) {
    if (!std::isfinite(log_mean)) continue;
    Interval& range = bands_[band_of(log_mean)].range;
    range = {std::min(range.lower, log_mean), std::max(range.upper, log_mean)};
  }
  std::vector<double> all;
  for (auto& [number, band] : bands_) {
    const NodePolynomial::Values nodes = NodePolynomial::nodes(band.range);
    // Within a range that only rounding gives a width, one node does as well.
    band.log_means.assign(nodes.begin(), independent_ || band.range.half_width() < 1e-13
                                             ? nodes.begin() + 1
                                             : nodes.end());
    all.insert(all.end(), band.log_means.begin(), band.log_means.end());
  }
  const bool slopes = layout.amount_slopes > 0;
  Terms counts({layout.count_slopes, slopes ? 1 : 0}, independent_ ? nodes_.size() : 0);
  if (!independent_) counts = relative_counts(model, scale_, nodes_, all, slopes, execution);

  std::size_t next = 0;
  for (auto& [number, band] : bands_) {
    band.weighted = Terms(layout, band.log_means.size() * nodes_.size());
    for (std::size_t i = 0; i < band.log_means.size() * nodes_.size(); ++i) {
      const std::size_t node = i % nodes_.size();
      const Term count = counts[next++];
      const Term term = band.weighted[i];
      term.value() = independent_ ? 1 : count.value();
      if (!slopes || !std::isfinite(nodes_.score(node).value)) continue;
      term.add_count(1, {0, &count.by_count(0)});
      term.add_amount(term.value(), {0, nodes_.log_density_slopes(node)});
      term.add_amount(count.by_predictor(kAmountPart), {0, nodes_.score(node).slopes});
      term.by_predictor(kAmountPart) = 0;  // The location moves only the integral's end.
      term.by_rho1() = count.by_rho1();
      term.by_df() = count.by_df();
    }
    integrate(band);
  }
}

int ClaimMeans::band_of(double log_mean) const {
  if (independent_) return 0;
  return static_cast<int>(std::floor(std::asinh(log_mean / kBandScale) / band_width_));
}

void ClaimMeans::integrate(Band& band) const {
  const std::size_t panels = nodes_.panels().panels();
  for (const int order : {0, 1}) {
    Terms& above = band.above[order] = Terms(layout_, band.log_means.size() * (panels + 1));
    for (std::size_t panel = panels; panel-- > 0;) {
      const auto weights = nodes_.weights_above(panel, nodes_.panels().range(panel).lower);
      for (std::size_t k = 0; k < band.log_means.size(); ++k) {
        const Term sum = above[k * (panels + 1) + panel];
        sum.add(1, above.row(k * (panels + 1) + panel + 1));
        for (std::size_t i = 0, node = panel * kPanelNodes; i < kPanelNodes; ++i, ++node) {
          const double mass = weights[i] * nodes_.density(order, node);
          if (mass != 0) sum.add(mass, band.weighted.row(k * nodes_.size() + node));
        }
      }
    }
  }
}

void ClaimMeans::add_above(int order, double x, double log_mean, double weight,
                           const Term& term) const {
  if (bands_.empty() || !std::isfinite(log_mean) || std::isnan(x)) {
    term.value() = kNaN;
    return;
  }
  const NodeTable& table = nodes_.panels();
  if (x >= table.range().upper) return;
  const Band& band = bands_.at(band_of(log_mean));
  NodePolynomial::Values shares{1};
  if (band.log_means.size() > 1) shares = NodePolynomial::weights(band.range.position(log_mean));
  if (order == 1) weight *= std::exp(nodes_.log_mean());

  const bool whole = x <= table.range().lower;
  const std::size_t next = whole ? 0 : table.panel_of(x) + 1;
  for (std::size_t k = 0; k < band.log_means.size(); ++k) {
    term.add(weight * shares[k], band.above[order].row(k * (table.panels() + 1) + next));
  }
  if (whole) return;
  const auto weights = nodes_.weights_above(next - 1, x);
  const auto at_end = NodePolynomial::weights(table.range(next - 1).position(x));
  for (std::size_t i = 0, node = (next - 1) * kPanelNodes; i < kPanelNodes; ++i, ++node) {
    for (std::size_t k = 0; k < band.log_means.size(); ++k) {
      const double* weighted = band.weighted.row(k * nodes_.size() + node);
      const double density = weight * shares[k] * nodes_.density(order, node);
      if (density == 0) continue;
      term.add(density * weights[i], weighted);
      if (layout_.amount_slopes > 0)
        term.by_predictor(kAmountPart) += density * at_end[i] * weighted[Layout::kValue];
    }
  }
}

void ClaimMeans::set_log_cost(double log_mean, const Term& term) const {
  add_above(1, -kInfinity, log_mean, 1, term);
  term.log();
}

Terms ClaimMeans::log_costs(const std::vector<double>& log_means,
                            const Execution& execution) const {
  constexpr std::size_t kSlice = 2048;
  Terms result(layout_, log_means.size());
  parallel_slices(log_means.size(), kSlice, execution, [&](auto /*slice*/, auto begin, auto end) {
    for (auto i = begin; i < end; ++i) set_log_cost(log_means[i], result[i]);
  });
  return result;
}

}  // namespace crm
