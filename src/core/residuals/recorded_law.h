// The distributions of what is recorded of a policy with claims, under a cap or a truncation point
// or neither. They are ratios of the likelihood's terms. Limits and amounts are normal scores here.
#ifndef COPULACRM_CORE_RESIDUALS_RECORDED_LAW_H_
#define COPULACRM_CORE_RESIDUALS_RECORDED_LAW_H_

#include <vector>

#include "core/likelihood/recorded.h"
#include "core/margins/amount_family.h"

namespace crm {

// The number of recorded claims of a policy that has claims.
class RecordedCount {
 public:
  RecordedCount(const LatentScale& scale, const CountFamily& family, double log_mean,
                double truncation);

  // With `given_any_recorded`, these are given that at least one claim is recorded.
  double log_probability(int count, bool given_any_recorded) const;
  // The normal scores of the distribution function at count - 1 and at count.
  std::array<double, 2> step(int count, bool given_any_recorded) const;

 private:
  double log_recorded(int count) const;
  double log_given_any(int count) const { return log_recorded(count) - log_any_; }
  double log_above(int count) const;

  const LatentScale& scale_;
  Truncation truncation_;
  double log_any_;
};

struct RecordedPolicy {
  int count;  // Of its recorded claims.
  double log_mean;
  double lower;  // The scores of the count's step, which matter only without truncation.
  double upper;
  double truncation;  // Minus infinity for none.
  double cap;         // Infinity for none.
};

// One more of a policy's recorded amounts, given its recorded count and the amounts added so far.
// Once one of those is capped, and under truncation, the structure must be exchangeable.
class RecordedAmount {
 public:
  RecordedAmount(const LatentScale& scale, const CountFamily& family, const RecordedPolicy& policy);

  // An amount at or above the cap is only known to reach it.
  void add(double amount);

  // The normal score of the distribution function of the uncapped amount.
  double score(double amount) const;
  // The mean of the capped amount.
  double mean(const AmountFamily& family, double log_location) const;

 private:
  // These are joint with all that is given.
  double log_density(double amount) const;
  double log_survival(double amount) const;
  double log_joint(const std::vector<Latent>& exact, std::vector<Exceedance> above) const;

  const LatentScale& scale_;
  const CountFamily& family_;
  RecordedPolicy policy_;
  std::vector<Latent> exact_;
  int capped_ = 0;
};

}  // namespace crm

#endif  // COPULACRM_CORE_RESIDUALS_RECORDED_LAW_H_
