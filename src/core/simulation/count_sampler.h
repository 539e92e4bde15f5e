// The number of claims of a policy that has some, from its normal score.
#ifndef COPULACRM_CORE_SIMULATION_COUNT_SAMPLER_H_
#define COPULACRM_CORE_SIMULATION_COUNT_SAMPLER_H_

#include <cstddef>
#include <memory>
#include <vector>

#include "core/margins/count_family.h"
#include "core/numeric/parallel.h"

namespace crm {

// Policies with nearly the same mean share a band, which keeps the count's thresholds at its
// smallest and its largest mean. A count grows with the mean, so where the two sets agree they
// give the count of every policy between them. Elsewhere the policy's own thresholds decide: the
// bands save time and change no result.
class CountSampler {
 public:
  // A draw of more claims than this, for one policy, throws std::length_error.
  static constexpr int kMaxClaims = 10000000;

  // `means` has one entry a law, NaN for a law that is never drawn. Counts are cut at `limit`.
  CountSampler(std::shared_ptr<const CountFamily> family, std::vector<double> means, double limit,
               const Execution& execution);

  bool is_surely_one(int law, double score) const { return score <= single_[law]; }

  int operator()(int law, double score) const {
    return is_surely_one(law, score) ? 1 : search(bands_[band_of_[law]], log_means_[law], score);
  }

 private:
  struct Band {
    double smallest = kInfinity;
    double largest = -kInfinity;
    std::vector<double> at_smallest;  // The thresholds of the counts 1, 2, ...
    std::vector<double> at_largest;   // Empty if the band has one mean.
  };

  void assign_bands();
  int search(const Band& band, double log_mean, double score) const;
  int exact(double log_mean, double score, int lower, int upper) const;

  std::shared_ptr<const CountFamily> family_;
  std::vector<double> log_means_;
  int limit_;
  std::vector<int> band_of_;
  std::vector<Band> bands_;
  std::vector<double> single_;  // Up to this score, every policy of the law's band has one claim.
};

}  // namespace crm

#endif  // COPULACRM_CORE_SIMULATION_COUNT_SAMPLER_H_
