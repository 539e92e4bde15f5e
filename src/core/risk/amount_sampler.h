// The amounts of claims, from their normal scores.
#ifndef COPULACRM_CORE_RISK_AMOUNT_SAMPLER_H_
#define COPULACRM_CORE_RISK_AMOUNT_SAMPLER_H_

#include <cstddef>
#include <memory>
#include <vector>

#include "core/margins/amount_family.h"
#include "core/numeric/checked_table.h"
#include "core/numeric/parallel.h"

namespace crm {

// Reads the logarithm of the quantile from a table, so amounts are right to about 1e-9 of their
// size. Scores beyond the table, and those of a panel that failed its check, get the family's own
// quantile. A scale family needs one table; any other has one for each span of locations in use.
class AmountSampler {
 public:
  // `log_locations` has one entry a law, NaN for a law that is never drawn.
  AmountSampler(std::shared_ptr<const AmountFamily> family, std::vector<double> log_locations,
                const Execution& execution);

  // The amounts of `size` claims, each with its law and its score.
  void operator()(std::size_t size, const int* laws, const double* scores, double* amounts) const;

 private:
  CheckedTable table(double centre, bool uses_location) const;
  void fill_gaps(std::size_t size, const int* laws, const double* scores, double* logs) const;

  std::shared_ptr<const AmountFamily> family_;
  std::vector<double> log_locations_;
  std::vector<CheckedTable> tables_;
  // For a family that is not a scale family: each law's table, and its place there from -1 to 1.
  std::vector<int> table_of_;
  std::vector<double> place_of_;
};

}  // namespace crm

#endif  // COPULACRM_CORE_RISK_AMOUNT_SAMPLER_H_
