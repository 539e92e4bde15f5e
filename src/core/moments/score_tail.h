// The part of an expectation that comes from large values of the count's score.
//
// With c(n) the normal score of P(N <= n), a count exceeds n when its score Z0 exceeds c(n). So any
// E[f(N) X] is a sum of terms E[X; Z0 > c(n)]. One table of those serves every count mean.
#ifndef COPULACRM_CORE_MOMENTS_SCORE_TAIL_H_
#define COPULACRM_CORE_MOMENTS_SCORE_TAIL_H_

#include <functional>
#include <vector>

#include "core/moments/claim_curve.h"

#include "core/numeric/parallel.h"

namespace crm {

// E[X; Z0 > c] as a function of c, in units of exp(log_unit()).
class ScoreTail {
 public:
  // `log_mean` gives log E[X | Z0] from the law that a claim's latent variable then has. X is a
  // product of `order` losses of claims, whose correlation with the count is `rho1`.
  ScoreTail(const std::function<double(const LatentLaw&)>& log_mean, const ClaimCurve& curve,
            int order, double rho1, const Execution& execution);

  double operator()(double score) const;
  double total() const { return above_.front(); }
  double log_unit() const { return log_unit_; }
  // The tail is zero from this score on.
  double reach() const { return density_.range().upper; }
  // An estimate of the relative error.
  double error() const { return error_; }

 private:
  void integrate(const MomentTable& log_means);

  MomentTable density_;
  std::vector<MomentPolynomial> within_;  // For each panel, the integral to its upper end.
  std::vector<double> above_;             // The tail at each break.
  double log_unit_ = -kInfinity;
  double error_ = 0;
};

// The tail of L^order, for the loss L of one claim.
ScoreTail moment_tail(const ClaimCurve& curve, int order, double rho1);

}  // namespace crm

#endif  // COPULACRM_CORE_MOMENTS_SCORE_TAIL_H_
