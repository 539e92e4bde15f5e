#include "core/aggregate/allocation.h"

#include <algorithm>

namespace crm::aggregate {
namespace {

constexpr int kMostRounds = 5;
constexpr std::size_t kPoliciesInSlice = 256;

// The book in one window, cut at its quantile.
class WorstOutcomes {
 public:
  WorstOutcomes(Book& book, const WindowChoice& choice, double quantile, double tail,
                const Execution& execution)
      : policies_(book.policies()),
        window_(choice.window(book.frame(0).atom_step)),
        table_(book.nodes_for(window_), window_, true, execution),
        cut_(quantile - book.frame(0).floor),
        tail_(tail) {
    const Book::LogTransform logs = book.log_transform(table_, window_, execution);
    total_ = logs.sum.complement.exp();
    const Inversion whole(window_, book.transform(logs));
    const double atom = whole.atom(cut_);
    if (atom > 0) tie_share_ = std::clamp((tail - whole.above(cut_).value) / atom, 0.0, 1.0);
  }

  // The part of the policies from `begin` to `end`. With S their loss and T the book's, the measure
  // E[S; T in dx] has the transform of T times the sum of E[S exp(-s S)] / E[exp(-s S)] by policy.
  Estimate part(std::size_t begin, std::size_t end) const {
    Eigen::ArrayXcd ratios = Eigen::ArrayXcd::Zero(window_.columns());
    double capped_mean = 0;
    double excess = 0;
    for (std::size_t i = begin; i < end; ++i) {
      const Transform one = table_.policy(i, policies_.probability[i]);
      const Eigen::ArrayXcd own = 1.0 - one.complement;
      ratios += one.weighted * own.conjugate() * (policies_.weight[i] / own.abs2().max(1e-300));
      capped_mean += policies_.weight[i] * one.capped_mean;
      excess += policies_.weight[i] * one.excess;
    }
    const Inversion measure(window_, {capped_mean - total_ * ratios, 0, 0, {}});
    const Estimate above = measure.above(cut_);
    return {(above.value + tie_share_ * measure.atom(cut_) + excess) / tail_, above.error / tail_};
  }

 private:
  const Policies& policies_;
  Window window_;
  NodeTransforms table_;
  double cut_;
  double tail_;
  double tie_share_ = 0;
  Eigen::ArrayXcd total_;
};

std::vector<Estimate> parts_of(const WorstOutcomes& outcomes, const std::vector<int>& segment,
                               const Execution& execution) {
  Indices starts;
  for (std::size_t i = 0; i < segment.size(); ++i) {
    if (i % kPoliciesInSlice == 0 || segment[i] != segment[i - 1]) starts.push_back(i);
  }
  std::vector<Estimate> pieces(starts.size());
  starts.push_back(segment.size());
  parallel_for(pieces.size(), execution,
               [&](std::size_t i) { pieces[i] = outcomes.part(starts[i], starts[i + 1]); });
  std::vector<Estimate> parts(segment.back() + 1);
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    parts[segment[starts[i]]].value += pieces[i].value;
    parts[segment[starts[i]]].error += pieces[i].error;
  }
  return parts;
}

}  // namespace

Allocation allocate(Book& book, const std::vector<int>& segment, double level,
                    const Answer& quantile, double tolerance, const Execution& execution) {
  const double tail = 1 - level;
  WindowChoice choice = quantile.window;
  Allocation result;
  for (int step = 0; step < kMostRounds && !result.accurate; ++step) {
    book.prepare({}, Resolution(quantile.round - 1 + step, std::min(level, tail), quantile.ripples),
                 execution);
    std::vector<Estimate> parts = parts_of(
        WorstOutcomes(book, choice, quantile.amount.value, tail, execution), segment, execution);
    double whole = 0;
    for (const Estimate& part : parts) whole += std::abs(part.value);
    const auto is_within = [&](double share) {
      return std::all_of(parts.begin(), parts.end(), [&](const Estimate& part) {
        return part.error <= share * tolerance * whole;
      });
    };
    // The series may take half of the tolerance, which leaves the rest to the grids.
    if (!is_within(0.5)) choice.doublings += 2;
    // No part of an outcome near the quantile is larger than the quantile.
    const double ripples = quantile.hidden * quantile.amount.value / tail;
    for (std::size_t i = 0; step > 0 && i < parts.size(); ++i) {
      parts[i].error += std::abs(parts[i].value - result.parts[i].value) + ripples;
    }
    result = {parts, step > 0 && is_within(1)};
  }
  return result;
}

}  // namespace crm::aggregate
