// The products of the losses of different claims of one policy, which the variance needs.
#ifndef COPULACRM_CORE_MOMENTS_CLAIM_PAIRS_H_
#define COPULACRM_CORE_MOMENTS_CLAIM_PAIRS_H_

#include <vector>

#include "core/copula/copula.h"
#include "core/moments/score_tail.h"

namespace crm {

// The correlation of two claims `lag` apart, given the count's score. The lag may be infinite.
double partial_correlation(const Copula& copula, double lag);

// A pair's product depends on the lag only through its partial correlation, and is smooth in the
// arcsine of that, the "angle". So a few angles stand for any number of lags.
class ClaimPairs {
 public:
  // Counts are cut at `most_claims`, which is at least 2.
  ClaimPairs(const ClaimCurve& curve, const Copula& copula, double most_claims,
             const Execution& execution);

  // The sum over i < j of E[Li Lj; N >= j], in units of exp(log_unit). It uses the thresholds of
  // the counts from 0 to `claims` - 1.
  double sum(const std::vector<double>& thresholds, std::size_t claims, double log_unit) const;
  double error() const;

 private:
  double angle(double lag) const { return std::asin(partial_correlation(copula_, lag)); }
  // The weights of the tails in the polynomial through them.
  std::vector<double> weights_at(double angle) const;
  double interpolation_error(const ScoreTail& tail, double angle) const;

  Copula copula_;
  std::vector<double> angles_;  // The extrema of a Chebyshev polynomial, ascending.
  std::vector<ScoreTail> tails_;
  double error_ = 0;
};

}  // namespace crm

#endif  // COPULACRM_CORE_MOMENTS_CLAIM_PAIRS_H_
