// A quadrature rule over x, the logarithm of a scale family's amount at location 1. It serves
// expectations of 1 and of exp(x), times the chance that the count's score exceeds some threshold.
#ifndef COPULACRM_CORE_LIKELIHOOD_AMOUNT_NODES_H_
#define COPULACRM_CORE_LIKELIHOOD_AMOUNT_NODES_H_

#include <array>
#include <cstddef>
#include <vector>

#include "core/copula/latent.h"
#include "core/margins/amount_family.h"

namespace crm {

constexpr int kPanelNodes = 16;
using NodeTable = Table<kPanelNodes>;
using NodePolynomial = NodeTable::Polynomial;

// Nearer to 1, the mean of a power tail lies in amounts that no quadrature reaches.
constexpr double kLeastTailIndex = 1.01;
// The chance beyond this normal score, 3e-13, is neglected.
constexpr double kLastUsualScore = 7.2;

// The change in an amount's or a count's normal score over which the other's law moves by about
// its own width.
double dependence_scale(const Copula& copula);

class AmountNodes {
 public:
  // Has no nodes if the mean is out of reach.
  AmountNodes(const AmountFamily& family, const LatentScale& scale, bool slopes);

  // Panel i holds the nodes from i * kPanelNodes on.
  std::size_t size() const { return scores_.size(); }
  const NodeTable& panels() const { return table_; }
  double log_mean() const { return log_mean_; }
  double last_score() const { return last_score_; }

  Jet score(std::size_t node) const { return scores_[node]; }
  const double* log_density_slopes(std::size_t node) const { return log_densities_[node].slopes; }
  // The density of x, which for order 1 is weighted by exp(x) over its mean.
  double density(int order, std::size_t node) const { return densities_[order][node]; }

  // The weights of a panel's nodes in the integral from x to the panel's upper end.
  NodePolynomial::Values weights_above(std::size_t panel, double x) const;

 private:
  void choose_panels(const AmountFamily& family, const LatentScale& scale);

  double log_mean_;
  double last_score_ = kLastUsualScore;
  NodeTable table_;  // Of the score.
  Jets scores_;
  Jets log_densities_;
  std::array<std::vector<double>, 2> densities_;
};

}  // namespace crm

#endif  // COPULACRM_CORE_LIKELIHOOD_AMOUNT_NODES_H_
