// The claims of policies that have some: a count and its amounts, joined by the copula.
#ifndef COPULACRM_CORE_RISK_CLAIM_SAMPLER_H_
#define COPULACRM_CORE_RISK_CLAIM_SAMPLER_H_

#include <cstddef>
#include <vector>

#include "core/copula/student.h"
#include "core/model.h"
#include "core/risk/amount_sampler.h"
#include "core/risk/count_sampler.h"

namespace crm {

class RandomStream;

// The distributions that policies follow, one entry a law. Equal policies share a law.
struct Laws {
  std::vector<double> probability;  // P(N > 0). Where it is 0 the other entries are not read.
  std::vector<double> count_mean;   // Of the untruncated count.
  std::vector<double> location;
  double count_limit = kInfinity;  // Counts are cut here, where the copula stops being valid.

  std::size_t size() const { return probability.size(); }
  // Roughly the number of claims of a policy that has some.
  double effort(std::size_t law) const { return 1 + count_mean[law]; }
};

// Policies that are drawn together. The caller fills `laws`, and ClaimSampler::draw() the rest.
struct ClaimBatch {
  // A batch with this much effort stays in the fastest cache.
  static constexpr double kEffort = 512;

  std::vector<int> laws;
  std::vector<int> counts;
  std::vector<double> amounts;  // Policy after policy. Entries beyond the last claim are unused.
  std::vector<double> scores;
  std::vector<int> claim_laws;
};

class ClaimSampler {
 public:
  ClaimSampler(const Model& model, const Laws& laws, const Execution& execution);

  // Draws every policy of the batch, given that it has a claim. Safe on any number of threads that
  // Model::permitted() allows.
  void draw(ClaimBatch& batch, RandomStream& stream) const;

 private:
  template <typename Scale>
  std::size_t draw_scores(ClaimBatch& batch, RandomStream& stream) const;
  void draw_later_scores(double count_score, int count, double* scores, RandomStream& stream) const;

  class GaussianScale;
  class StudentScale;

  Copula copula_;
  double first_spread_;  // Of a claim's score given the count's.
  Student student_;
  CheckedTable normal_from_student_;
  CountSampler counts_;
  AmountSampler amounts_;
};

// Collects policies that have claims, draws them a batch at a time, and calls
// `use(target, law, amounts, count)` for each in the order of their arrival.
template <typename Target, typename Use>
class ClaimQueue {
 public:
  ClaimQueue(const ClaimSampler& sampler, const Laws& laws, RandomStream& stream, Use use)
      : sampler_(sampler), laws_(laws), stream_(stream), use_(use) {}

  void push(int law, Target* target) {
    batch_.laws.push_back(law);
    targets_.push_back(target);
    effort_ += laws_.effort(law);
    if (effort_ >= ClaimBatch::kEffort) flush();
  }

  // Call it after the last push().
  void flush() {
    sampler_.draw(batch_, stream_);
    const double* amounts = batch_.amounts.data();
    for (std::size_t i = 0; i < targets_.size(); ++i) {
      use_(*targets_[i], batch_.laws[i], amounts, batch_.counts[i]);
      amounts += batch_.counts[i];
    }
    batch_.laws.clear();
    targets_.clear();
    effort_ = 0;
  }

 private:
  const ClaimSampler& sampler_;
  const Laws& laws_;
  RandomStream& stream_;
  Use use_;
  ClaimBatch batch_;
  std::vector<Target*> targets_;
  double effort_ = 0;
};

// `execution` for the stage of a simulation that lies between two shares of the whole.
inline Execution stage(const Execution& execution, double from, double to) {
  if (!execution.checkpoint) return execution;
  return {execution.threads,
          [&execution, from, to](double done) { execution.checkpoint(from + done * (to - from)); }};
}

}  // namespace crm

#endif  // COPULACRM_CORE_RISK_CLAIM_SAMPLER_H_
