#include "core/aggregate/inversion.h"

#include <algorithm>
#include <cmath>

namespace crm::aggregate {
namespace {

// Beside a kink the error of a probability may fall more slowly than 1 / frequencies, so the last
// change understates it. Premiums are integrals of probabilities, and converge faster.
constexpr double kCaution = 2;
// At a kink, what lies beyond the filter is up to twice the narrow band. The wide band spans an
// octave, so it holds a harmonic of any row of kinks, and later harmonics add up to less than it.
constexpr double kNarrowBand = 2;
constexpr double kWideBand = 0.5;
constexpr double kRounding = 1e-15;  // Of each term of a series.
constexpr double kSameAtom = 1e-12;  // In steps: an amount this close to an atom is at it.
constexpr double kKernelEnd = 8.5;   // Standard deviations, at which a normal density is rounding.
// Newton's method ends at a step of this share of x / frequencies, whose square is far below what
// the series resolves, or at a bracket of this share of x.
constexpr double kLastStep = 2e-3;
constexpr double kLastBracket = 1e-11;
constexpr double kWrappedGrowth = 5;  // A limited mean is at most this much larger a period later.

// The real and imaginary parts in turn. The real part of a b is the inner product of a and conj(b).
Eigen::Map<const Eigen::ArrayXd> parts(const Eigen::ArrayXcd& numbers) {
  return {reinterpret_cast<const double*>(numbers.data()), 2 * numbers.size()};
}

}  // namespace

Inversion::Inversion(const Window& window, const Transform& transform)
    : window_(window),
      positive_(transform.complement[window.columns() - 1].real()),
      capped_mean_(transform.capped_mean),
      excess_(transform.excess),
      complement_(transform.complement.head(window.frequencies())) {
  if (window.atom_columns() > 0) {
    extract_atoms(transform.complement.segment(window.frequencies(), window.atom_columns()));
  }
  above_series_ = complement_ * window.inverse_points();
}

void Inversion::extract_atoms(const Eigen::ArrayXcd& columns) {
  const int period = window_.atom_period();
  const int last = period / 2;
  for (int k = 1; k * window_.atom_step() < window_.cap(); ++k) {
    const double share = k * window_.atom_step() / window_.period();
    const Eigen::ArrayXd terms =
        (columns * powers(std::polar(1.0, 2 * kPi * k / period), last + 1)).real();
    const double damped = (terms[0] + terms[last] - 2 * terms.sum()) / period;
    atoms_.push_back(damped * std::exp(window_.damping() * share));
    complement_ -=
        atoms_.back() - damped * powers(std::polar(1.0, -2 * kPi * share), window_.frequencies());
  }
}

// The conjugate of exp(s x) at the frequencies.
Eigen::ArrayXcd Inversion::phases(double x) const {
  const double share = x / window_.period();
  return powers(std::polar(1.0, -2 * kPi * share), window_.frequencies(),
                std::exp(window_.damping() * share));
}

// The real part of a band's sum passes through zero as x moves, and its modulus does not.
Estimate Inversion::sum_series(const Eigen::ArrayXcd& series, const Eigen::ArrayXcd& phases) const {
  const Eigen::ArrayXcd terms = series * phases.conjugate();
  double value = 0;
  Complex narrow_band;
  Complex wide_band;
  for (Eigen::Index k = 0; k < terms.size(); ++k) {
    value += terms[k].real() * window_.filter()[2 * k];
    narrow_band += terms[k] * window_.bands()(0, k);
    wide_band += terms[k] * window_.bands()(1, k);
  }
  const double size = (parts(series) * parts(phases)).abs().sum();
  const double band =
      std::max(kNarrowBand * std::abs(narrow_band), kWideBand * std::abs(wide_band));
  return {value, band + kRounding * size + window_.wrapped() * std::abs(value)};
}

double Inversion::atoms_above(double x) const {
  double sum = 0;
  const double beyond = x + kSameAtom * window_.atom_step();
  for (std::size_t i = atoms_.size(); i > 0 && atom_position(i - 1) > beyond; --i) {
    sum += atoms_[i - 1];
  }
  return sum;
}

// A normal kernel is positive, so no ripple cancels in it, and as wide as the filter's reach.
double Inversion::sharp_probability(double x) const {
  const int size = window_.frequencies();
  Eigen::ArrayXd kernel = 2 * (-Eigen::ArrayXd::LinSpaced(size, 0, kKernelEnd).square() / 2).exp();
  kernel[0] = 1;
  const double sum = ((complement_ * phases(x).conjugate()).real() * kernel).sum();
  return std::abs(sum) / window_.period() * 2 * kPi / window_.probe();
}

double Inversion::atom(double x) const {
  if (atoms_.empty()) return 0;
  const double steps = std::round(x / window_.atom_step());
  const bool found = std::abs(x / window_.atom_step() - steps) <= kSameAtom && steps >= 1 &&
                     steps <= static_cast<double>(atoms_.size());
  return found ? atoms_[static_cast<std::size_t>(steps) - 1] : 0;
}

Estimate Inversion::above(double x, const Eigen::ArrayXcd& phases) const {
  const Estimate series = sum_series(above_series_, phases);
  return {series.value + atoms_above(x), kCaution * series.error};
}

Inversion::Slope Inversion::slope(double x) const {
  const Eigen::ArrayXcd waves = phases(x);
  const auto sum = [&](const Eigen::ArrayXcd& series) {
    return (parts(series) * parts(waves) * window_.filter()).sum();
  };
  return {sum(above_series_) + atoms_above(x), -sum(complement_) / window_.period()};
}

// In units of the period, and without the atoms.
Eigen::ArrayXcd Inversion::stop_loss_series() const {
  double mean = capped_mean_;
  for (std::size_t i = 0; i < atoms_.size(); ++i) mean -= atoms_[i] * atom_position(i);
  return (Complex(mean / window_.period()) - above_series_) * window_.inverse_points();
}

Reading Inversion::at(double x) const {
  const Eigen::ArrayXcd waves = phases(x);
  const double period = window_.period();
  const Estimate over = sum_series(stop_loss_series(), waves);
  const Estimate under = sum_series(limited_series(), waves);
  const double wrapped = kWrappedGrowth * window_.wrapped() * std::abs(under.value);
  Reading result{{x, 0},
                 above(x, waves),
                 {over.value * period + excess_, over.error * period},
                 {under.value * period, (under.error + wrapped) * period}};
  for (std::size_t i = 0; i < atoms_.size(); ++i) {
    result.stop_loss.value += atoms_[i] * std::max(atom_position(i) - x, 0.0);
    result.limited.value += atoms_[i] * std::min(atom_position(i), x);
  }
  return result;
}

// Twice the integral of u P(S > u) up to x, by parts. The antiderivative of P(S > u) may be the
// limited mean or minus the stop-loss premium, and the smaller of the two cancels less.
double Inversion::limited_square(double x) const {
  const Eigen::ArrayXcd waves = phases(x);
  const double period = window_.period();
  Eigen::ArrayXcd series = limited_series();
  if (period * sum_series(series, waves).value > capped_mean_ / 2) series = -stop_loss_series();
  const double area =
      sum_series(series * window_.inverse_points(), waves).value * (1 - window_.wrapped());
  double value = 2 * period * (x * sum_series(series, waves).value - period * area);
  for (std::size_t i = 0; i < atoms_.size(); ++i) {
    value += atoms_[i] * std::pow(std::min(atom_position(i), x), 2);
  }
  return value;
}

Reading Inversion::located(double x, double density, double tail) const {
  Reading result = at(x);
  result.margin = std::min(tail - result.above.value, result.above.value + atom(x) - tail);
  result.density = density;
  return result;
}

Reading Inversion::quantile(double tail, double lower, double upper, double start) const {
  // Bisect over the atoms first, which leaves an interval without jumps.
  for (std::size_t first = 0, end = atoms_.size(); first < end;) {
    const std::size_t middle = (first + end) / 2;
    const double x = atom_position(middle);
    bool is_below = x < lower;
    if (x >= lower && x <= upper) {
      const Slope here = slope(x);
      is_below = here.above > tail;
      if (!is_below && here.above + atoms_[middle] >= tail) return located(x, here.density, tail);
      (is_below ? lower : upper) = x;
    }
    if (is_below) {
      first = middle + 1;
    } else {
      end = middle;
    }
  }

  // Newton's method on the logarithm of the tail, kept within the bracket. Every eighth step
  // bisects.
  double x = start > lower && start < upper ? start : (lower + upper) / 2;
  Slope here{};
  for (int iteration = 0; iteration < 100; ++iteration) {
    here = slope(x);
    (here.above > tail ? lower : upper) = x;
    const double step = std::log(here.above / tail) * here.above / here.density;
    const bool inside = x + step >= lower && x + step <= upper && iteration % 8 != 7;
    x = inside ? x + step : (lower + upper) / 2;
    const bool is_close = std::abs(step) * window_.frequencies() < kLastStep * x;
    if ((inside && is_close) || upper - lower < kLastBracket * x) break;
  }
  return located(x, here.density, tail);
}

}  // namespace crm::aggregate
