// The narrow features of the amounts' distribution: a spike among the components of a mixture, or
// the whole of a family that has little spread. They are read from the quantile function alone.
#ifndef COPULACRM_CORE_AGGREGATE_SPIKES_H_
#define COPULACRM_CORE_AGGREGATE_SPIKES_H_

#include <vector>

#include "core/model.h"
#include "core/numeric/chebyshev.h"

namespace crm::aggregate {

// The log amount is cut, by halving, into panels of the normal score on which it is a polynomial.
// Its rise over a panel, or over one unit of a wider one, is the relative width of the features
// there.
class Spikes {
 public:
  // A family that is no scale family is examined at the lowest and the highest location.
  Spikes(const Model& model, Interval log_locations);

  // The scores at which a quadrature must cut its panels. Most families have none.
  const std::vector<double>& breaks() const { return breaks_; }
  // The standard deviation, in the claim's score, of the feature at the score z, given the count.
  double spread_at(double z) const;
  // The least relative width of a spike, or infinity.
  double narrowest() const { return narrowest_; }
  // If one spike holds most claims, the most of them whose sums still ripple. Otherwise 0.
  double rippling_claims() const { return rippling_claims_; }
  // The largest amount in a spike as a multiple of the location, or 0.
  double highest() const { return highest_; }
  // Amounts that grow with the count lengthen a ripple by up to this factor, which may be infinite.
  double ripple_growth() const { return ripple_growth_; }

 private:
  void examine(const AmountFamily& family, double log_location);

  double spread_;
  double ripple_growth_;
  std::vector<double> breaks_;
  double narrowest_ = kInfinity;
  double rippling_claims_ = 0;
  double highest_ = 0;
};

}  // namespace crm::aggregate

#endif  // COPULACRM_CORE_AGGREGATE_SPIKES_H_
