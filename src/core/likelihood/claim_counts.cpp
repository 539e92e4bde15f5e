#include "core/likelihood/claim_counts.h"

#include <algorithm>

#include "core/likelihood/complete.h"
#include "core/numeric/eigen.h"

namespace crm {
namespace {

constexpr int kMostClaims = 1 << 23;
constexpr double kThresholdSpan = 2.5;  // Of a panel of thresholds, in dependence scales.

// Even panels of thresholds. The count's score is surely above the first and below the last.
struct ThresholdGrid {
  double reach;
  double width;

  int panels() const { return static_cast<int>(std::ceil(2 * reach / width)); }
  int panel_of(double threshold) const { return static_cast<int>((reach - threshold) / width); }
  Interval range(int panel) const { return {reach - (panel + 1) * width, reach - panel * width}; }
};

ThresholdGrid threshold_grid(const Copula& copula, double last_score) {
  // Under the t copula a large claim comes with a count that is as far out.
  const double gaussian = std::hypot(copula.rho1 * last_score,
                                     std::sqrt(1 - copula.rho1 * copula.rho1) * kLastUsualScore);
  return {copula.is_student() ? last_score : gaussian, kThresholdSpan * dependence_scale(copula)};
}

// A sum over one count's thresholds, as weights of the grid's nodes.
struct ThresholdSum {
  double certain = 0;       // The thresholds below the grid.
  Eigen::MatrixXd weights;  // A row a node. Later columns are times a slope of the thresholds.
  int panels = 0;           // How many have any weight.
};

ThresholdSum sum_thresholds(const CountFamily& family, double log_mean, const ThresholdGrid& grid,
                            bool slopes) {
  ThresholdSum sum;
  sum.weights.setZero((grid.panels() + 1L) * kPanelNodes, 1 + family.slope_count(slopes));
  CountThresholds source(family, log_mean, 0, log_mean < std::log(kMostClaims) ? kMostClaims : 0);
  while (source.has_more()) {
    const Jets batch = source.next(slopes);
    for (std::size_t n = 0; n < batch.size(); ++n) {
      const double* threshold = batch.row(n);
      if (*threshold >= grid.reach) return sum;
      if (!(*threshold > -grid.reach)) {
        sum.certain += std::isnan(*threshold) ? kNaN : 1;
        continue;
      }
      const int panel = grid.panel_of(*threshold);
      sum.panels = std::max(sum.panels, panel + 1);
      const auto weights = NodePolynomial::weights(grid.range(panel).position(*threshold));
      for (int column = 0; column <= batch.slopes(); ++column) {
        double* out = &sum.weights(1L * panel * kPanelNodes, column);
        const double factor = column == 0 ? 1 : threshold[column];
        for (int i = 0; i < kPanelNodes; ++i) out[i] += factor * weights[i];
      }
    }
  }
  sum.certain = kNaN;
  return sum;
}

enum Chance : std::uint8_t { kChance, kByScore, kByRho1, kByDf, kByThreshold, kChances };
using Chances = std::array<Eigen::MatrixXd, kChances>;

// P(the count's score > a threshold | an amount's score): a row for each of the amounts' nodes, and
// a column for each node of the grid's first `panels`.
Chances exceedance_chances(const LatentScale& scale, const AmountNodes& nodes,
                           const ThresholdGrid& grid, int panels, const Execution& execution) {
  static constexpr double kUnitSlope = 1;
  std::vector<Latent> amounts(nodes.size());
  for (std::size_t j = 0; j < nodes.size(); ++j)
    amounts[j] = scale.latent({nodes.score(j).value, &kUnitSlope});
  Chances chances;
  for (auto& matrix : chances)
    matrix.resize(static_cast<int>(nodes.size()), panels * 1L * kPanelNodes);
  const SingleGaussian single(scale.copula().rho1);
  parallel_for(panels, execution, [&](std::size_t panel) {
    std::vector<double> scratch;
    int column = static_cast<int>(panel) * kPanelNodes;
    for (const double threshold : NodePolynomial::nodes(grid.range(static_cast<int>(panel)))) {
      const CountStep step{scale.latent({threshold, &kUnitSlope})};
      Terms terms({1, 1}, nodes.size());
      for (int j = 0; j < static_cast<int>(nodes.size()); ++j) {
        const Term term = terms[j];
        if (scale.copula().is_student()) {
          add_complete(scale, {1, &amounts[j]}, step, scratch, term);
        } else {
          single.add(amounts[j], step, term);
        }
        const double chance = std::exp(term.value());
        const std::array<double, kChances> factors{1, term.by_predictor(kAmountPart),
                                                   term.by_rho1(), term.by_df(), term.by_count(0)};
        for (int k = 0; k < kChances; ++k)
          chances[k](j, column) = chance == 0 ? 0 : chance * factors[k];
      }
      ++column;
    }
  });
  return chances;
}

}  // namespace

Terms relative_counts(const Model& model, const LatentScale& scale, const AmountNodes& nodes,
                      const std::vector<double>& log_means, bool slopes,
                      const Execution& execution) {
  const int count_slopes = model.count->slope_count(slopes);
  Terms result({count_slopes, slopes ? 1 : 0}, log_means.size() * nodes.size());
  const ThresholdGrid grid = threshold_grid(model.copula, nodes.last_score());
  std::vector<ThresholdSum> sums(log_means.size());
  parallel_for(sums.size(), execution, [&](std::size_t i) {
    sums[i] = sum_thresholds(*model.count, log_means[i], grid, slopes);
  });
  int panels = 0;
  for (const ThresholdSum& sum : sums) panels = std::max(panels, sum.panels);
  const Chances chances = exceedance_chances(scale, nodes, grid, panels, execution);
  const Jets log_positives = model.count->log_positives(sums.size(), log_means.data(), slopes);

  parallel_for(sums.size(), execution, [&](std::size_t i) {
    const double per_count = std::exp(log_positives[i].value - log_means[i]);
    const int used = sums[i].panels * kPanelNodes;
    const auto total = [&](Chance chance, int column) -> Eigen::VectorXd {
      return per_count * (chances[chance].leftCols(used) * sums[i].weights.col(column).head(used));
    };
    const auto write = [&](int slot, const Eigen::VectorXd& values) {
      for (int j = 0; j < values.size(); ++j) result.row(i * nodes.size() + j)[slot] = values[j];
    };
    const Eigen::VectorXd counts = total(kChance, 0).array() + per_count * sums[i].certain;
    write(Layout::kValue, counts);
    if (!slopes) return;
    write(result.layout().amount(), total(kByScore, 0));
    write(result.layout().rho1(), total(kByRho1, 0));
    if (model.copula.is_student()) write(result.layout().df(), total(kByDf, 0));
    for (int k = 0; k < count_slopes; ++k) {
      const double of_divisor = log_positives[i].slopes[k] - (k == 0 ? 1 : 0);
      write(Layout::kCount + k, total(kByThreshold, 1 + k) + of_divisor * counts);
    }
  });
  return result;
}

}  // namespace crm
