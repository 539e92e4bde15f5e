// The integral over the common factor W of an exchangeable Gaussian copula.
//
// An amount's score is r W + c e and the count's is a W + s e0, with r^2 = rho2, a = rho1 / r, and
// independent standard normal errors. Given W, the count and all amounts are independent. A t
// copula is the same with every score multiplied by a random scale.
#ifndef COPULACRM_CORE_LIKELIHOOD_FACTOR_INTEGRAL_H_
#define COPULACRM_CORE_LIKELIHOOD_FACTOR_INTEGRAL_H_

#include <array>
#include <vector>

#include "core/likelihood/count_steps.h"
#include "core/numeric/trapezoid.h"

namespace crm {

struct Loadings {
  double r = 0;
  double c = 1;
  double a = 0;
  double s = 1;
};

// The derivatives of the log integrand whose expectations the gradient needs.
constexpr std::size_t kMaxExceedances = 3;
enum Expectation : std::uint8_t {
  kOfCountSlopes = 0,
  kOfCountDf = kSlopes,
  kOfA,
  kOfS,
  kOfR,
  kOfC,
  kOfScaleSquared,  // These two give the derivative in each exact amount's score.
  kOfScaleFactor,
  kOfScaleDf,
  kOfTruncation,
  kOfExceedances,
  kExpectations = kOfExceedances + kMaxExceedances
};
using FactorSum = WeightedSum<kExpectations>;

// One policy, with plain scores.
struct FactorPolicy {
  double exact = 0;  // How many exact amounts it has, and their scores' mean and sum of squared
  double mean = 0;   // deviations.
  double spread = 0;
  std::vector<Exceedance> exceedances;
  double truncation = -kInfinity;
  // Asks for the probability of one or more recorded claims, in place of the ladder's number.
  bool any_recorded = false;
};

class FactorIntegral {
 public:
  FactorIntegral(const Loadings& loadings, const FactorPolicy& policy, CountSteps& ladder)
      : load_(loadings), policy_(policy), ladder_(ladder), per_s_(1 / loadings.s) {}

  // The joint density of the exact scores times `scale`, and of all else that the policy shows.
  // Leaves out what is below exp(-depth) of the peak.
  FactorSum operator()(double scale, double depth);

 private:
  struct Edge;

  double standard_edge(std::size_t i, double w) const {
    return gain_ * ladder_.edge(i).score.value - load_.a * per_s_ * w;
  }
  double add_step(std::size_t i, double w, double log_factor, Edge& upper, FactorSum& sum) const;
  double add_sliver(std::size_t i, double w, double log_factor, FactorSum& sum) const;
  void add_edge_slopes(std::size_t i, double w, double y, double by_y, FactorSum& sum) const;
  FactorSum at(double w, double log_negligible);
  FactorSum over_counts(double w, const Dual& log_small, const Dual& log_large,
                        double log_negligible);
  FactorSum over_steep_steps(double centre, double smooth_sd, double depth);
  double panel_width(double w, double direction, double smooth_sd);

  Loadings load_;
  const FactorPolicy& policy_;
  CountSteps& ladder_;
  double per_s_;
  double scale_ = 1;
  double gain_ = 1;  // scale_ / s
};

}  // namespace crm

#endif  // COPULACRM_CORE_LIKELIHOOD_FACTOR_INTEGRAL_H_
