#include "core/risk/simulate_claims.h"

#include <algorithm>
#include <stdexcept>

#include "core/numeric/random_stream.h"

namespace crm {
namespace {

constexpr std::size_t kMaxAttempts = 1000000;

// Keeps what would be recorded of a policy's claims.
class Recorder {
 public:
  Recorder(const ClaimSampler& sampler, const Laws& laws, const Recording& recording,
           RandomStream& stream, std::vector<double>& amounts)
      : sampler_(sampler), laws_(laws), recording_(recording), stream_(stream), kept_(amounts) {}

  void operator()(int& recorded, int law, const double* amounts, int count) {
    recorded = record(law, amounts, count);
    if (recorded == 0 && recording_.needs_claim) recorded = redraw(law);
  }

 private:
  int record(int law, const double* amounts, int count) {
    const double lowest = recording_.truncated_at.empty() ? -1 : recording_.truncated_at[law];
    const double highest = recording_.censored_at.empty() ? kInfinity : recording_.censored_at[law];
    const std::size_t before = kept_.size();
    for (int j = 0; j < count; ++j) {
      if (amounts[j] > lowest) kept_.push_back(std::min(amounts[j], highest));
    }
    return static_cast<int>(kept_.size() - before);
  }

  // Tries ever larger batches of the same policy, and keeps the first that shows a claim.
  int redraw(int law) {
    const auto largest = static_cast<std::size_t>(ClaimBatch::kEffort / laws_.effort(law));
    for (std::size_t tried = 0; tried < kMaxAttempts; tried += spare_.laws.size()) {
      spare_.laws.assign(std::min(tried, largest) + 1, law);
      sampler_.draw(spare_, stream_);
      const double* amounts = spare_.amounts.data();
      for (const int drawn : spare_.counts) {
        const int count = record(law, amounts, drawn);
        if (count > 0) return count;
        amounts += drawn;
      }
    }
    throw std::length_error("a policy showed no claim above `truncated_at` in 1,000,000 attempts");
  }

  const ClaimSampler& sampler_;
  const Laws& laws_;
  const Recording& recording_;
  RandomStream& stream_;
  std::vector<double>& kept_;
  ClaimBatch spare_;
};

}  // namespace

std::vector<std::vector<double>> simulate_claims(const Model& model, const Laws& laws,
                                                 const Recording& recording, const int* law_of,
                                                 std::size_t policies, std::uint64_t key,
                                                 std::size_t first, std::size_t cells,
                                                 const Execution& execution, int* counts) {
  const Execution permitted = model.permitted(execution);
  const ClaimSampler sampler(model, laws, stage(permitted, 0, 0));
  std::vector<std::vector<double>> amounts(block_count(cells, kCellsPerBlock));
  parallel_blocks(cells, kCellsPerBlock, permitted,
                  [&](std::size_t block, std::size_t begin, std::size_t end) {
                    RandomStream stream(key, 0, first + begin);
                    ClaimQueue<int, Recorder> queue(
                        sampler, laws, stream, {sampler, laws, recording, stream, amounts[block]});
                    std::size_t policy = (first + begin) % policies;
                    for (std::size_t cell = begin; cell < end; ++cell) {
                      const int law = law_of[policy] - 1;
                      counts[cell] = 0;
                      if (stream.uniform() < laws.probability[law]) queue.push(law, counts + cell);
                      if (++policy == policies) policy = 0;
                    }
                    queue.flush();
                  });
  return amounts;
}

}  // namespace crm
