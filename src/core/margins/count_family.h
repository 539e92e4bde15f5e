// The distribution of a claim count. The linear predictor models the mean of the untruncated count.
#ifndef COPULACRM_CORE_MARGINS_COUNT_FAMILY_H_
#define COPULACRM_CORE_MARGINS_COUNT_FAMILY_H_

#include "core/margins/family.h"

namespace crm {

// The threshold of a count n is the normal score of P(N <= n | N > 0), which for 0 is minus
// infinity. A policy with claims has n of them when its count's score lies on the step of n: above
// the threshold of n - 1, and at most at that of n.
class CountFamily : public Family {
 public:
  using Family::Family;

  // log P(N = count), for the untruncated count.
  virtual Jets log_probabilities(std::size_t size, const int* counts, const double* log_means,
                                 bool slopes) const = 0;
  // log P(N > 0).
  virtual Jets log_positives(std::size_t size, const double* log_means, bool slopes) const = 0;
  // Two rows a policy: the ends of the step of its count, which is 1 or more.
  virtual Jets steps(std::size_t size, const int* counts, const double* log_means,
                     bool slopes) const = 0;
  // Whether keeping each claim with one chance leaves this family, with its mean times that chance.
  virtual bool survives_thinning() const { return false; }
  // The thresholds of the counts from `first` to `last`. Takes time in proportion to `last`.
  virtual Jets thresholds(int first, int last, double log_mean, bool slopes) const = 0;
};

// Gives one policy's thresholds from the count `first` to `last`, in batches that double.
class CountThresholds {
 public:
  CountThresholds(const CountFamily& family, double log_mean, int first, int last)
      : family_(family), log_mean_(log_mean), first_(first), last_(last), next_(first) {}

  bool has_more() const { return next_ <= last_; }
  Jets next(bool slopes);

  // The values that are left, up to the first that reaches `reach`. Throws std::domain_error at a
  // NaN.
  std::vector<double> up_to(double reach);

 private:
  const CountFamily& family_;
  double log_mean_;
  int first_;
  int last_;
  int next_;
};

}  // namespace crm

#endif  // COPULACRM_CORE_MARGINS_COUNT_FAMILY_H_
