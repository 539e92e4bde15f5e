// The points at which a Laplace transform is taken, to learn a distribution over one octave.
#ifndef COPULACRM_CORE_AGGREGATE_WINDOW_H_
#define COPULACRM_CORE_AGGREGATE_WINDOW_H_

#include <complex>
#include <cstdint>
#include "core/numeric/eigen.h"

namespace crm::aggregate {

using Complex = std::complex<double>;

// What is known of a loss S in a window, with each claim cut off at the window's cap.
struct Transform {
  // 1 - E[exp(-s S)] at the window's columns, a form in which a rare or small loss keeps its
  // relative accuracy.
  Eigen::ArrayXcd complement;
  double capped_mean = 0;
  // What the cap takes from the mean. It is left at 0 when the mean is infinite.
  double excess = 0;
  Eigen::ArrayXcd weighted;  // E[S exp(-s S)], when asked for.
};

// A window resolves losses from kLowest * top to top. Its transform is the Fourier series, over a
// period several times as long, of the distribution damped by exp(-damping x / period).
//
// The columns are: the frequencies; then, when claims have an atom at `atom_step`, points that give
// the transform of the total's atoms; then one that gives the probability outside all atoms; and
// last the point at infinity, which gives P(S > 0).
class Window {
 public:
  static constexpr double kLowest = 0.45;  // Below a half, so that octaves overlap.
  static constexpr int kMostAtoms = 4096;  // In a period. More are left in the series.

  // Undoing the damping magnifies rounding errors. A longer period helps, and takes more
  // frequencies.
  enum class Style : std::uint8_t {
    kPlain,    // A period of 2.5 tops. What wraps around is damped by exp(-18.5), or 1e-8.
    kFarTail,  // A period of 8 tops, so that rounding is magnified a hundred times less.
    kLowTail,  // Also for just above the mass at zero. The same, damped by exp(-28), or 1e-12.
  };

  // With a positive `probe`, the transform is that of the sharp outcomes: each is weighted by how
  // much of it a wave of that angular frequency can see.
  Window(double top, int frequencies, Style style, double atom_step, double probe = 0);

  static double period(double top, Style style) { return top * (style == Style::kPlain ? 2.5 : 8); }

  double top() const { return top_; }
  double damping() const { return damping_; }
  // The weight of what wraps around from a period later.
  double wrapped() const { return wrapped_; }
  double period() const { return period_; }
  // A claim above the window puts the total above it too, whatever its size. The margin keeps
  // the jump at the cap away from the window.
  double cap() const { return 1.5 * top_; }
  int frequencies() const { return frequencies_; }
  double probe() const { return probe_; }

  double atom_step() const { return atom_step_; }
  int atom_period() const { return atom_period_; }  // In steps; 0 without atoms.
  int atom_columns() const { return atom_period_ == 0 ? 0 : atom_period_ / 2 + 1; }
  int columns() const { return frequencies_ + atom_columns() + 2; }

  // s times the period, for every column but the last two.
  const Eigen::ArrayXcd& points() const { return points_; }
  const Eigen::ArrayXcd& inverse_points() const { return inverse_points_; }
  // 1 - exp(-s amount) at those columns.
  Eigen::ArrayXcd complement_of(double amount) const;

  // The weights that sum a series, each given twice: for a real and an imaginary part.
  const Eigen::ArrayXd& filter() const { return filter_; }
  // What those weights have beyond the filters of 70% and of 50% of the frequencies.
  const Eigen::Array2Xd& bands() const { return bands_; }

 private:
  double top_;
  double period_;
  double damping_;
  double wrapped_;
  int frequencies_;
  double probe_;
  double atom_step_;
  int atom_period_ = 0;
  Eigen::ArrayXcd points_;
  Eigen::ArrayXcd inverse_points_;
  Eigen::ArrayXd filter_;
  Eigen::Array2Xd bands_;
};

// exp(z) - 1 and log(1 + z), accurate for small z.
Complex complex_expm1(Complex z);
Complex complex_log1p(Complex z);

// first, first base, first base^2, ...
Eigen::ArrayXcd powers(Complex base, int size, double first = 1);

}  // namespace crm::aggregate

#endif  // COPULACRM_CORE_AGGREGATE_WINDOW_H_
