// The transform of one claim's loss, given the common factor.
#ifndef COPULACRM_CORE_AGGREGATE_CLAIM_TRANSFORM_H_
#define COPULACRM_CORE_AGGREGATE_CLAIM_TRANSFORM_H_

#include <memory>
#include <numeric>
#include <vector>

#include "core/aggregate/claim_law.h"
#include "core/aggregate/factor_grid.h"
#include "core/aggregate/window.h"
#include "core/numeric/lagrange.h"

namespace crm::aggregate {

// Masses at any amounts, moved to a lattice so that their first seven moments are kept, and
// transformed by one FFT. Each error is so a small local change of the distribution, and leaves
// the relative accuracy of its far tail alone. One thread may use it.
class Lattice {
 public:
  explicit Lattice(const Window& window);
  ~Lattice();

  // Eight points to the shortest wave keep its error near 1e-4, where the filter is far below that.
  static int size(const Window& window) { return 8 * window.frequencies(); }
  static LagrangeWeights place(double amount, const Window& window);

  void add(const LagrangeWeights& at, double mass) {
    is_empty_ = false;
    double* out = masses_.data() + at.first + kNodesBelow;
    for (int i = 0; i < kLagrangeNodes; ++i) out[i] += mass * at.weight[i];
  }
  double mass() const { return std::accumulate(masses_.begin(), masses_.end(), 0.0); }
  // The sum of mass * (1 - exp(-s amount)) at the frequencies. Empties the lattice.
  Eigen::ArrayXcd take_complement();

 private:
  struct Fft;

  std::unique_ptr<Fft> fft_;
  bool is_empty_ = true;
  std::vector<double> masses_;
  std::vector<double> damping_;
  std::vector<double> tails_;
  Eigen::ArrayXcd spectrum_;
  Eigen::ArrayXcd one_step_;
};

// A quadrature rule in the claim's score that serves every factor node: only its weights change.
// Atoms, and claims above the window's cap, are taken in closed form.
class ClaimTransform {
 public:
  ClaimTransform() = default;
  ClaimTransform(const ClaimLaw& law, const FactorGrid& factors, const Window& window,
                 const Resolution& resolution);

  // Leaves out the excess.
  Transform given(const FactorNode& node, bool weighted, Lattice& lattice) const;

 private:
  struct Point {
    double score;
    double weight;
    double loss;
    LagrangeWeights place;
  };

  std::vector<double> panel_edges(const ClaimLaw& law, const FactorGrid& factors,
                                  const Resolution& resolution) const;
  void place_points(const ClaimLaw& law, const FactorGrid& factors,
                    const std::vector<double>& edges);
  void keep_sharp_part(const ClaimLaw& law, const FactorGrid& factors);
  template <typename Factor>
  double spread(const FactorNode& node, Lattice& lattice, const Factor& factor) const;

  const Window* window_ = nullptr;
  std::vector<Point> points_;
  // The scores at which the loss leaves zero, enters and leaves its flat part, and meets the cap.
  double zero_end_ = 0;
  double flat_start_ = 0;
  double flat_end_ = 0;
  double cap_start_ = 0;
  double flat_level_ = 0;
  Eigen::ArrayXcd flat_complement_;
  Eigen::ArrayXcd cap_complement_;
};

}  // namespace crm::aggregate

#endif  // COPULACRM_CORE_AGGREGATE_CLAIM_TRANSFORM_H_
