#include "core/likelihood/count_steps.h"

#include <algorithm>

namespace crm {

CountSteps::CountSteps(const LatentScale& scale, const Truncation& truncation, int recorded,
                       bool slopes)
    : scale_(scale), slopes_(slopes), recorded_(recorded) {
  constexpr int kMostSteps = 1000000;
  source_.emplace(truncation.family, truncation.log_mean, std::max(recorded, 1) - 1,
                  recorded + kMostSteps);
  extend();
}

double CountSteps::lowest_size() const {
  const double lowest = latents_[std::isinf(latents_[0].value) ? 1 : 0].value;
  return std::isinf(lowest) ? 0 : std::abs(lowest);
}

void CountSteps::shift_by(double shift) {
  shift_ = shift;
  unstretch();
}

void CountSteps::unstretch() {
  while (thresholds_.size() < latents_.size()) {
    thresholds_.push_back(unstretched(latents_[thresholds_.size()], is_student(), shift_));
  }
}

bool CountSteps::extend() {
  if (!is_open() || (!latents_.empty() && !(latents_.back().value < kInfinity))) return false;
  exhausted_ = !source_->has_more();
  if (exhausted_) return false;
  const Jets& batch = batches_.emplace_back(source_->next(slopes_));
  for (std::size_t j = 0; j < batch.size(); ++j) {
    const std::size_t i = latents_.size();
    latents_.push_back(scale_.latent(batch[j]));
    log_ways_.push_back(i == 0 ? 0
                               : log_ways_.back() + std::log1p(1.0 * recorded_ / unrecorded(i)));
    if (batch[j].value == kInfinity) break;
  }
  return true;
}

std::size_t CountSteps::step_above(double score) {
  while (thresholds_.back().value <= score && reaches(thresholds_.size() - 1)) {
  }
  return known_step_above(score);
}

std::size_t CountSteps::known_step_above(double score) const {
  const auto is_below = [score](const Latent& threshold) { return threshold.value <= score; };
  return std::partition_point(thresholds_.begin() + 1, thresholds_.end(), is_below) -
         (thresholds_.begin() + 1);
}

}  // namespace crm
