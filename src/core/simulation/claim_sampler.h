// The claims of policies that have some: a count and its amounts, joined by the copula.
#ifndef COPULACRM_CORE_SIMULATION_CLAIM_SAMPLER_H_
#define COPULACRM_CORE_SIMULATION_CLAIM_SAMPLER_H_

#include <cstddef>
#include <vector>

#include "core/copula/student.h"
#include "core/model.h"
#include "core/numeric/random_stream.h"
#include "core/simulation/amount_sampler.h"
#include "core/simulation/count_sampler.h"

namespace crm {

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

// The factor by which a t copula multiplies a policy's normal variables. With few degrees of
// freedom it can overflow, so it is also kept as base * exp(log_rest).
struct StudentScale {
  double value = 1;
  double base = 1;
  double log_rest = 0;
};

// The start of a policy's draw: the correlated normal variables of its count and its first claim.
struct Opening {
  StudentScale scale;
  double count_variable;
  double claim_variable;
};

// Policies whose amounts are worked out together, which a family that calls back does far faster.
class ClaimBatch {
 public:
  // A batch of this many claims stays in the fastest cache.
  static constexpr std::size_t kClaims = 512;

  bool is_full() const { return scores_.size() >= kClaims; }

 private:
  friend class ClaimSampler;
  std::vector<int> counts_;
  std::vector<int> laws_;  // This and the rest have an entry a claim.
  std::vector<double> scores_;
  std::vector<double> amounts_;
};

// Safe on any number of threads that Model::permitted() allows.
class ClaimSampler {
 public:
  ClaimSampler(const Model& model, const Laws& laws, const Execution& execution);

  Opening open(RandomStream& stream) const {
    const StudentScale scale = is_student_ ? draw_scale(stream) : StudentScale();
    const double count_variable = stream.normal();
    return {scale, count_variable, copula_.rho1 * count_variable + first_spread_ * stream.normal()};
  }

  // The amount of a policy that has one claim, which is the commonest case. NaN if it may have
  // more, or if no table holds the amount: then add() completes the policy.
  double lone_amount(int law, const Opening& opening) const {
    if (!counts_.is_surely_one(law, normal_score(opening.count_variable, opening.scale))) {
      return kNaN;
    }
    return amounts_.from_table(law, normal_score(opening.claim_variable, opening.scale));
  }

  // Draws the rest of a policy into the batch.
  void add(int law, const Opening& opening, ClaimBatch& batch, RandomStream& stream) const;

  // Calls use(position, law, amounts, count) for each policy of the batch in turn, and empties it.
  template <typename Use>
  void drain(ClaimBatch& batch, const Use& use) const {
    batch.amounts_.resize(batch.scores_.size());
    amounts_(batch.scores_.size(), batch.laws_.data(), batch.scores_.data(), batch.amounts_.data());
    std::size_t claim = 0;
    for (std::size_t i = 0; i < batch.counts_.size(); claim += batch.counts_[i++]) {
      use(i, batch.laws_[claim], &batch.amounts_[claim], batch.counts_[i]);
    }
    batch.counts_.clear();
    batch.laws_.clear();
    batch.scores_.clear();
  }

 private:
  double normal_score(double variable, const StudentScale& scale) const {
    if (!is_student_) return variable;
    const double score = normal_from_student_.find(variable * scale.value);
    return std::isnan(score) ? exact_normal_score(variable, scale) : score;
  }

  double exact_normal_score(double variable, StudentScale scale) const;
  StudentScale draw_scale(RandomStream& stream) const;
  void draw_later_claims(double count_variable, int count, double* variables,
                         RandomStream& stream) const;

  Copula copula_;
  bool is_student_;
  double first_spread_;  // Of a claim's variable given the count's.
  Student student_;
  SamplingTable normal_from_student_;
  CountSampler counts_;
  AmountSampler amounts_;
};

// `execution` for the stage of a simulation that lies between two shares of the whole.
inline Execution stage(const Execution& execution, double from, double to) {
  if (!execution.checkpoint) return execution;
  return {execution.threads,
          [&execution, from, to](double done) { execution.checkpoint(from + done * (to - from)); }};
}

}  // namespace crm

#endif  // COPULACRM_CORE_SIMULATION_CLAIM_SAMPLER_H_
