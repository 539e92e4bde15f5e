// The terms of an insurance or reinsurance contract.
#ifndef COPULACRM_CORE_COVER_H_
#define COPULACRM_CORE_COVER_H_

#include <algorithm>
#include <cstddef>
#include <vector>

#include "core/numeric/log_scale.h"

namespace crm {

// The part of `amount` above `deductible`, up to `limit`.
inline double layer(double amount, double deductible, double limit) {
  return std::min(std::max(amount - deductible, 0.0), limit);
}

// The terms of one policy. The default pays every claim in full.
struct Cover {
  double deductible = 0;
  double limit = kInfinity;
  double aggregate_deductible = 0;
  double aggregate_limit = kInfinity;
  double share = 1;
  bool retained = false;  // Whether the loss is the ground-up total less the payment.

  bool has_claim_terms() const { return deductible > 0 || limit < kInfinity; }
  bool has_aggregate_terms() const {
    return aggregate_deductible > 0 || aggregate_limit < kInfinity;
  }

  // What one claim adds to the sum that the aggregate terms apply to.
  double claim_layer(double amount) const { return layer(amount, deductible, limit); }

  // A policy's loss, from the sum of its amounts and the sum of their claim_layer().
  double policy_loss(double ground_up, double layers) const {
    const double paid = share * layer(layers, aggregate_deductible, aggregate_limit);
    return retained ? std::max(ground_up - paid, 0.0) : paid;
  }

  // Without aggregate terms a policy's loss is the sum of this over its claims. It never falls as
  // the amount rises, and bends at `deductible` and `deductible + limit`.
  double claim_loss(double amount) const {
    const double inside = claim_layer(amount);
    if (!retained) return share * inside;
    const double above = limit < kInfinity ? std::max(amount - deductible - limit, 0.0) : 0;
    return std::min(amount, deductible) + (share < 1 ? (1 - share) * inside : 0) + above;
  }
};

// The terms of many policies. Each vector has one value for all of them, or one for each.
struct Covers {
  std::vector<double> deductible{0};
  std::vector<double> limit{kInfinity};
  std::vector<double> aggregate_deductible{0};
  std::vector<double> aggregate_limit{kInfinity};
  std::vector<double> share{1};
  bool retained = false;

  Cover operator[](std::size_t policy) const {
    const auto at = [policy](const std::vector<double>& term) {
      return term[term.size() == 1 ? 0 : policy];
    };
    return {at(deductible),      at(limit), at(aggregate_deductible),
            at(aggregate_limit), at(share), retained};
  }
};

}  // namespace crm

#endif  // COPULACRM_CORE_COVER_H_
