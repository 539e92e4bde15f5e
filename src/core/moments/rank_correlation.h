// Spearman's rank correlations of a policy that has claims. They do not depend on the amounts' law.
#ifndef COPULACRM_CORE_MOMENTS_RANK_CORRELATION_H_
#define COPULACRM_CORE_MOMENTS_RANK_CORRELATION_H_

#include <cstddef>
#include <vector>

#include "core/model.h"

namespace crm {

// With F the distribution function of the zero-truncated count N, and U an amount's rank:
struct CountRankCorrelation {
  double mid_rank;    // cor((F(N - 1) + F(N)) / 2, U), in which ties share their average rank.
  double lower_rank;  // 12 cov(F(N - 1), U)
};

// For positive, finite count means.
std::vector<CountRankCorrelation> count_rank_correlations(const Model& model,
                                                          const std::vector<double>& count_means,
                                                          const Execution& execution);

// Of two continuous variables whose copula has this correlation and df.
double rank_correlation(double correlation, double df);

}  // namespace crm

#endif  // COPULACRM_CORE_MOMENTS_RANK_CORRELATION_H_
