#include "core/risk/exact/inversion.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/log_scale.h"

namespace crm::exact {
namespace {

// Beside a kink the error falls more slowly than 1 / frequencies, so the last change understates
// it.
constexpr double kCaution = 2;
constexpr double kRounding = 1e-15;
constexpr double kSameAtom = 1e-12;  // In steps: an amount this close to an atom is at it.
constexpr double kNoAtoms = 1e-9;
constexpr double kWrappedGrowth = 5;  // A limited mean is at most this much larger a period later.
const double kWrapped = std::exp(-Window::kDamping);

}  // namespace

Inversion::Inversion(const Window& window, const Transform& transform)
    : window_(window),
      positive_(transform.complement[window.columns() - 1].real()),
      capped_mean_(transform.capped_mean),
      excess_(transform.excess),
      complement_(transform.complement.head(window.frequencies())) {
  if (window.atom_columns() > 0) {
    extract_atoms(transform.complement.segment(window.frequencies(), window.atom_columns()));
  } else if (window.atom_step() < window.cap() &&
             positive_ - transform.complement[window.columns() - 2].real() > kNoAtoms) {
    blur_ = window.atom_step();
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
    atoms_.push_back(damped * std::exp(Window::kDamping * share));
    complement_ -=
        atoms_.back() - damped * powers(std::polar(1.0, -2 * kPi * share), window_.frequencies());
  }
}

// exp(s x) at the frequencies.
Eigen::ArrayXcd Inversion::phases(double x) const {
  const double share = x / window_.period();
  return std::exp(Window::kDamping * share) *
         powers(std::polar(1.0, 2 * kPi * share), window_.frequencies());
}

Estimate Inversion::sum_series(const Eigen::ArrayXcd& series, double x) const {
  const Eigen::VectorXd terms = (series * phases(x)).real();
  const Eigen::Array<double, Window::kFilters, 1> sums = window_.filters().lazyProduct(terms);
  return {sums[0], kCaution * (sums - sums[0]).abs().maxCoeff() + kRounding * terms.lpNorm<1>() +
                       kWrapped * std::abs(sums[0])};
}

double Inversion::atoms_above(double x) const {
  double sum = 0;
  const double beyond = x + kSameAtom * window_.atom_step();
  for (std::size_t i = atoms_.size(); i > 0 && atom_position(i - 1) > beyond; --i) {
    sum += atoms_[i - 1];
  }
  return sum;
}

bool Inversion::hides_ripples(double negligible) const {
  return !atoms_.empty() && window_.frequencies() < 2 * window_.atom_period() &&
         atoms_above(Window::kLowest * window_.top()) > 1e-3 * negligible;
}

double Inversion::atom(double x) const {
  if (atoms_.empty()) return 0;
  const double steps = std::round(x / window_.atom_step());
  const bool found = std::abs(x / window_.atom_step() - steps) <= kSameAtom && steps >= 1 &&
                     steps <= static_cast<double>(atoms_.size());
  return found ? atoms_[static_cast<std::size_t>(steps) - 1] : 0;
}

Estimate Inversion::above(double x) const {
  Estimate result = sum_series(above_series_, x);
  result.value += atoms_above(x);
  return result;
}

Inversion::Slope Inversion::slope(double x) const {
  const Eigen::ArrayXcd weights = phases(x) * window_.filters().row(0).transpose().array();
  return {(above_series_ * weights).sum().real() + atoms_above(x),
          -(complement_ * weights).sum().real() / window_.period()};
}

// In units of the period, and without the atoms.
Eigen::ArrayXcd Inversion::stop_loss_series() const {
  double mean = capped_mean_;
  for (std::size_t i = 0; i < atoms_.size(); ++i) mean -= atoms_[i] * atom_position(i);
  return (mean / window_.period() - above_series_) * window_.inverse_points();
}

Estimate Inversion::stop_loss(double x) const {
  const Estimate series = sum_series(stop_loss_series(), x);
  double value = series.value * window_.period() + excess_;
  for (std::size_t i = 0; i < atoms_.size(); ++i) {
    value += atoms_[i] * std::max(atom_position(i) - x, 0.0);
  }
  return {value, series.error * window_.period()};
}

Estimate Inversion::limited(double x) const {
  const Estimate series = sum_series(above_series_ * window_.inverse_points(), x);
  double value = series.value * window_.period();
  for (std::size_t i = 0; i < atoms_.size(); ++i) {
    value += atoms_[i] * std::min(atom_position(i), x);
  }
  return {value, (series.error + kWrappedGrowth * kWrapped * std::abs(series.value)) * window_.period()};
}

// Twice the integral of u P(S > u) up to x, by parts. The antiderivative of P(S > u) may be the
// limited mean or minus the stop-loss premium, and the smaller of the two cancels less.
double Inversion::limited_square(double x) const {
  const bool is_low = limited(x).value < capped_mean_ / 2;
  const Eigen::ArrayXcd series =
      is_low ? Eigen::ArrayXcd(above_series_ * window_.inverse_points()) : -stop_loss_series();
  const double period = window_.period();
  const double area = sum_series(series * window_.inverse_points(), x).value * (1 - kWrapped);
  double value = 2 * period * (x * sum_series(series, x).value - period * area);
  for (std::size_t i = 0; i < atoms_.size(); ++i) {
    value += atoms_[i] * std::pow(std::min(atom_position(i), x), 2);
  }
  return value;
}

Estimate Inversion::quantile(double tail, double lower, double upper, double start) const {
  // The error is the distance over which the density makes up the doubt in the probability.
  const auto located = [this](double x, double density, double doubt) {
    const double widest = window_.top();
    if (doubt <= 0) return Estimate{x, 0};
    return Estimate{x, doubt < density * widest ? doubt / density + blur_ : widest};
  };

  // Bisect over the atoms first, which leaves an interval without jumps.
  for (std::size_t first = 0, end = atoms_.size(); first < end;) {
    const std::size_t middle = (first + end) / 2;
    const double x = atom_position(middle);
    bool is_below = x < lower;
    if (x >= lower && x <= upper) {
      const Estimate at = above(x);
      const double margin = std::min(tail - at.value, at.value + atoms_[middle] - tail);
      if (margin >= 0) return located(x, slope(x).density, at.error - margin);
      is_below = at.value > tail;
      (is_below ? lower : upper) = x;
    }
    if (is_below) {
      first = middle + 1;
    } else {
      end = middle;
    }
  }

  // Newton's method on the logarithm of the tail, kept within the bracket.
  double x = start > lower && start < upper ? start : (lower + upper) / 2;
  Slope at{};
  for (int iteration = 0; iteration < 100; ++iteration) {
    at = slope(x);
    (at.above > tail ? lower : upper) = x;
    const double step = std::log(at.above / tail) * at.above / at.density;
    const bool inside = x + step >= lower && x + step <= upper && iteration % 8 != 7;
    x = inside ? x + step : (lower + upper) / 2;
    if ((inside && std::abs(step) < 1e-6 * x) || upper - lower < 1e-11 * x) break;
  }
  const Estimate found = above(x);
  return located(x, at.density, found.error + std::abs(found.value - tail));
}

}  // namespace crm::exact
