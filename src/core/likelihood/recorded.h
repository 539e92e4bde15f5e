// The copula's part of the density of a policy with capped or unrecorded claims, under the
// exchangeable structure. Each is an integral over the common factor (see factor_integral.h), and
// for a t copula over its scale too, and is right to about 1e-9.
#ifndef COPULACRM_CORE_LIKELIHOOD_RECORDED_H_
#define COPULACRM_CORE_LIKELIHOOD_RECORDED_H_

#include <vector>

#include "core/likelihood/complete.h"
#include "core/margins/count_family.h"

namespace crm {

// Amounts that are known only to lie above a point.
struct Exceedance {
  Latent point;
  int amounts;
};

// Amounts at or below `point` go unrecorded, so the count that happened may be any count of
// `family` from the recorded one up.
struct Truncation {
  Latent point;
  const CountFamily& family;
  double log_mean;
};

// add_complete() for a policy that has some exceedances besides its exact amounts.
void add_capped(const LatentScale& scale, const KnownAmounts& amounts,
                const std::vector<Exceedance>& exceedances, const CountStep& step,
                const Term& term);

// The same for a policy that has claims, `count` of them recorded. `count` may be zero.
void add_recorded(const LatentScale& scale, const KnownAmounts& amounts,
                  const std::vector<Exceedance>& exceedances, int count,
                  const Truncation& truncation, const Term& term);

// Adds the log probability that a policy with claims has a recorded one.
void add_any_recorded(const LatentScale& scale, const Truncation& truncation, const Term& term);

}  // namespace crm

#endif  // COPULACRM_CORE_LIKELIHOOD_RECORDED_H_
