// Quadrature over what a policy's scores share: the common factor W and the t copula's scale R.
//
//   claim's score = R (sqrt(rho2) W + sqrt(1 - rho2) e),
//   count's score = R (a W + sqrt(1 - a^2) e0),   a = rho1 / sqrt(rho2).
#ifndef COPULACRM_CORE_AGGREGATE_FACTOR_GRID_H_
#define COPULACRM_CORE_AGGREGATE_FACTOR_GRID_H_

#include <optional>
#include <vector>

#include "core/aggregate/resolution.h"
#include "core/copula/copula.h"
#include "core/copula/student.h"
#include "core/numeric/table.h"

namespace crm::aggregate {

// A point of the rule. Given it, a claim's score is normal with this centre and spread.
struct FactorNode {
  double weight;
  double claim_centre;
  double claim_spread;
  double claim_reach;  // Scores more spreads than this from the centre can be neglected.
  double count_centre;
  double count_spread;
  double count_reach;
};

// Both rules are trapezoidal, in W and in log R, and so converge geometrically.
class FactorGrid {
 public:
  // The more claims a policy has, the more sharply its total depends on the factor.
  FactorGrid(const Copula& copula, double largest_count_mean, const Resolution& resolution);

  const std::vector<FactorNode>& nodes() const { return nodes_; }

  // The probability, given a node, that the count's score is over `distance` spreads above its
  // centre. Near the boundary a^2 = 1 that is a step in W, which would fall between the nodes. The
  // step is then replaced by its part of low frequency, which has the same integral against every
  // function that the grid resolves. Probabilities may then be slightly negative.
  double count_tail(double distance) const {
    if (!smoothed_step_) return normal_cdf(-distance);
    const double tail = smoothed_table_.find(distance);
    return std::isnan(tail) ? smoothed_step_(distance) : tail;
  }

  // Between normal scores and the copula's own.
  double from_normal(double z) const { return student_ ? std::sinh(stretched(z)) : z; }
  double to_normal(double score) const { return student_ ? student_->to_normal(score) : score; }
  // The t copula's score, stretched as in Student.
  double stretched(double z) const {
    const double t = stretched_.find(z);
    return std::isnan(t) ? student_->stretched_from_normal(z).value : t;
  }

  // Scores that cut the claims' range into panels on which every node's density is smooth.
  const std::vector<double>& claim_edges() const { return claim_edges_; }

 private:
  void place_claim_edges(double spread, double smallest_scale, const Resolution& resolution);

  std::vector<FactorNode> nodes_;
  std::function<double(double)> smoothed_step_;
  PreciseTable smoothed_table_;
  std::optional<Student> student_;
  PreciseTable stretched_;
  std::vector<double> claim_edges_;
};

}  // namespace crm::aggregate

#endif  // COPULACRM_CORE_AGGREGATE_FACTOR_GRID_H_
