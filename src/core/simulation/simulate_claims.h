// Simulated policies, with every claim kept.
#ifndef COPULACRM_CORE_SIMULATION_SIMULATE_CLAIMS_H_
#define COPULACRM_CORE_SIMULATION_SIMULATE_CLAIMS_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/simulation/claim_sampler.h"

namespace crm {

// How claims reach the insurer's records. A vector is empty, or has one entry a law.
struct Recording {
  std::vector<double> truncated_at;  // An amount below it goes unrecorded.
  std::vector<double> censored_at;   // An amount above it is recorded as it.
  bool needs_claim = false;          // Whether a policy is drawn again until it shows a claim.
};

// A computation may be split at multiples of this many rows.
constexpr std::size_t kRowsPerSlice = 2048;

// Draws the rows `first`, ..., `first + rows - 1` of a matrix with a row for each of the
// policies, whose laws `law_of` numbers from 1 as R does. Writes each row's count, and returns the
// amounts of each slice of rows in order. The result does not depend on the threads or the split.
//
// Throws std::length_error if a policy that needs a claim shows none in a million attempts.
std::vector<std::vector<double>> simulate_claims(const Model& model, const Laws& laws,
                                                 const Recording& recording, const int* law_of,
                                                 std::size_t policies, std::uint64_t key,
                                                 std::size_t first, std::size_t rows,
                                                 const Execution& execution, int* counts);

}  // namespace crm

#endif  // COPULACRM_CORE_SIMULATION_SIMULATE_CLAIMS_H_
