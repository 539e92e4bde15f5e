// A distribution within a window, from its transform.
#ifndef COPULACRM_CORE_AGGREGATE_INVERSION_H_
#define COPULACRM_CORE_AGGREGATE_INVERSION_H_

#include <vector>

#include "core/aggregate/window.h"
#include "core/numeric/estimate.h"
#include "core/numeric/log_scale.h"

namespace crm::aggregate {

// A distribution at one amount.
struct Reading {
  Estimate amount;
  Estimate above;      // P(S > amount)
  Estimate stop_loss;  // E[max(S - amount, 0)], if the mean is finite.
  Estimate limited;    // E[min(S, amount)]
  // At a quantile: how far the probability may be off before that moves, and the density there.
  double margin = kInfinity;
  double density = 0;
};

// Atoms are taken out of the series and added back exactly, since no series converges at a jump.
// An error is what the upper half of the frequencies holds nearby, plus rounding and wrap-around.
// The transform may be that of any measure, not only a probability.
class Inversion {
 public:
  Inversion(const Window& window, const Transform& transform);

  const Window& window() const { return window_; }
  double positive() const { return positive_; }  // P(S > 0)
  double mean() const { return capped_mean_ + excess_; }
  double capped_mean() const { return capped_mean_; }

  // In a probe: the probability of the sharp outcomes within one of its waves, on average near x.
  double sharp_probability(double x) const;

  struct Slope {
    double above;
    double density;
  };
  Slope slope(double x) const;  // Quick, with no errors.
  Estimate above(double x) const { return above(x, phases(x)); }
  Reading at(double x) const;
  double atom(double x) const;            // P(S = x), for x > 0
  double limited_square(double x) const;  // E[min(S, x)^2]

  // At the least x with P(S > x) <= tail, which must lie between `lower` and `upper`. The
  // amount has no error yet.
  Reading quantile(double tail, double lower, double upper, double start) const;

 private:
  void extract_atoms(const Eigen::ArrayXcd& columns);
  Eigen::ArrayXcd phases(double x) const;
  Estimate sum_series(const Eigen::ArrayXcd& series, const Eigen::ArrayXcd& phases) const;
  Eigen::ArrayXcd limited_series() const { return above_series_ * window_.inverse_points(); }
  Estimate above(double x, const Eigen::ArrayXcd& phases) const;
  Eigen::ArrayXcd stop_loss_series() const;
  Reading located(double x, double density, double tail) const;
  double atoms_above(double x) const;
  double atom_position(std::size_t index) const {
    return static_cast<double>(index + 1) * window_.atom_step();
  }

  const Window& window_;
  double positive_;
  double capped_mean_;
  double excess_;
  std::vector<double> atoms_;
  Eigen::ArrayXcd complement_;  // Of what the atoms leave.
  Eigen::ArrayXcd above_series_;
};

}  // namespace crm::aggregate

#endif  // COPULACRM_CORE_AGGREGATE_INVERSION_H_
