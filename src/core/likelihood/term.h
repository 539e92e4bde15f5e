// One additive piece of the log-likelihood, with its derivatives.
#ifndef COPULACRM_CORE_LIKELIHOOD_TERM_H_
#define COPULACRM_CORE_LIKELIHOOD_TERM_H_

#include <array>

#include "core/copula/latent.h"

namespace crm {

// The layout of a term's derivatives. Slope 0 of each margin is in its linear predictor once the
// link has been applied, and until then in the logarithm of its mean or location.
constexpr int kByCount = 0;
constexpr int kByAmount = kSlopes;
constexpr int kByZero = 2 * kSlopes;  // The predictor of the hurdle or inflation part.
constexpr int kByRho1 = kByZero + 1;
constexpr int kByRho2 = kByZero + 2;
constexpr int kByDf = kByZero + 3;
constexpr int kTermSlopes = kByDf + 1;

static_assert(kTermSlopes % 4 == 0, "Term::add() takes the slopes four at a time");

struct Term {
  double value = 0;
  alignas(16) std::array<double, kTermSlopes> by{};

  // Spelt out, and read before it is written, so that the compiler can pair the operations.
  void add_four(int first, double weight, const double* from) {
    const std::array<double, 4> slope{from[0], from[1], from[2], from[3]};
    double* target = by.data() + first;
    target[0] += weight * slope[0];
    target[1] += weight * slope[1];
    target[2] += weight * slope[2];
    target[3] += weight * slope[3];
  }

  // Adds `weight` times the slopes of `x`, for the margin that starts at `margin`.
  void add_slopes(int margin, double weight, const Dual& x) {
    add_four(margin, weight, x.slope.data());
  }
  void add_slopes(int margin, double weight, const Latent& x) {
    add_slopes(margin, weight, x.score);
    by[kByDf] += weight * x.by_df;
  }
  void add(int margin, double weight, const Dual& x) {
    value += weight * x.value;
    add_slopes(margin, weight, x);
  }
  void add(double weight, const Term& other) {
    value += weight * other.value;
    for (int i = 0; i < kTermSlopes; i += kSlopes) add_four(i, weight, other.by.data() + i);
  }
};

}  // namespace crm

#endif  // COPULACRM_CORE_LIKELIHOOD_TERM_H_
