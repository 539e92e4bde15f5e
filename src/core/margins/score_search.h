// The search for the log amount that has a given normal score.
#ifndef COPULACRM_CORE_MARGINS_SCORE_SEARCH_H_
#define COPULACRM_CORE_MARGINS_SCORE_SEARCH_H_

#include <cmath>

#include "core/numeric/log_scale.h"

namespace crm {

// Newton's method on the score, which is nearly linear in the log amount. Steps are bounded until
// the root is bracketed. Then every fourth is a bisection, as is one that would leave the bracket.
class ScoreSearch {
 public:
  ScoreSearch(double z, double start, double lower = -kInfinity, double upper = kInfinity)
      : z_(z), x_(start), lower_(lower), upper_(upper) {}

  // The log amount to try next, and in the end the answer.
  double x() const { return x_; }

  // Takes the score at x() and its slope in x. Returns whether the search goes on.
  bool advance(double score, double slope) {
    if (std::isnan(score)) {
      x_ = score;
      return false;
    }
    (score < z_ ? lower_ : upper_) = x_;
    const double step = (z_ - score) / slope;
    const double precision = 1e-13 * (1 + std::abs(x_));
    // So near the root, one more step leaves an error of its square.
    if (std::abs(step) < 100 * precision && std::abs(z_ - score) < 1e-6) {
      x_ += step;
      return false;
    }
    if (upper_ - lower_ < precision) return false;
    if (std::isinf(upper_ - lower_)) {
      x_ += std::abs(step) < reach_ && step != 0 ? step : std::copysign(reach_, z_ - score);
      reach_ *= 2;
    } else {
      const bool inside = x_ + step > lower_ && x_ + step < upper_;
      x_ = inside && iterations_ % 4 != 3 ? x_ + step : (lower_ + upper_) / 2;
    }
    return ++iterations_ < kMostIterations;
  }

 private:
  static constexpr int kMostIterations =
      300;  // Bisection alone would reach the precision in these.

  double z_;
  double x_;
  double lower_;
  double upper_;
  double reach_ = 1;
  int iterations_ = 0;
};

}  // namespace crm

#endif  // COPULACRM_CORE_MARGINS_SCORE_SEARCH_H_
