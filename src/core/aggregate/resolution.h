// Exact distributions of losses, for exchangeable and independent claims. vignette("algorithms")
// gives the formulas, and the file of this folder for each step.
#ifndef COPULACRM_CORE_AGGREGATE_RESOLUTION_H_
#define COPULACRM_CORE_AGGREGATE_RESOLUTION_H_

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "core/numeric/normal.h"
#include "core/numeric/quadrature.h"

namespace crm::aggregate {

// How finely every integral and table is taken. Each round changes all of them, so the difference
// between two rounds measures all their errors at once.
struct Resolution {
  // `tail` is the smallest probability that must come out with a small relative error. The
  // first round neglects 1e-7 of it. Each later one neglects a tenth as much, and has 1.4 times as
  // many nodes, which makes an error of order eight 15 times smaller.
  Resolution(int round, double tail, bool ripples = false)
      : round(round),
        ripples(ripples),
        tail_score(-normal_quantile_of_log(std::log(tail))),
        fineness(std::pow(1.4, round)),
        neglect(tail * std::pow(10.0, -7 - round)) {}

  // For each of so many claims.
  Resolution shared_by(double claims) const {
    Resolution result = *this;
    result.neglect /= std::max(claims, 1.0);
    return result;
  }

  // The normal score beyond which the neglected probability lies.
  double last_score() const { return -normal_quantile_of_log(std::log(neglect)); }

  int round;          // The axes of count means and locations are halved so often.
  bool ripples;       // Whether sums of many claims keep the shape of their atoms or spikes.
  double tail_score;  // The normal score of the tail.
  double fineness;    // Divides every other step.
  double neglect;     // The probability that each truncated range may leave out.
};

// For each panel of an integral over a claim's score.
inline const QuadratureRule& panel_rule() {
  static const QuadratureRule rule = gauss_legendre(8);
  return rule;
}

// Thrown before a computation that would pass a limit of size. The text completes "it needs ...".
class TooLarge : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace crm::aggregate

#endif  // COPULACRM_CORE_AGGREGATE_RESOLUTION_H_
