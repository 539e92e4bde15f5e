#include "core/margins/count_family.h"

#include <algorithm>
#include <stdexcept>

namespace crm {

Jets CountThresholds::next(bool slopes) {
  constexpr double kLeastBatch = 8;  // Enough for most policies, whose claims are rare.
  const double size =
      std::max({kLeastBatch, 1.0 * next_ - first_, kLeastBatch + std::exp(log_mean_) - next_});
  const int first = next_;
  next_ = static_cast<int>(std::min(next_ + size, last_ + 1.0));
  return family_.thresholds(first, next_ - 1, log_mean_, slopes);
}

std::vector<double> CountThresholds::up_to(double reach) {
  std::vector<double> result;
  while (has_more()) {
    const Jets batch = next(false);
    for (const double threshold : batch.numbers()) {
      if (std::isnan(threshold)) throw std::domain_error("the count's distribution gave NaN");
      result.push_back(threshold);
      if (threshold >= reach) return result;
    }
  }
  return result;
}

}  // namespace crm
