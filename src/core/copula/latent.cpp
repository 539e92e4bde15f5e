#include "core/copula/latent.h"

namespace crm {
namespace {

constexpr std::size_t kPrepared = 8;  // Policies with up to this many amounts find their t ready.
constexpr std::size_t kPanels = 20;
constexpr std::size_t kTableCost = kPanels * PreciseTable::kCallsPerPanel;
// The normal and the stretched scores up to which the tables reach. Larger ones are rare.
constexpr double kNormalReach = 6;
constexpr double kStretchedReach = 4;

PreciseTable tabulate(const Student& student, Dual (Student::*map)(double) const, double reach,
                      bool pays) {
  const auto rows = [&](const std::vector<double>& points) {
    Jets result(points.size(), 2);
    for (std::size_t i = 0; i < points.size(); ++i) result.set(i, (student.*map)(points[i]));
    return result.numbers();
  };
  return PreciseTable::even(rows, 3, {0, reach}, pays ? kPanels : 0);
}

}  // namespace

LatentScale::LatentScale(const Copula& copula, std::size_t load) : copula_(copula) {
  if (!copula.is_student()) return;
  student_ = std::make_shared<Student>(copula.df);
  to_student_ =
      tabulate(*student_, &Student::stretched_from_normal, kNormalReach, load > kTableCost);
  for (std::size_t k = 1; k <= kPrepared; ++k) {
    given_.emplace_back(copula.df + static_cast<double>(k));
    to_normal_.push_back(tabulate(given_.back(), &Student::normal_from_stretched, kStretchedReach,
                                  load > 2 * kTableCost));
    log_constants_.push_back(exact_log_constant(k));
    load /= 8;  // Each further claim is rarer.
  }
}

Dual LatentScale::conditional_normal(double stretched, std::size_t k) const {
  if (k > kPrepared)
    return Student(copula_.df + static_cast<double>(k)).normal_from_stretched(stretched);
  Dual z;
  return find_odd(to_normal_[k - 1], stretched, z) ? z
                                                   : given_[k - 1].normal_from_stretched(stretched);
}

Dual LatentScale::log_constant(std::size_t k) const {
  return k <= kPrepared ? log_constants_[k - 1] : exact_log_constant(k);
}

Dual LatentScale::exact_log_constant(std::size_t k) const {
  const Dual df = Dual::variable(copula_.df, 1);
  const double half = static_cast<double>(k) / 2;
  return log_gamma(df / 2 + half) - log_gamma(df / 2) - half * log(df * kPi);
}

}  // namespace crm
