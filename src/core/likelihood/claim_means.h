// Means over all the claims of a policy, for amounts e of a scale family at location 1, with exact
// slopes. The balanced fit rests on them: see vignette("algorithms").
//
// A policy with many claims counts more in such a mean, so the amounts' density is weighted by
// w(z) = E[N | an amount has the score z] / E[N]. Given claims, that expectation is the sum over
// the count's thresholds c of P(the count's score > c | z). The sum is smooth in the log count
// mean, and each chance is smooth in c, so a few nodes of both serve any number of policies.
#ifndef COPULACRM_CORE_LIKELIHOOD_CLAIM_MEANS_H_
#define COPULACRM_CORE_LIKELIHOOD_CLAIM_MEANS_H_

#include <array>
#include <map>
#include <vector>

#include "core/likelihood/amount_nodes.h"
#include "core/likelihood/term.h"
#include "core/model.h"

namespace crm {

// The slope of a term in the count's predictor is here that in the log count mean, and the slope in
// the amounts' predictor is that in the log location. Every value is NaN if the mean amount or the
// count is too large to sum.
class ClaimMeans {
 public:
  // For policies with these log count means.
  ClaimMeans(const Model& model, const std::vector<double>& log_means, Layout layout,
             const Execution& execution);

  // Sets a term that is zero to log g, where g = E[S] / E[N] is the mean cost of a claim.
  void set_log_cost(double log_mean, const Term& term) const;
  Terms log_costs(const std::vector<double>& log_means, const Execution& execution) const;
  // Adds `weight` times the mean of e^order 1(log e > x), for order 0 or 1.
  void add_above(int order, double x, double log_mean, double weight, const Term& term) const;

 private:
  // The policies whose log count means lie in `range`. Its nodes are one, or kPanelNodes.
  struct Band {
    Interval range{kInfinity, -kInfinity};
    std::vector<double> log_means;
    // By its node and then the amounts' node: w, and the slopes of w times the density, over that
    // density. By its node and then the amounts' break: the integral from there on, for each order.
    Terms weighted{{}, 0};
    std::array<Terms, 2> above{weighted, weighted};
  };

  int band_of(double log_mean) const;
  void integrate(Band& band) const;

  Layout layout_;
  bool independent_;
  double band_width_;
  LatentScale scale_;
  AmountNodes nodes_;
  std::map<int, Band> bands_;
};

// Under the balanced fit the amounts' predictor is the log mean cost, and the log location is that
// less log g. Turns a term's slopes at a given location into those at a given mean cost.
inline void hold_mean_cost(const double* log_cost, const Term& term) {
  const double value = term.value();
  term.add(-term.by_predictor(kAmountPart), log_cost);
  term.value() = value;
}

}  // namespace crm

#endif  // COPULACRM_CORE_LIKELIHOOD_CLAIM_MEANS_H_
