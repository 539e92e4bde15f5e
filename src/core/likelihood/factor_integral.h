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

// A cap, the truncation point, and the point at which a residual is taken.
constexpr std::size_t kMaxExceedances = 3;
// All that a built-in count has. The integral is repeated for a family with more.
constexpr int kCountSlopesAtOnce = 2;

// The derivatives of the log integrand whose expectations the gradient needs.
enum Expectation : std::uint8_t {
  kOfCountSlopes = 0,
  kOfCountDf = kCountSlopesAtOnce,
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
  // Asks for the probability of one or more recorded claims, in place of the steps' number.
  bool any_recorded = false;
};

class FactorIntegral {
 public:
  // Takes `slopes` of the count's slopes, from `first_slope` on.
  FactorIntegral(const Loadings& loadings, const FactorPolicy& policy, CountSteps& steps,
                 int first_slope, int slopes)
      : load_(loadings),
        policy_(policy),
        steps_(steps),
        first_slope_(first_slope),
        slopes_(slopes),
        per_s_(1 / loadings.s) {}

  // The joint density of the exact scores times `scale`, and of all else that the policy shows.
  // Leaves out what is below exp(-depth) of the peak.
  FactorSum operator()(double scale, double depth);

 private:
  struct Threshold;

  double standard_threshold(std::size_t i, double w) const {
    return gain_ * steps_.threshold(i).value - load_.a * per_s_ * w;
  }
  double add_step(std::size_t i, double w, double log_factor, Threshold& upper,
                  FactorSum& sum) const;
  double add_sliver(std::size_t i, double w, double log_factor, FactorSum& sum) const;
  void add_threshold_slopes(std::size_t i, double w, double y, double by_y, FactorSum& sum) const;
  void chain_count(double by, const Latent& threshold, FactorSum& sum) const;
  FactorSum at(double w, double log_negligible);
  FactorSum over_counts(double w, const Dual& log_small, const Dual& log_large,
                        double log_negligible);
  FactorSum over_steep_steps(double centre, double smooth_sd, double depth);
  double panel_width(double w, double direction, double smooth_sd);

  Loadings load_;
  const FactorPolicy& policy_;
  CountSteps& steps_;
  int first_slope_;
  int slopes_;
  double per_s_;
  double scale_ = 1;
  double gain_ = 1;  // scale_ / s
};

}  // namespace crm

#endif  // COPULACRM_CORE_LIKELIHOOD_FACTOR_INTEGRAL_H_
