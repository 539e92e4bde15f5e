#include "core/aggregate/node_transforms.h"

#include <algorithm>
#include <numeric>

namespace crm::aggregate {
namespace {

constexpr int kMeans = 2;                 // The rows before the transforms.
constexpr double kMostEntries = 2e7;      // Complex numbers in one matrix.
constexpr double kMostOperations = 2e11;  // About a minute.
constexpr std::size_t kLawsAtOnce = 8;
constexpr std::size_t kMostSlices = 16;

Eigen::Map<Eigen::ArrayXcd> as_complex(double* data, Eigen::Index size) {
  return {reinterpret_cast<Complex*>(data), size};
}

// Writes 1 - transform^(count - 1 + extra) for the first `size` counts, where `claim` is
// 1 - transform and `extra` is 0 or 1. Products are taken as 1 - (1 - a)(1 - b), which cannot
// cancel.
void compound(const Eigen::ArrayXcd& claim, const std::vector<int>& counts, int size, int extra,
              Eigen::MatrixXd& out) {
  if (out.cols() < size) out.resize(2 * claim.size(), size);
  const auto column = [&](int j) { return as_complex(out.col(j).data(), claim.size()); };
  column(0) = claim * static_cast<double>(extra);
  Eigen::ArrayXcd stride = claim;
  for (int j = 1, gap = 1; j < size; ++j) {
    for (; gap < counts[j] - counts[j - 1]; ++gap) stride += claim - stride * claim;
    column(j) = column(j - 1) + stride - column(j - 1) * stride;
  }
}

}  // namespace

bool NodeTransforms::fits(const PolicyNodes& cells, const Window& window) {
  return static_cast<double>(cells.size()) * window.columns() <= kMostEntries;
}

NodeTransforms::NodeTransforms(const PolicyNodes& cells, const Window& window, bool weighted,
                               const Execution& execution)
    : nodes_(cells), grid_(cells.grid()), window_(window), weighted_(weighted) {
  check_size();
  values_.setZero(kMeans + window.columns() * (weighted ? 4 : 2), cells.size());
  const std::size_t laws = cells.columns().size();
  for (std::size_t first = 0; first < laws; first += kLawsAtOnce) {
    fill_columns(first, std::min(kLawsAtOnce, laws - first), execution);
  }
}

void NodeTransforms::check_size() const {
  const auto nodes = static_cast<double>(grid_.factors().nodes().size());
  double per_column = 0;
  for (const PolicyNodes::Column& column : nodes_.columns()) {
    per_column +=
        600 * nodes + 12 * static_cast<double>(grid_.count(column.counts.back()).weights.size());
    for (const int count : column.counts) {
      per_column += 4 * static_cast<double>(grid_.count(count).weights.size());
    }
  }
  const auto counts = static_cast<double>(grid_.count_nodes().counts().size());
  if (!fits(nodes_, window_) || counts * window_.columns() > kMostEntries ||
      per_column * window_.columns() > kMostOperations) {
    throw TooLarge("too large a table of transforms");
  }
}

// The factor nodes are summed in slices that do not depend on the number of threads.
void NodeTransforms::fill_columns(std::size_t first, std::size_t size, const Execution& execution) {
  const PolicyNodes::Column* columns = &nodes_.columns()[first];
  std::vector<ClaimTransform> claims(size);
  parallel_for(size, execution, [&](std::size_t i) {
    claims[i] = ClaimTransform(columns[i].law, grid_.factors(), window_, grid_.resolution());
    add_excess(columns[i]);
  });

  const std::size_t nodes = grid_.factors().nodes().size();
  const std::size_t slices = std::min(slice_count(nodes, 32), slice_count(kMostSlices, size));
  std::vector<Eigen::MatrixXd> sums(size * slices);
  parallel_for(sums.size(), execution, [&](std::size_t task) {
    const std::size_t slice = task % slices;
    sums[task] = sum_nodes(columns[task / slices], claims[task / slices], nodes * slice / slices,
                           nodes * (slice + 1) / slices);
  });
  for (std::size_t task = 0; task < sums.size(); ++task) {
    values_.middleCols(columns[task / slices].first_node, sums[task].cols()) += sums[task];
  }
}

void NodeTransforms::add_excess(const PolicyNodes::Column& column) {
  const ClaimLaw& law = column.law;
  if (!law.has_mean()) return;
  const std::vector<double> weights = grid_.excess().excess_weights(law, window_.cap());
  int cell = column.first_node;
  for (const int count : column.counts) {
    const std::vector<double>& expected = grid_.count(count).expected;
    values_(1, cell++) = std::inner_product(weights.begin(), weights.end(), expected.begin(), 0.0);
  }
}

Eigen::MatrixXd NodeTransforms::sum_nodes(const PolicyNodes::Column& column,
                                          const ClaimTransform& claim, std::size_t first_factor,
                                          std::size_t end_factor) const {
  const std::vector<int>& counts = grid_.count_nodes().counts();
  const int columns = window_.columns();
  Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(values_.rows(), column.counts.size());
  Lattice lattice(window_);
  Eigen::MatrixXd totals;  // Of each count's claims.
  Eigen::MatrixXd others;  // Of all but one of them.
  Eigen::VectorXd by_count;
  for (std::size_t node = first_factor; node < end_factor; ++node) {
    int end = 1;
    for (const int count : column.counts) {
      const CountWeights::Run run = grid_.count(count).weights.run(node);
      end = std::max(end, run.first + run.size);
    }
    const Transform one = claim.given(grid_.factors().nodes()[node], weighted_, lattice);
    compound(one.complement, counts, end, 1, totals);
    if (weighted_) compound(one.complement, counts, end, 0, others);

    for (std::size_t cell = 0; cell < column.counts.size(); ++cell) {
      const CountWeights::Run run = grid_.count(column.counts[cell]).weights.run(node);
      const Eigen::Map<const Eigen::VectorXd> weights(run.weights, run.size);
      const Eigen::Map<const Eigen::VectorXi> claims(&counts[run.first], run.size);
      const double mean_count = weights.dot(claims.cast<double>());
      sums(0, cell) += mean_count * one.capped_mean;
      sums.col(cell).segment(kMeans, 2 * columns).noalias() +=
          totals.middleCols(run.first, run.size) * weights;
      if (!weighted_) continue;
      by_count = weights.cwiseProduct(claims.cast<double>());
      Eigen::VectorXd rest = others.middleCols(run.first, run.size) * by_count;
      as_complex(&sums(kMeans + 2 * columns, cell), columns) +=
          one.weighted * (mean_count - as_complex(rest.data(), columns));
    }
  }
  return sums;
}

Transform NodeTransforms::policy(std::size_t policy, double probability) const {
  Eigen::VectorXd sum = Eigen::VectorXd::Zero(values_.rows());
  nodes_.around(policy, [&](int first_node, double law_weight, const LagrangeWeights& count) {
    const Eigen::Map<const Eigen::VectorXd> weights(count.weight.data(), count.size);
    sum.noalias() += law_weight * (values_.middleCols(first_node, count.size) * weights);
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
