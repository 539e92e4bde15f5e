// Values of a function at many points, each with its slopes in any number of variables.
#ifndef COPULACRM_CORE_NUMERIC_JETS_H_
#define COPULACRM_CORE_NUMERIC_JETS_H_

#include <cstddef>
#include <vector>

#include "core/numeric/dual.h"

namespace crm {

// One of them. The slopes belong to the Jets that it came from, and are null where there are none.
struct Jet {
  double value = 0;
  const double* slopes = nullptr;
};

// A row a point: its value and then its slopes.
class Jets {
 public:
  Jets() = default;
  Jets(std::size_t size, int slopes) : width_(1 + slopes), numbers_(size * width_) {}

  std::size_t size() const { return numbers_.size() / width_; }
  int slopes() const { return width_ - 1; }
  const std::vector<double>& numbers() const { return numbers_; }

  double* row(std::size_t i) { return &numbers_[i * width_]; }
  const double* row(std::size_t i) const { return &numbers_[i * width_]; }
  Jet operator[](std::size_t i) const { return {*row(i), width_ > 1 ? row(i) + 1 : nullptr}; }

  // Slot 0 of `x` is slope 0, and its other slots are the slopes that follow the next `skipped`.
  void set(std::size_t i, const Dual& x, int skipped = 0) {
    double* out = row(i);
    out[0] = x.value;
    if (width_ > 1) out[1] = x.slope[0];
    for (int j = 1; j < Dual::kSlots && skipped + j < slopes(); ++j) {
      out[1 + skipped + j] = x.slope[j];
    }
  }

 private:
  int width_ = 1;
  std::vector<double> numbers_;
};

}  // namespace crm

#endif  // COPULACRM_CORE_NUMERIC_JETS_H_
