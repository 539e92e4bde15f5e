#include "core/likelihood/count_steps.h"

#include <algorithm>

namespace crm {

double CountSteps::lowest_size() const {
  const double lowest = latents_[std::isinf(latents_[0].score.value) ? 1 : 0].score.value;
  return std::isinf(lowest) ? 0 : std::abs(lowest);
}

void CountSteps::shift_by(double shift) {
  shift_ = shift;
  unstretch();
}

void CountSteps::unstretch() {
  while (edges_.size() < latents_.size()) {
    edges_.push_back(unstretched(latents_[edges_.size()], is_student(), shift_));
  }
}

Latent CountSteps::log_width(std::size_t i) const {
  const Latent& lower = latents_[i];
  const Latent& upper = latents_[i + 1];
  const Dual width = log_step_width(lower.score.value, upper.score.value);
  return {chain(width.value - shift_, width.slope[0], lower.score, width.slope[1], upper.score),
          width.slope[0] * lower.by_df + width.slope[1] * upper.by_df};
}

bool CountSteps::extend() {
  constexpr std::size_t kMaxSteps = 1000000;
  if (truncation_ == nullptr) return false;
  if (!latents_.empty() && !(latents_.back().score.value < kInfinity)) return false;
  if (latents_.size() > kMaxSteps) {
    exhausted_ = true;
    return false;
  }
  const int known = static_cast<int>(latents_.size());
  const int first = std::max(recorded_, 1) - 1 + known;
  std::vector<Dual> scores(std::max(known, 8));
  truncation_->family.ladder(first, first + static_cast<int>(scores.size()) - 1,
                             truncation_->log_mean, scores.data());
  for (const Dual& score : scores) {
    const std::size_t i = latents_.size();
    latents_.push_back(scale_.latent(score));
    log_ways_.push_back(i == 0 ? 0
                               : log_ways_.back() + std::log1p(1.0 * recorded_ / unrecorded(i)));
    if (score.value == kInfinity) break;
  }
  return true;
}

std::size_t CountSteps::step_above(double score) {
  while (edges_.back().score.value <= score && reaches(edges_.size() - 1)) {
  }
  return known_step_above(score);
}

std::size_t CountSteps::known_step_above(double score) const {
  const auto is_below = [score](const Latent& edge) { return edge.score.value <= score; };
  return std::partition_point(edges_.begin() + 1, edges_.end(), is_below) - (edges_.begin() + 1);
}

}  // namespace crm
