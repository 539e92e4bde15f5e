// A sparse design matrix, stored by row in memory that someone else owns.
#ifndef COPULACRM_CORE_DESIGN_DESIGN_H_
#define COPULACRM_CORE_DESIGN_DESIGN_H_

#include <cstddef>

namespace crm {

struct Design {
  int rows = 0;
  int columns = 0;
  const int* start = nullptr;  // Row i holds the entries from start[i] up to start[i + 1].
  const int* column = nullptr;
  const double* value = nullptr;
  const double* offset = nullptr;  // One a row, or null.

  double predictor(int row, const double* coefficients) const {
    double sum = offset != nullptr ? offset[row] : 0;
    for (int k = start[row]; k < start[row + 1]; ++k) sum += value[k] * coefficients[column[k]];
    return sum;
  }

  void add_row(int row, double weight, double* sums) const {
    for (int k = start[row]; k < start[row + 1]; ++k) sums[column[k]] += weight * value[k];
  }
};

// Rows of a design picked by an index. A null index takes every row in turn.
struct DesignRows {
  const Design& design;
  const int* index = nullptr;

  int row(std::size_t i) const { return index != nullptr ? index[i] : static_cast<int>(i); }
};

}  // namespace crm

#endif  // COPULACRM_CORE_DESIGN_DESIGN_H_
