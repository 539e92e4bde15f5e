#include "core/copula/latent.h"

namespace crm {
namespace {

constexpr std::size_t kPrepared = 8;  // Policies with up to this many amounts find their t ready.
constexpr std::size_t kPanels = 20;
constexpr std::size_t kTableCost = kPanels * SmoothTable::kOrder;

}  // namespace

LatentScale::LatentScale(const Copula& copula, std::size_t load) : copula_(copula) {
  if (!copula.is_student()) return;
  student_ = std::make_shared<Student>(copula.df);
  to_student_ = SmoothTable([t = *student_](double z) { return t.stretched_from_normal(z); }, 0, 6,
                            load > kTableCost ? kPanels : 0);
  for (std::size_t k = 1; k <= kPrepared; ++k) {
    const Student given(copula.df + static_cast<double>(k));
    to_normal_.emplace_back([given](double x) { return given.normal_from_stretched(x); }, 0, 4,
                            load > 2 * kTableCost ? kPanels : 0);
    log_constants_.push_back(exact_log_constant(k));
    load /= 8;  // Each further claim is rarer.
  }
}

Dual LatentScale::conditional_normal(double stretched, std::size_t k) const {
  if (k <= kPrepared) return odd(to_normal_[k - 1], stretched);
  return Student(copula_.df + static_cast<double>(k)).normal_from_stretched(stretched);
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
