#include "core/aggregate/node_transforms.h"

#include <algorithm>
#include <numeric>

namespace crm::aggregate {
namespace {

constexpr int kMeans = 2;                 // The rows before the transforms.
constexpr double kMostEntries = 2e7;      // Complex numbers in one matrix.
constexpr double kMostOperations = 2e11;  // About a minute.
// The operations for each point of a window: of one claim's transform at one factor node, of one
// step from a count node to the next, and of adding a count's weighted transform.
constexpr double kClaimCost = 600;
constexpr double kCompoundCost = 12;
constexpr double kWeightCost = 4;
// Sums of claims are taken for so many counts times columns at once, which stay in the cache,
constexpr int kStripEntries = 1 << 14;
constexpr int kLeastStrip = 16;              // and for so many columns at the least.
constexpr std::size_t kLawsAtOnce = 8;       // Whose quadrature rules are held in memory.
constexpr std::size_t kMostTasks = 16;       // Into which those laws' factor nodes are cut,
constexpr std::size_t kFactorsInSlice = 32;  // with about this many in each or more.

Eigen::Map<Eigen::ArrayXcd> as_complex(double* data, Eigen::Index size) {
  return {reinterpret_cast<Complex*>(data), size};
}

// Writes 1 - transform^(count - 1 + extra) for the first `size` counts, where `claim` is
// 1 - transform and `extra` is 0 or 1. Products are taken as 1 - (1 - a)(1 - b), which cannot
// cancel.
void compound(const Eigen::Ref<const Eigen::ArrayXcd>& claim, const std::vector<int>& counts,
              int size, int extra, Eigen::MatrixXd& out) {
  if (out.cols() < size || out.rows() != 2 * claim.size()) out.resize(2 * claim.size(), size);
  const auto column = [&](int j) { return as_complex(out.col(j).data(), claim.size()); };
  column(0) = claim * static_cast<double>(extra);
  Eigen::ArrayXcd stride = claim;
  for (int j = 1, gap = 1; j < size; ++j) {
    for (; gap < counts[j] - counts[j - 1]; ++gap) stride += claim - stride * claim;
    column(j) = column(j - 1) + stride - column(j - 1) * stride;
  }
}

}  // namespace

bool NodeTransforms::fits(const PolicyNodes& nodes, const Window& window) {
  return static_cast<double>(nodes.size()) * window.columns() <= kMostEntries;
}

NodeTransforms::NodeTransforms(const PolicyNodes& nodes, const Window& window, bool weighted,
                               const Execution& execution)
    : nodes_(nodes), grid_(nodes.grid()), window_(window), weighted_(weighted) {
  check_size();
  values_.setZero(kMeans + window.columns() * (weighted ? 4 : 2), nodes.size());
  const std::size_t laws = nodes.laws().size();
  for (std::size_t first = 0; first < laws; first += kLawsAtOnce) {
    fill_laws(first, std::min(kLawsAtOnce, laws - first), execution);
  }
}

void NodeTransforms::check_size() const {
  const auto factors = static_cast<double>(grid_.factors().nodes().size());
  double per_column = 0;
  for (const PolicyNodes::LawNodes& at_law : nodes_.laws()) {
    per_column +=
        kClaimCost * factors +
        kCompoundCost * static_cast<double>(grid_.at_mean(at_law.means.back()).weights.size());
    for (const int mean : at_law.means) {
      per_column += kWeightCost * static_cast<double>(grid_.at_mean(mean).weights.size());
    }
  }
  if (!fits(nodes_, window_) || per_column * window_.columns() > kMostOperations) {
    throw TooLarge("too large a table of transforms");
  }
}

// The factor nodes are summed in slices that do not depend on the number of threads.
void NodeTransforms::fill_laws(std::size_t first, std::size_t size, const Execution& execution) {
  const PolicyNodes::LawNodes* laws = &nodes_.laws()[first];
  std::vector<ClaimTransform> claims(size);
  parallel_for(size, execution, [&](std::size_t i) {
    claims[i] = ClaimTransform(laws[i].law, grid_.factors(), window_, grid_.resolution());
    add_excess(laws[i]);
  });

  const std::size_t factors = grid_.factors().nodes().size();
  const std::size_t slices =
      std::min(slice_count(factors, kFactorsInSlice), slice_count(kMostTasks, size));
  std::vector<Eigen::MatrixXd> sums(size * slices);
  parallel_for(sums.size(), execution, [&](std::size_t task) {
    const std::size_t slice = task % slices;
    sums[task] = sum_factors(laws[task / slices], claims[task / slices], factors * slice / slices,
                             factors * (slice + 1) / slices);
  });
  for (std::size_t task = 0; task < sums.size(); ++task) {
    values_.middleCols(laws[task / slices].first_node, sums[task].cols()) += sums[task];
  }
}

void NodeTransforms::add_excess(const PolicyNodes::LawNodes& at_law) {
  const ClaimLaw& law = at_law.law;
  if (!law.has_mean() || window_.probe() > 0) return;
  const std::vector<double> weights = grid_.excess().excess_weights(law, window_.cap());
  int node = at_law.first_node;
  for (const int mean : at_law.means) {
    const std::vector<double>& expected = grid_.at_mean(mean).expected;
    values_(1, node++) = std::inner_product(weights.begin(), weights.end(), expected.begin(), 0.0);
  }
}

Eigen::MatrixXd NodeTransforms::sum_factors(const PolicyNodes::LawNodes& at_law,
                                            const ClaimTransform& claim, std::size_t first_factor,
                                            std::size_t end_factor) const {
  const std::vector<int>& counts = grid_.count_nodes().counts();
  const int columns = window_.columns();
  Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(values_.rows(), at_law.means.size());
  Lattice lattice(window_);
  Eigen::MatrixXd totals;  // Of each count's claims.
  Eigen::MatrixXd others;  // Of all but one of them.
  Eigen::VectorXd by_count;
  for (std::size_t factor = first_factor; factor < end_factor; ++factor) {
    int end = 1;
    for (const int mean : at_law.means) {
      const CountWeights::Run run = grid_.at_mean(mean).weights.run(factor);
      end = std::max(end, run.first + run.size);
    }
    const Transform one = claim.given(grid_.factors().nodes()[factor], weighted_, lattice);
    const int strip = std::max(kStripEntries / end, kLeastStrip);
    for (int first = 0; first < columns; first += strip) {
      const int size = std::min(strip, columns - first);
      compound(one.complement.segment(first, size), counts, end, 1, totals);
      if (weighted_) compound(one.complement.segment(first, size), counts, end, 0, others);

      for (std::size_t node = 0; node < at_law.means.size(); ++node) {
        const CountWeights::Run run = grid_.at_mean(at_law.means[node]).weights.run(factor);
        const Eigen::Map<const Eigen::VectorXd> weights(run.weights, run.size);
        const Eigen::Map<const Eigen::VectorXi> claims(&counts[run.first], run.size);
        sums.col(node).segment(kMeans + 2 * first, 2 * size).noalias() +=
            totals.middleCols(run.first, run.size) * weights;
        if (first > 0 && !weighted_) continue;
        by_count = weights.cwiseProduct(claims.cast<double>());
        if (first == 0) sums(0, node) += by_count.sum() * one.capped_mean;
        if (!weighted_) continue;
        Eigen::VectorXd rest = others.middleCols(run.first, run.size) * by_count;
        as_complex(&sums(kMeans + 2 * (columns + first), node), size) +=
            one.weighted.segment(first, size) * (by_count.sum() - as_complex(rest.data(), size));
      }
    }
  }
  return sums;
}

Transform NodeTransforms::policy(std::size_t policy, double probability) const {
  Eigen::VectorXd sum = Eigen::VectorXd::Zero(values_.rows());
  nodes_.around(policy, [&](int first_node, double law_weight, const LagrangeWeights& means) {
    const Eigen::Map<const Eigen::VectorXd> weights(means.weight.data(), means.size);
    sum.noalias() += law_weight * (values_.middleCols(first_node, means.size) * weights);
  });
  return unpack(sum, probability);
}

Transform NodeTransforms::unpack(const Eigen::Ref<const Eigen::VectorXd>& values,
                                 double factor) const {
  const int columns = window_.columns();
  const auto* numbers = reinterpret_cast<const Complex*>(values.data() + kMeans);
  using View = Eigen::Map<const Eigen::ArrayXcd>;
  return {factor * View(numbers, columns), factor * values[0], factor * values[1],
          factor * View(numbers + columns, weighted_ ? columns : 0)};
}

}  // namespace crm::aggregate
