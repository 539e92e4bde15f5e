// The distribution of a policy's next amount, given its count and its exact amounts so far. Taking
// in an amount costs the same however many came before.
#ifndef COPULACRM_CORE_RESIDUALS_CLAIM_HISTORY_H_
#define COPULACRM_CORE_RESIDUALS_CLAIM_HISTORY_H_

#include <cstddef>

#include "core/likelihood/complete.h"

namespace crm {

// Every structure is a common factor plus an autoregressive series, so a Kalman filter splits the
// amounts' scores into uncorrelated innovations.
class ClaimHistory {
 public:
  ClaimHistory(const LatentScale& scale, const CountStep& step);

  // Takes in the amount with this latent score, at `position` among the policy's claims. Returns
  // the normal score of its distribution function given the count and the amounts before it.
  double add(double latent, int position);

 private:
  // What the filter knows of a series: its last value, and its estimate of the common factor.
  struct Series {
    double last = 0;
    double factor = 0;
  };

  double residual(double latent, double mean, double sd, double covariance) const;
  // A latent score as a plain number in the history's units, which it may enlarge.
  double admit(double latent);

  const LatentScale& scale_;
  CountStep step_;
  double common_;       // The factor's share of an amount's variance.
  double persistence_;  // The autoregressive coefficient of the rest.
  std::size_t size_ = 0;
  int position_ = 0;
  double factor_variance_;
  Series scores_;
  Series ones_;  // The filter of a constant 1 gives the covariances with the count's score.
  double count_mean_ = 0;
  double count_variance_ = 1;
  double radius_;     // df plus the sum of the squared innovations.
  double shift_ = 0;  // See overflow_shift().
};

}  // namespace crm

#endif  // COPULACRM_CORE_RESIDUALS_CLAIM_HISTORY_H_
