#include "core/simulation/simulate_losses.h"

#include <algorithm>
#include <numeric>

namespace crm {
namespace {

// An effort is a number of claims. A chunk of a book has about this many in each draw, which makes
// some 10 ms for a slice of draws, and at most so many runs.
constexpr double kChunkEffort = 8192;
constexpr std::size_t kChunkRuns = 1 << 16;
constexpr double kCrowd = 24;  // Policies with claims, from which a binomial draw is quicker.
constexpr double kTaskEffort = 1 << 15;      // Of a task that draws one policy.
constexpr std::size_t kHeldDraws = 1 << 21;  // In memory at once, unless one policy has more.

double covered_loss(const Cover& cover, const double* amounts, int count) {
  double sum = 0;
  if (cover.has_aggregate_terms()) {
    double layers = 0;
    for (int j = 0; j < count; ++j) {
      sum += amounts[j];
      layers += cover.claim_layer(amounts[j]);
    }
    sum = cover.policy_loss(sum, layers);
  } else {
    for (int j = 0; j < count; ++j) sum += cover.claim_loss(amounts[j]);
  }
  return std::isnan(sum) ? kInfinity : sum;  // NaN comes from an amount that overflowed.
}

// Draws policies that have claims, and adds their losses to targets. A policy with several claims
// waits for a batch, so the targets are complete only after flush().
class LossQueue {
 public:
  LossQueue(const ClaimSampler& sampler, const Covers& covers, RandomStream& stream)
      : sampler_(sampler), covers_(covers), stream_(stream), is_ground_up_(is_ground_up(covers)) {}

  void add(int law, std::int64_t policies, double* target) {
    double sum = 0;
    for (; policies > 0; --policies) {
      const Opening opening = sampler_.open(stream_);
      const double amount = sampler_.lone_amount(law, opening);
      if (std::isnan(amount)) {
        defer(law, opening, target);
      } else {
        sum += is_ground_up_ ? amount : lone_loss(law, amount);
      }
    }
    *target += sum;
  }

  void flush() {
    sampler_.drain(batch_, [this](std::size_t i, int law, const double* amounts, int count) {
      *targets_[i] += is_ground_up_ ? std::accumulate(amounts, amounts + count, 0.0)
                                    : covered_loss(cover(law), amounts, count);
    });
    targets_.clear();
  }

 private:
  static bool is_ground_up(const Covers& covers) {
    const Covers none;
    return covers.deductible == none.deductible && covers.limit == none.limit &&
           covers.aggregate_deductible == none.aggregate_deductible &&
           covers.aggregate_limit == none.aggregate_limit && covers.share == none.share &&
           !covers.retained;
  }

  const Cover& cover(int law) {
    if (law != cover_law_) cover_ = covers_[cover_law_ = law];
    return cover_;
  }

  double lone_loss(int law, double amount) { return covered_loss(cover(law), &amount, 1); }

  void defer(int law, const Opening& opening, double* target) {
    sampler_.add(law, opening, batch_, stream_);
    targets_.push_back(target);
    if (batch_.is_full()) flush();
  }

  const ClaimSampler& sampler_;
  const Covers& covers_;
  RandomStream& stream_;
  bool is_ground_up_;
  ClaimBatch batch_;
  std::vector<double*> targets_;
  int cover_law_ = -1;
  Cover cover_;
};

// Policies that share a law.
struct Run {
  int law;
  int segment;
  std::int64_t copies;
  double probability;
  double hazard;  // -log P(N = 0)
};

// Cuts a book into chunks of bounded effort, so that no task is long.
class Chunks {
 public:
  Chunks(const Laws& laws, const Book& book) : laws_(laws), book_(book) {
    for (std::size_t law = 0; law < laws.size(); ++law) total_ += book.copies[law] * effort(law);
  }

  // Empty when no policy is left.
  const std::vector<Run>& next() {
    runs_.clear();
    const double full = done_ + kChunkEffort;
    while (law_ < laws_.size() && done_ < full && runs_.size() < kChunkRuns) {
      const double each = effort(law_);
      const double left = each > 0 ? book_.copies[law_] - taken_ : 0;
      const double copies = left > 1 ? std::min(left, std::ceil(kChunkEffort / each)) : left;
      if (copies > 0) {
        const double hazard = std::min(-std::log1p(-laws_.probability[law_]), 1e100);
        runs_.push_back({static_cast<int>(law_), book_.segment[law_],
                         static_cast<std::int64_t>(copies), laws_.probability[law_], hazard});
        done_ += copies * each;
      }
      taken_ = copies < left ? taken_ + copies : 0;
      if (taken_ == 0) ++law_;
    }
    return runs_;
  }

  double share_done() const { return total_ > 0 ? done_ / total_ : 1; }

 private:
  double effort(std::size_t law) const {
    return laws_.probability[law] > 0 ? laws_.probability[law] * laws_.effort(law) : 0;
  }

  const Laws& laws_;
  const Book& book_;
  std::vector<Run> runs_;
  std::size_t law_ = 0;
  double taken_ = 0;
  double done_ = 0;
  double total_ = 0;
};

// Each copy of a policy in each draw is a trial, and the trials stand in one line. An exponential
// wait, spent at each trial's hazard, jumps straight to the next one that has claims. A run with
// many claims draws their number instead.
void draw_slice(const std::vector<Run>& runs, std::uint64_t draws, double* totals,
                std::size_t stride, LossQueue& queue, RandomStream& stream) {
  double wait = stream.exponential();
  for (const Run& run : runs) {
    double* const column = totals + run.segment * stride;
    if (static_cast<double>(run.copies) * run.probability >= kCrowd) {
      for (std::uint64_t draw = 0; draw < draws; ++draw) {
        queue.add(run.law, stream.binomial(run.copies, run.probability), column + draw);
      }
      continue;
    }
    const double trials_per_wait = 1 / std::max(run.hazard, 1e-300);
    std::int64_t left = run.copies * static_cast<std::int64_t>(draws);
    while (wait < static_cast<double>(left) * run.hazard) {
      left -= std::min(static_cast<std::int64_t>(wait * trials_per_wait) + 1, left);
      const auto trial = static_cast<std::uint64_t>(left);
      // A constant divisor spares the full slices a division.
      queue.add(run.law, 1,
                column + (draws == kDrawsPerSlice ? trial % kDrawsPerSlice : trial % draws));
      wait = stream.exponential();
    }
    wait -= static_cast<double>(left) * run.hazard;
  }
  queue.flush();
}

// Some consecutive draws of one law.
struct Task {
  std::size_t law;
  std::size_t begin;
  std::size_t end;
};

std::vector<Task> tasks_of(const Laws& laws, std::size_t from, std::size_t to, std::size_t draws) {
  std::vector<Task> result;
  for (std::size_t law = from; law < to; ++law) {
    const auto size = static_cast<std::size_t>(std::max(kTaskEffort / laws.effort(law), 64.0));
    for (std::size_t begin = 0; begin < draws; begin += size) {
      result.push_back({law, begin, std::min(begin + size, draws)});
    }
  }
  return result;
}

}  // namespace

void simulate_totals(const Model& model, const Laws& laws, const Covers& covers, const Book& book,
                     std::uint64_t key, std::size_t first, std::size_t draws,
                     const Execution& execution, double* totals) {
  const Execution permitted = model.permitted(execution);
  const ClaimSampler sampler(model, laws, stage(permitted, 0, 0));
  Chunks chunks(laws, book);
  for (std::uint64_t chunk = 0;; ++chunk) {
    const double before = chunks.share_done();
    const std::vector<Run>& runs = chunks.next();
    if (runs.empty()) return;
    parallel_slices(draws, kDrawsPerSlice, stage(permitted, before, chunks.share_done()),
                    [&](std::size_t /*slice*/, std::size_t begin, std::size_t end) {
                      RandomStream stream(key, chunk, first + begin);
                      LossQueue queue(sampler, covers, stream);
                      draw_slice(runs, end - begin, totals + begin, draws, queue, stream);
                    });
  }
}

std::vector<SampleRisk> simulate_risk(const Model& model, const Laws& laws, const Covers& covers,
                                      const std::vector<double>& levels, std::uint64_t key,
                                      std::size_t first, std::size_t draws,
                                      const Execution& execution) {
  const Execution permitted = model.permitted(execution);
  const ClaimSampler sampler(model, laws, stage(permitted, 0, 0));
  const std::size_t held = std::max<std::size_t>(kHeldDraws / draws, 1);
  const auto share = [&](std::size_t law) {
    return static_cast<double>(law) / static_cast<double>(laws.size());
  };
  std::vector<SampleRisk> risks(laws.size());
  std::vector<double> losses;
  for (std::size_t from = 0; from < laws.size(); from += held) {
    const std::size_t to = std::min(from + held, laws.size());
    losses.assign((to - from) * draws, 0);
    const std::vector<Task> tasks = tasks_of(laws, from, to, draws);
    parallel_for(tasks.size(), stage(permitted, share(from), share(to)), [&](std::size_t task) {
      const auto [law, begin, end] = tasks[task];
      RandomStream stream(key, first + law, begin);
      LossQueue queue(sampler, covers, stream);
      double* const column = &losses[(law - from) * draws];
      for (std::size_t i = begin; i < end; ++i) queue.add(static_cast<int>(law), 1, column + i);
      queue.flush();
    });
    parallel_for(to - from, stage(permitted, share(to), share(to)), [&](std::size_t i) {
      risks[from + i] = sample_risk(&losses[i * draws], draws, laws.probability[from + i], levels);
    });
  }
  return risks;
}

}  // namespace crm
