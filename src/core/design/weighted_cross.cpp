#include "core/design/weighted_cross.h"

#include <vector>

namespace crm {

Eigen::MatrixXd weighted_cross(const DesignRows& left, const DesignRows& right,
                               const double* weights, std::size_t size,
                               const Execution& execution) {
  const Design& a = left.design;
  const Design& b = right.design;
  const bool symmetric = &a == &b && left.index == right.index;
  // Each slice sums into a matrix of its own, so a wide design gets few slices: together they
  // hold about four million numbers. A slice of under 8,192 rows would not pay for its matrix.
  const std::size_t entries = static_cast<std::size_t>(a.columns) * b.columns;
  const std::size_t slices = std::clamp<std::size_t>(4000000 / (entries + 1), 2, 32);
  const std::size_t slice_size = std::max<std::size_t>(8192, slice_count(size, slices));
  std::vector<Eigen::MatrixXd> sums(slice_count(size, slice_size));
  parallel_slices(size, slice_size, execution, [&](std::size_t slice, auto begin, auto end) {
    Eigen::MatrixXd& sum = sums[slice];
    sum.setZero(a.columns, b.columns);
    for (std::size_t i = begin; i < end; ++i) {
      if (weights[i] == 0) continue;
      const int first = a.start[left.row(i)];
      const int last = a.start[left.row(i) + 1];
      for (int k = b.start[right.row(i)]; k < b.start[right.row(i) + 1]; ++k) {
        const double weight = weights[i] * b.value[k];
        double* target = &sum(0, b.column[k]);
        const int stop = symmetric ? k + 1 : last;
        for (int j = first; j < stop; ++j) target[a.column[j]] += weight * a.value[j];
      }
    }
  });
  Eigen::MatrixXd total = Eigen::MatrixXd::Zero(a.columns, b.columns);
  for (const Eigen::MatrixXd& sum : sums) total += sum;
  if (symmetric) return total.selfadjointView<Eigen::Upper>();
  return total;
}

}  // namespace crm
