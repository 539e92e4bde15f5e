#include "core/copula/correlation.h"

#include <numeric>

namespace crm {
namespace {

// C has the eigenvalue 1 + (k - 1) rho along 1, and 1 - rho across it.
QuadraticForms exchangeable(const Dual& rho, std::size_t size, const double* z, double* solved_z,
                            double* solved_ones) {
  const auto k = static_cast<double>(size);
  const double mean = std::accumulate(z, z + size, 0.0) / k;
  const Dual along = 1 / (1 + (k - 1) * rho);
  const Dual across = 1 / (1 - rho);
  double spread = 0;
  for (std::size_t j = 0; j < size; ++j) {
    spread += (z[j] - mean) * (z[j] - mean);
    solved_z[j] = (z[j] - mean) * across.value + mean * along.value;
    solved_ones[j] = along.value;
  }
  return {-log(along) - (k - 1) * log(across), spread * across + k * mean * mean * along,
          k * mean * along, k * along};
}

// Each score is its predecessor times phi^gap plus an independent innovation.
QuadraticForms autoregressive(const Dual& phi, std::size_t size, const double* z,
                              const int* positions, double* solved_z, double* solved_ones) {
  QuadraticForms forms{0.0, z[0] * z[0], z[0], 1.0};
  solved_z[0] = z[0];
  solved_ones[0] = 1;
  int known_gap = 0;
  Dual carried;
  Dual precision;
  Dual log_precision;
  for (std::size_t j = 1; j < size; ++j) {
    const int gap = positions != nullptr ? positions[j] - positions[j - 1] : 1;
    if (gap != known_gap) {
      const double lower_power = std::pow(phi.value, gap - 1);
      carried = chain(lower_power * phi.value, gap * lower_power, phi);
      precision = 1 / ((1 - carried) * (1 + carried));
      log_precision = log(precision);
      known_gap = gap;
    }
    const Dual innovation = z[j] - carried * z[j - 1];
    const Dual weighted_z = innovation * precision;
    const Dual weighted_one = (1 - carried) * precision;
    forms.log_determinant -= log_precision;
    forms.scores_scores += innovation * weighted_z;
    forms.ones_scores += innovation * weighted_one;
    forms.ones_ones += (1 - carried) * weighted_one;
    solved_z[j] = weighted_z.value;
    solved_ones[j] = weighted_one.value;
    solved_z[j - 1] -= carried.value * weighted_z.value;
    solved_ones[j - 1] -= carried.value * weighted_one.value;
  }
  return forms;
}

// C = rho1^2 1 1' + (1 - rho1^2) R with R autoregressive, by the Sherman-Morrison formula.
QuadraticForms conditional(const Dual& rho1, const Dual& rho2, std::size_t size, const double* z,
                           const int* positions, double* solved_z, double* solved_ones) {
  const Dual shared = rho1 * rho1;
  const Dual own = 1 - shared;
  const QuadraticForms inner =
      autoregressive((rho2 - shared) / own, size, z, positions, solved_z, solved_ones);
  const Dual total = own + shared * inner.ones_ones;
  const Dual common = shared * inner.ones_scores / total;
  for (std::size_t j = 0; j < size; ++j) {
    solved_z[j] = (solved_z[j] - common.value * solved_ones[j]) / own.value;
    solved_ones[j] /= total.value;
  }
  return {inner.log_determinant + (static_cast<double>(size) - 1) * log(own) + log(total),
          (inner.scores_scores - common * inner.ones_scores) / own, inner.ones_scores / total,
          inner.ones_ones / total};
}

}  // namespace

QuadraticForms quadratic_forms(const Copula& copula, std::size_t k, const double* scores,
                               const int* positions, double* solved_scores, double* solved_ones) {
  const Dual rho2 = Dual::variable(copula.rho2, 1);
  if (k == 1 || copula.structure == Structure::kAr1) {
    return autoregressive(rho2, k, scores, positions, solved_scores, solved_ones);
  }
  if (copula.structure == Structure::kExchangeable) {
    return exchangeable(rho2, k, scores, solved_scores, solved_ones);
  }
  return conditional(Dual::variable(copula.rho1, 0), rho2, k, scores, positions, solved_scores,
                     solved_ones);
}

}  // namespace crm
