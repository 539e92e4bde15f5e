// The scores that separate a policy's possible counts, computed as far as they are needed.
#ifndef COPULACRM_CORE_LIKELIHOOD_COUNT_STEPS_H_
#define COPULACRM_CORE_LIKELIHOOD_COUNT_STEPS_H_

#include <vector>

#include "core/likelihood/recorded.h"

namespace crm {

// A latent score as a plain number: a t score is unstretched, and divided by exp(shift).
inline Latent unstretched(const Latent& latent, bool is_student, double shift) {
  if (!is_student || std::isinf(latent.score.value)) return latent;
  const Dual t = shifted_sinh(latent.score.value, shift);
  return {chain(t.value, t.slope[0], latent.score), t.slope[0] * latent.by_df};
}

// Step i is the count first + i, whose score lies between edge(i) and edge(i + 1).
class CountSteps {
 public:
  // One step: the count is known.
  CountSteps(const LatentScale& scale, const CountStep& step)
      : scale_(scale), latents_{step.lower, step.upper}, log_ways_{0} {}

  // The counts that can leave `recorded` claims recorded.
  CountSteps(const LatentScale& scale, const Truncation& truncation, int recorded)
      : scale_(scale), truncation_(&truncation), recorded_(recorded) {
    extend();
  }

  // The size of the lowest finite edge before any shift.
  double lowest_size() const;
  // Must be called once, before edge().
  void shift_by(double shift);

  // Whether step i exists. A ladder ends where the count's upper tail is exactly zero, and gives up
  // (see exhausted()) after a million steps.
  bool reaches(std::size_t i) {
    while (i + 1 >= edges_.size() && extend()) unstretch();
    return i + 1 < edges_.size();
  }
  bool exhausted() const { return exhausted_; }
  bool is_open() const { return truncation_ != nullptr; }
  int recorded() const { return recorded_; }

  const Latent& edge(std::size_t i) const { return edges_[i]; }
  // Under a t copula, log(edge(i + 1) - edge(i)), which stays exact when the edges underflow.
  Latent log_width(std::size_t i) const;
  bool is_student() const { return scale_.copula().is_student(); }
  int unrecorded(std::size_t i) const { return static_cast<int>(i) + (recorded_ == 0 ? 1 : 0); }
  // The logarithm of the ways to choose the recorded claims among those of step i.
  double log_ways(std::size_t i) const { return log_ways_[i]; }

  // The first step whose upper edge exceeds `score`, or one past the last step.
  std::size_t step_above(double score);
  // The same among the steps computed so far.
  std::size_t known_step_above(double score) const;

 private:
  bool extend();
  void unstretch();

  const LatentScale& scale_;
  const Truncation* truncation_ = nullptr;
  int recorded_ = 0;
  double shift_ = 0;
  bool exhausted_ = false;
  std::vector<Latent> latents_;
  std::vector<Latent> edges_;
  std::vector<double> log_ways_;
};

}  // namespace crm

#endif  // COPULACRM_CORE_LIKELIHOOD_COUNT_STEPS_H_
