// The steps of the counts that a policy may have had, computed as far as they are needed.
#ifndef COPULACRM_CORE_LIKELIHOOD_COUNT_STEPS_H_
#define COPULACRM_CORE_LIKELIHOOD_COUNT_STEPS_H_

#include <optional>
#include <vector>

#include "core/likelihood/recorded.h"

namespace crm {

// A latent score as a plain number: a t score is unstretched, and divided by exp(shift).
inline Latent unstretched(const Latent& latent, bool is_student, double shift) {
  if (!is_student || std::isinf(latent.value)) return latent;
  const Dual t = shifted_sinh(latent.value, shift);
  return {t.value, t.slope[0] * latent.by_score, t.slope[0] * latent.by_df, latent.slopes};
}

// Step i is the count first + i, whose score lies between threshold(i) and threshold(i + 1).
class CountSteps {
 public:
  // One step: the count is known.
  CountSteps(const LatentScale& scale, const CountStep& step)
      : scale_(scale), latents_{step.lower, step.upper}, log_ways_{0} {}

  // The counts that can leave `recorded` claims recorded.
  CountSteps(const LatentScale& scale, const Truncation& truncation, int recorded, bool slopes);

  // The size of the lowest finite threshold before any shift.
  double lowest_size() const;
  // Must be called once, before threshold().
  void shift_by(double shift);

  // Whether step i exists. They end where the count's upper tail is exactly zero, and give up
  // (see exhausted()) after a million steps.
  bool reaches(std::size_t i) {
    while (i + 1 >= thresholds_.size() && extend()) unstretch();
    return i + 1 < thresholds_.size();
  }
  bool exhausted() const { return exhausted_; }
  bool is_open() const { return source_.has_value(); }
  int recorded() const { return recorded_; }

  const Latent& threshold(std::size_t i) const { return thresholds_[i]; }
  const Latent& stretched(std::size_t i) const { return latents_[i]; }
  // Under a t copula, log(threshold(i + 1) - threshold(i)), which stays exact when the thresholds
  // underflow. Its slopes are in the two stretched().
  Dual log_width(std::size_t i) const {
    return log_step_width(latents_[i].value, latents_[i + 1].value) - shift_;
  }
  bool is_student() const { return scale_.copula().is_student(); }
  int unrecorded(std::size_t i) const { return static_cast<int>(i) + (recorded_ == 0 ? 1 : 0); }
  // The logarithm of the ways to choose the recorded claims among those of step i.
  double log_ways(std::size_t i) const { return log_ways_[i]; }

  // The first step whose upper threshold exceeds `score`, or one past the last step.
  std::size_t step_above(double score);
  // The same among the steps computed so far.
  std::size_t known_step_above(double score) const;

 private:
  bool extend();
  void unstretch();

  const LatentScale& scale_;
  std::optional<CountThresholds> source_;
  bool slopes_ = false;
  std::vector<Jets> batches_;  // What the thresholds point into.
  int recorded_ = 0;
  double shift_ = 0;
  bool exhausted_ = false;
  std::vector<Latent> latents_;
  std::vector<Latent> thresholds_;
  std::vector<double> log_ways_;
};

}  // namespace crm

#endif  // COPULACRM_CORE_LIKELIHOOD_COUNT_STEPS_H_
