// The copula's part of the density of a policy whose known amounts are all exact.
#ifndef COPULACRM_CORE_LIKELIHOOD_COMPLETE_H_
#define COPULACRM_CORE_LIKELIHOOD_COMPLETE_H_

#include <cstddef>
#include <vector>

#include "core/likelihood/term.h"
#include "core/numeric/normal.h"

namespace crm {

struct KnownAmounts {
  std::size_t size = 0;
  const Latent* latents = nullptr;
  const int* positions = nullptr;  // As quadratic_forms() takes them.
};

// The count's score lies above `lower` and at most at `upper`. Either may be infinite.
struct CountStep {
  Latent lower{-kInfinity};
  Latent upper{kInfinity};
};

// Adds the log copula density of one or more amounts, plus the log probability of the count's step
// given them: Lemmas 1 and 2 of the paper without the amounts' own densities. It is NaN where the
// correlations are not valid for the policy. `scratch` only saves allocations.
void add_complete(const LatentScale& scale, const KnownAmounts& amounts, const CountStep& step,
                  std::vector<double>& scratch, const Term& term);

// Adds the log probability of the count's step, when its score is normal with this mean and 1 / sd,
// and the count's slopes. Returns the other derivatives.
struct GaussianStep {
  double by_mean;
  double by_log_sd;
};
inline GaussianStep add_gaussian_step(const CountStep& step, double mean, double per_sd,
                                      const Term& term) {
  const double lower = (step.lower.value - mean) * per_sd;
  const double upper = (step.upper.value - mean) * per_sd;
  const NormalInterval interval = normal_interval(lower, upper);
  GaussianStep result{-(interval.by_lower + interval.by_upper) * per_sd, 0};
  if (std::isfinite(lower)) {
    result.by_log_sd -= lower * interval.by_lower;
    term.chain_count(interval.by_lower * per_sd, step.lower);
  }
  if (std::isfinite(upper)) {
    result.by_log_sd -= upper * interval.by_upper;
    term.chain_count(interval.by_upper * per_sd, step.upper);
  }
  term.value() += interval.log_probability;
  return result;
}

// add_complete() for one amount under the Gaussian copula, where C is 1. Most policies are such.
class SingleGaussian {
 public:
  explicit SingleGaussian(double rho1)
      : rho1_(rho1), precision_(1 / (1 - rho1 * rho1)), per_sd_(std::sqrt(precision_)) {}

  void add(const Latent& z, const CountStep& step, const Term& term) const {
    const GaussianStep given = add_gaussian_step(step, rho1_ * z.value, per_sd_, term);
    term.by_rho1() += given.by_mean * z.value - given.by_log_sd * rho1_ * precision_;
    term.chain_amount(given.by_mean * rho1_, z);
  }

 private:
  double rho1_;
  double precision_;
  double per_sd_;
};

// Up to this stretched score, a t score and its square are within the range of a double.
constexpr double kLargestStretched = 300;

// t scores are divided by exp(shift) before they are squared, so that the largest stays within a
// double. The shift is zero unless a stretched score exceeds 50.
inline double overflow_shift(double largest_stretched) {
  return std::max(0.0, largest_stretched - 50);
}

// sinh(stretched) / exp(shift), with slope 0 in the stretched score.
inline Dual shifted_sinh(double stretched, double shift) {
  if (shift > 0) {
    const double rising = std::exp(stretched - shift) / 2;
    const double falling = std::exp(-stretched - shift) / 2;
    return Dual::variable(rising - falling, 0, rising + falling);
  }
  const double t = std::sinh(stretched);
  return Dual::variable(t, 0, std::abs(t) < 1e100 ? std::sqrt(1 + t * t) : std::abs(t));
}

// log(sinh(upper) - sinh(lower)) for finite stretched scores, with slopes 0 and 1 in the two. One
// huge amount makes a t copula's scale so large that a count's step is a sliver of it. The step's
// probability is then its width times a density, since the difference of two tails would cancel.
inline Dual log_step_width(double lower, double upper) {
  const double middle = (lower + upper) / 2;
  const double half = (upper - lower) / 2;
  Dual result(std::abs(middle) + std::log1p(std::exp(-2 * std::abs(middle))) + log_abs_sinh(half));
  result.slope[0] = (std::tanh(middle) - 1 / std::tanh(half)) / 2;
  result.slope[1] = (std::tanh(middle) + 1 / std::tanh(half)) / 2;
  return result;
}

// Whether a step of this standardised width and place counts as a sliver. The two-point Gauss rule
// over it then errs by the fourth power of this product, which is lost in rounding.
inline bool is_sliver(double width, double place) { return width * (1 + std::abs(place)) < 2e-3; }

}  // namespace crm

#endif  // COPULACRM_CORE_LIKELIHOOD_COMPLETE_H_
