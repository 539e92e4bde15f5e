#include "core/design/delta_method.h"

namespace crm {
namespace {

struct Entry {
  int coefficient;
  double slope;
};

void gather(const std::vector<GradientPart>& parts, std::size_t policy,
            std::vector<Entry>& gradient) {
  gradient.clear();
  int first = 0;
  for (const auto& [design, index, slope] : parts) {
    const int row = index != nullptr ? index[policy] - 1 : 0;
    for (int k = design.start[row]; k < design.start[row + 1] && slope[policy] != 0; ++k) {
      gradient.push_back({first + design.column[k], slope[policy] * design.value[k]});
    }
    first += design.columns;
  }
}

}  // namespace

void delta_variances(const std::vector<GradientPart>& parts,
                     const Eigen::Ref<const Eigen::MatrixXd>& covariance, std::size_t size,
                     const Execution& execution, double* out) {
  parallel_slices(size, 4096, execution, [&](auto /*slice*/, auto begin, auto end) {
    std::vector<Entry> gradient;
    for (auto i = begin; i < end; ++i) {
      gather(parts, i, gradient);
      double variance = 0;
      for (std::size_t j = 0; j < gradient.size(); ++j) {
        const auto column = covariance.col(gradient[j].coefficient);
        double half = column[gradient[j].coefficient] * gradient[j].slope / 2;
        for (std::size_t k = 0; k < j; ++k)
          half += column[gradient[k].coefficient] * gradient[k].slope;
        variance += 2 * half * gradient[j].slope;
      }
      out[i] = variance;
    }
  });
}

}  // namespace crm
