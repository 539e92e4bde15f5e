#include "core/aggregate/window.h"

#include <algorithm>

#include "core/numeric/log_scale.h"

namespace crm::aggregate {
namespace {

// A filter shaped as erfc averages the distribution over a few period / size, with no bias for
// polynomials. Its steepness balances what leaks from the jump at zero against the cut at `size`.
// At 12 both are lost in rounding.
Eigen::ArrayXd erfc_filter(int frequencies, double size, double lowest_share) {
  const double steepness = std::min(std::sqrt(2 * kPi * size * lowest_share), 12.0);
  Eigen::ArrayXd weights(frequencies);
  weights[0] = 1;  // The other terms stand for a conjugate pair.
  for (int k = 1; k < frequencies; ++k) weights[k] = std::erfc(steepness * (k / size - 0.5));
  return weights;
}

}  // namespace

Window::Window(double top, int frequencies, Style style, double atom_step, double probe)
    : top_(top),
      period_(period(top, style)),
      damping_(style == Style::kLowTail ? 28 : 18.5),
      wrapped_(std::exp(-damping_)),
      frequencies_(frequencies),
      probe_(probe),
      atom_step_(atom_step),
      bands_(2, frequencies) {
  if (atom_step > 0 && atom_step < cap() && period_ / atom_step < kMostAtoms) {
    atom_period_ = 2 * static_cast<int>(std::ceil(period_ / atom_step / 2));
  }
  points_.resize(columns() - 2);
  for (int k = 0; k < frequencies; ++k) points_[k] = {damping_, 2 * kPi * k};
  for (int m = 0; m < atom_columns(); ++m) {
    points_[frequencies + m] = {damping_, 2 * kPi * m * period_ / (atom_period_ * atom_step)};
  }
  inverse_points_ = points_.head(frequencies).inverse();
  const auto filter = [&](double share) {
    return erfc_filter(frequencies, share * frequencies, kLowest * top / period_)
        .transpose()
        .eval();
  };
  const auto whole = filter(1);
  filter_.resize(2 * whole.size());
  Eigen::Array2Xd::Map(filter_.data(), 2, frequencies).rowwise() = whole;
  bands_ << whole - filter(0.7), whole - filter(0.5);
}

Eigen::ArrayXcd Window::complement_of(double amount) const {
  const double share = amount / period_;
  return points_.unaryExpr([share](Complex s) { return -complex_expm1(-s * share); });
}

Complex complex_expm1(Complex z) {
  const double half_sine = std::sin(z.imag() / 2);
  const double growth = std::expm1(z.real());
  return {growth - 2 * (1 + growth) * half_sine * half_sine, (1 + growth) * std::sin(z.imag())};
}

Complex complex_log1p(Complex z) {
  const double size = std::norm(z) < 0.25 ? std::log1p(2 * z.real() + std::norm(z))
                                          : std::log(std::max(std::norm(1.0 + z), 1e-300));
  return {size / 2, std::atan2(z.imag(), 1 + z.real())};
}

Eigen::ArrayXcd powers(Complex base, int size, double first) {
  Eigen::ArrayXcd result(size);
  result[0] = first;
  for (int done = 1; done < size; done *= 2) {
    const int more = std::min(done, size - done);
    result.segment(done, more) = result.head(more) * base;
    base *= base;
  }
  return result;
}

}  // namespace crm::aggregate
