// The closed form of what recorded.h integrates, for the models that have one.
#ifndef COPULACRM_CORE_LIKELIHOOD_THINNED_COUNT_H_
#define COPULACRM_CORE_LIKELIHOOD_THINNED_COUNT_H_

#include <vector>

#include "core/likelihood/recorded.h"
#include "core/numeric/normal.h"

namespace crm {

// Under independence the recorded claims are a thinned count, which spares the sum over all the
// counts that may have happened. That sum is long only where most claims go unrecorded.
inline bool is_thinned(const LatentScale& scale, const Truncation& truncation) {
  return scale.copula().independent && truncation.family.survives_thinning() &&
         truncation.point.value > 0;
}

class ThinnedCount {
 public:
  ThinnedCount(const Truncation& truncation, const Layout& layout)
      : truncation_(truncation),
        slopes_(layout.count_slopes > 0),
        log_share_(log_above(truncation.point)),
        log_mean_(truncation.log_mean + log_share_.value) {}

  void add_recorded(const std::vector<Exceedance>& exceedances, int count, const Term& term) const {
    const CountFamily& family = truncation_.family;
    const Jets recorded = family.log_probabilities(1, &count, &log_mean_, slopes_);
    add_thinned(1, recorded[0], term);
    if (count == 0) {  // Less the chance that there were no claims at all.
      const Jets none = family.log_probabilities(1, &count, &truncation_.log_mean, slopes_);
      const Dual rest = log1m_exp(Dual::variable(none[0].value - recorded[0].value, 0));
      term.add_count(rest.slope[0], {0, none[0].slopes});
      add_thinned(-rest.slope[0], {0, recorded[0].slopes}, term);
      term.value() += rest.value;
    }
    add_above(-count, truncation_.point, term);
    for (const Exceedance& group : exceedances) add_above(group.amounts, group.point, term);
    condition(term);
  }

  void add_any_recorded(const Term& term) const {
    add_thinned(1, truncation_.family.log_positives(1, &log_mean_, slopes_)[0], term);
    condition(term);
  }

 private:
  static Dual log_above(const Latent& point) {
    return normal_log_cdf(-Dual::variable(point.value, 0));
  }
  static void add_above(double amounts, const Latent& point, const Term& term) {
    const Dual above = log_above(point);
    term.value() += amounts * above.value;
    term.chain_amount(amounts * above.slope[0], point);
  }
  void add_thinned(double weight, const Jet& x, const Term& term) const {
    term.add_count(weight, x);
    if (slopes_) term.chain_amount(weight * x.slopes[0] * log_share_.slope[0], truncation_.point);
  }
  // On the policy's having claims.
  void condition(const Term& term) const {
    term.add_count(-1, truncation_.family.log_positives(1, &truncation_.log_mean, slopes_)[0]);
  }

  const Truncation& truncation_;
  bool slopes_;
  Dual log_share_;   // Of the claims that are recorded, with its slope in the point's score.
  double log_mean_;  // Of the recorded count.
};

}  // namespace crm

#endif  // COPULACRM_CORE_LIKELIHOOD_THINNED_COUNT_H_
