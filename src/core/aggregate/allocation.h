// Euler's split of a book's TVaR: each segment's mean loss over the book's worst outcomes.
#ifndef COPULACRM_CORE_AGGREGATE_ALLOCATION_H_
#define COPULACRM_CORE_AGGREGATE_ALLOCATION_H_

#include <vector>

#include "core/aggregate/book.h"

namespace crm::aggregate {

struct Allocation {
  std::vector<Estimate> parts;
  bool accurate = false;  // Whether each error is within the tolerance, relative to the whole.
};

// `segment` numbers each policy's segment from 0, in ascending order. `quantile` is the solver's
// answer of the kind kTail at this level. Outcomes at the quantile itself count in the share that
// fills the tail. The part of a segment with no mean has no meaning.
Allocation allocate(Book& book, const std::vector<int>& segment, double level,
                    const Answer& quantile, double tolerance, const Execution& execution);

}  // namespace crm::aggregate

#endif  // COPULACRM_CORE_AGGREGATE_ALLOCATION_H_
