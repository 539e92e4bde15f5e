// A claim's amount, and the loss that it brings, as functions of its latent variable.
#ifndef COPULACRM_CORE_MOMENTS_CLAIM_CURVE_H_
#define COPULACRM_CORE_MOMENTS_CLAIM_CURVE_H_

#include <vector>

#include "core/cover.h"
#include "core/margins/amount_family.h"
#include "core/moments/latent_law.h"
#include "core/numeric/table.h"

namespace crm {

// The moments need many digits over wide ranges, which a high order gives on few panels.
constexpr int kChebyshevOrder = 16;
using MomentTable = Table<kChebyshevOrder>;
using MomentPolynomial = MomentTable::Polynomial;
using NodeValues = MomentPolynomial::Values;

// How far below its peak, in logarithms, an integrand stops counting.
constexpr double kLogDepth = 36;

// The log amount by latent variable, far enough out for the moments up to `order`. The function
// takes normal scores. The table ends early where it gives no finite values.
MomentTable log_amount_table(const TableFunction& log_quantiles, const LatentAxis& axis,
                             double tail_index, int order);
MomentTable log_amount_table(const AmountFamily& family, double log_location,
                             const LatentAxis& axis, int order);

// The loss L of one claim under a cover's per-claim terms. It calls no family, so any thread may
// use it. The table and the axis must outlive it.
class ClaimCurve {
 public:
  // The claim's log amount is the table's plus `shift`.
  ClaimCurve(const MomentTable& log_amounts, double shift, const Cover& cover,
             const LatentAxis& axis);

  const LatentAxis& axis() const { return axis_; }
  // Whether the chance of any loss is below the range of a double.
  bool is_zero() const { return first_loss_ == kInfinity; }

  // The normal score beyond which claims add nothing to E[L^order], and the share of it that is
  // lost because the table ends before that.
  struct Reach {
    double score;
    double error;
  };
  Reach reach(int order) const;

  // log E[L^order], when the claim's latent variable has this law.
  double log_moment(const LatentLaw& law, int order) const;
  // log E[L L'] for two such claims, whose latent variables have this correlation.
  double log_product(const LatentLaw& law, double correlation) const;

 private:
  double log_loss(double latent) const;
  double latent_of(double amount) const;
  template <typename LogValue>
  double log_expectation(const LatentLaw& law, const LogValue& log_value) const;

  const MomentTable& log_amounts_;
  double shift_;
  Cover cover_;
  double log_share_;  // Of the amount that is lost, when the cover has no per-claim terms.
  const LatentAxis& axis_;
  double first_loss_ = -kInfinity;  // No claim below this latent value brings a loss.
  std::vector<double> kinks_;
  std::vector<double> bends_;  // Of the log amount. An integral could pass over them unawares.
};

}  // namespace crm

#endif  // COPULACRM_CORE_MOMENTS_CLAIM_CURVE_H_
