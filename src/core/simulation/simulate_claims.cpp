#include "core/simulation/simulate_claims.h"

#include <algorithm>
#include <stdexcept>

namespace crm {
namespace {

constexpr std::size_t kMaxAttempts = 1000000;

// Draws policies that have claims, and keeps what would be recorded of them, in order. The counts
// are complete only after flush().
class Recorder {
 public:
  Recorder(const ClaimSampler& sampler, const Recording& recording, RandomStream& stream,
           std::vector<double>& amounts)
      : sampler_(sampler), recording_(recording), stream_(stream), kept_(amounts) {}

  void add(int law, int* count) {
    sampler_.add(law, sampler_.open(stream_), batch_, stream_);
    targets_.push_back(count);
    if (batch_.is_full()) flush();
  }

  void flush() {
    sampler_.drain(batch_, [this](std::size_t i, int law, const double* amounts, int count) {
      const int recorded = record(law, amounts, count);
      *targets_[i] = recorded == 0 && recording_.needs_claim ? redraw(law) : recorded;
    });
    targets_.clear();
  }

 private:
  int record(int law, const double* amounts, int count) {
    const double lowest = recording_.truncated_at.empty() ? -1 : recording_.truncated_at[law];
    const double highest = recording_.censored_at.empty() ? kInfinity : recording_.censored_at[law];
    const std::size_t before = kept_.size();
    for (int j = 0; j < count; ++j) {
      if (amounts[j] >= lowest) kept_.push_back(std::min(amounts[j], highest));
    }
    return static_cast<int>(kept_.size() - before);
  }

  // Tries ever larger batches of the same policy, and keeps the first that shows a claim.
  int redraw(int law) {
    int recorded = 0;
    for (std::size_t tried = 0; tried < kMaxAttempts;) {
      for (const std::size_t end = 2 * tried + 1; tried < end && !spare_.is_full(); ++tried) {
        sampler_.add(law, sampler_.open(stream_), spare_, stream_);
      }
      sampler_.drain(spare_, [&](std::size_t /*i*/, int /*law*/, const double* amounts, int count) {
        if (recorded == 0) recorded = record(law, amounts, count);
      });
      if (recorded > 0) return recorded;
    }
    throw std::length_error("a policy showed no claim above `truncated_at` in 1,000,000 attempts");
  }

  const ClaimSampler& sampler_;
  const Recording& recording_;
  RandomStream& stream_;
  std::vector<double>& kept_;
  ClaimBatch batch_;
  ClaimBatch spare_;
  std::vector<int*> targets_;
};

}  // namespace

std::vector<std::vector<double>> simulate_claims(const Model& model, const Laws& laws,
                                                 const Recording& recording, const int* law_of,
                                                 std::size_t policies, std::uint64_t key,
                                                 std::size_t first, std::size_t rows,
                                                 const Execution& execution, int* counts) {
  const Execution permitted = model.permitted(execution);
  const ClaimSampler sampler(model, laws, stage(permitted, 0, 0));
  std::vector<std::vector<double>> amounts(slice_count(rows, kRowsPerSlice));
  parallel_slices(rows, kRowsPerSlice, permitted,
                  [&](std::size_t slice, std::size_t begin, std::size_t end) {
                    RandomStream stream(key, 0, first + begin);
                    Recorder recorder(sampler, recording, stream, amounts[slice]);
                    std::size_t policy = (first + begin) % policies;
                    for (std::size_t row = begin; row < end; ++row) {
                      const int law = law_of[policy] - 1;
                      counts[row] = 0;
                      if (stream.uniform() < laws.probability[law]) recorder.add(law, counts + row);
                      if (++policy == policies) policy = 0;
                    }
                    recorder.flush();
                  });
  return amounts;
}

}  // namespace crm
