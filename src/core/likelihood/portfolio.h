// A portfolio in the form that the likelihood reads, in memory that someone else owns.
#ifndef COPULACRM_CORE_LIKELIHOOD_PORTFOLIO_H_
#define COPULACRM_CORE_LIKELIHOOD_PORTFOLIO_H_

#include <cstddef>

#include "core/design/design.h"
#include "core/likelihood/links.h"

namespace crm {

// The log-likelihood is a sum over cells plus a sum over records.
//
// A cell stands for all the policies that share a count and the covariates of the count. Its term
// is log P(N = count).
struct Cells {
  std::size_t size = 0;
  Design count_design;
  Design zero_design;                    // No rows unless the model has a hurdle or inflation part.
  const double* log_exposure = nullptr;  // May be null.
  const int* count = nullptr;
  const double* weight = nullptr;
};

// A record is a policy that has amounts, or whose small claims go unrecorded. Its term is what its
// log density has beyond its cell's.
struct Records {
  std::size_t size = 0;
  const int* link = nullptr;  // Its place in `linked_cells`.
  std::size_t linked_size = 0;
  const int* linked_cells = nullptr;  // The cells that have records.
  Design amount_design;
  const int* amount_row = nullptr;
  const double* weight = nullptr;
  // Record i has the exact amounts from start[i] up to start[i + 1].
  const int* start = nullptr;
  const double* log_amount = nullptr;
  const int* position = nullptr;  // Among the policy's claims. Null if no claim is skipped.
  // The rest are null when no policy needs them.
  const int* capped = nullptr;  // How many further amounts are known only to reach the cap.
  const double* log_cap = nullptr;
  const double* log_truncation = nullptr;  // Minus infinity where every claim is recorded.
};

struct Portfolio {
  Cells cells;
  Records records;
  MeanLink count_link;
  MeanLink amount_link;
  ZeroModel zeros;
};

}  // namespace crm

#endif  // COPULACRM_CORE_LIKELIHOOD_PORTFOLIO_H_
