// The amounts of claims, from their normal scores.
#ifndef COPULACRM_CORE_SIMULATION_AMOUNT_SAMPLER_H_
#define COPULACRM_CORE_SIMULATION_AMOUNT_SAMPLER_H_

#include <cstddef>
#include <memory>
#include <vector>

#include "core/margins/amount_family.h"
#include "core/numeric/parallel.h"
#include "core/numeric/table.h"

namespace crm {

// The innermost loop of a simulation reads tables of a low order, which are kept to this error.
constexpr int kSamplingOrder = 8;
constexpr double kSamplingError = 5e-10;
using SamplingTable = Table<kSamplingOrder>;

// An even table from -reach to reach, whose error is absolute.
SamplingTable sampling_table(const TableFunction& function, int reach, int columns = 1);

// Reads the logarithm of the quantile from a table, so amounts are right to 1e-9 of their size.
// Scores beyond the table, and those of a panel that failed its check, get the family's own
// quantile. A scale family needs one table, and has a second of the quantile itself, which saves an
// exponential. Any other family has a table for each span of locations in use.
class AmountSampler {
 public:
  // `locations` has one entry a law, NaN for a law that is never drawn.
  AmountSampler(std::shared_ptr<const AmountFamily> family, std::vector<double> locations,
                const Execution& execution);

  // NaN where the first table has no value.
  double from_table(int law, double score) const {
    if (table_of_.empty()) return standard_.find(score) * locations_[law];
    SamplingTable::Polynomial::Values powers;
    if (!log_tables_[table_of_[law]].find(score, powers.data())) return kNaN;
    return std::exp(SamplingTable::Polynomial::evaluate(powers, place_of_[law]));
  }

  // The amounts of `size` claims, each with its law and its score.
  void operator()(std::size_t size, const int* laws, const double* scores, double* amounts) const;

 private:
  SamplingTable span_table(double centre) const;
  void tabulate_scale_family();
  void tabulate_spans(const Execution& execution);

  std::shared_ptr<const AmountFamily> family_;
  std::vector<double> locations_;
  std::vector<SamplingTable> log_tables_;
  SamplingTable standard_;
  // For a family that is not a scale family: each law's table, and its place there from -1 to 1.
  std::vector<int> table_of_;
  std::vector<double> place_of_;
};

}  // namespace crm

#endif  // COPULACRM_CORE_SIMULATION_AMOUNT_SAMPLER_H_
