// Simulated losses under a cover: of a whole book, and of each policy.
//
// Every slice of draws has its own random stream, named by the key and the slice's place. So a key
// gives the same result on any number of threads, and when processes share the work.
#ifndef COPULACRM_CORE_SIMULATION_SIMULATE_LOSSES_H_
#define COPULACRM_CORE_SIMULATION_SIMULATE_LOSSES_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/cover.h"
#include "core/simulation/claim_sampler.h"
#include "core/simulation/sample_risk.h"

namespace crm {

// The policies whose losses are summed: for each law, how many follow it, and their segment from 0.
struct Book {
  std::vector<double> copies;
  std::vector<int> segment;
};

// A computation of totals may be split at multiples of this many draws.
constexpr std::size_t kDrawsPerSlice = 64;

// Adds the totals of the draws `first`, ..., `first + draws - 1` to `totals`, a matrix with a
// column of `draws` entries for each segment. The time is in proportion to the claims that are
// drawn.
void simulate_totals(const Model& model, const Laws& laws, const Covers& covers, const Book& book,
                     std::uint64_t key, std::size_t first, std::size_t draws,
                     const Execution& execution, double* totals);

// The risk of each law, from `draws` losses of a policy that has claims. The chance of having none
// enters exactly, so rare claims are measured as well as common ones. The laws are numbered from
// `first`, and each needs a positive probability.
std::vector<SampleRisk> simulate_risk(const Model& model, const Laws& laws, const Covers& covers,
                                      const std::vector<double>& levels, std::uint64_t key,
                                      std::size_t first, std::size_t draws,
                                      const Execution& execution);

}  // namespace crm

#endif  // COPULACRM_CORE_SIMULATION_SIMULATE_LOSSES_H_
