// Scores on the copula's own scale, and the t distributions that a t copula's density needs.
#ifndef COPULACRM_CORE_COPULA_LATENT_H_
#define COPULACRM_CORE_COPULA_LATENT_H_

#include <cstddef>
#include <memory>
#include <vector>

#include "core/copula/copula.h"
#include "core/copula/student.h"
#include "core/numeric/jets.h"
#include "core/numeric/table.h"

namespace crm {

// The normal score under a Gaussian copula, and the stretched t score (see Student) under a t
// copula.
struct Latent {
  double value = 0;
  double by_score = 0;  // Its derivative in the normal score that it came from.
  double by_df = 0;
  const double* slopes = nullptr;  // Of that normal score, or null.
};

class LatentScale {
 public:
  // `load` is about how many scores will be asked for, which decides whether tables pay.
  LatentScale(const Copula& copula, std::size_t load);

  const Copula& copula() const { return copula_; }

  Latent latent(const Jet& score) const {
    if (!student_ || !std::isfinite(score.value)) return {score.value, 1, 0, score.slopes};
    Dual t;
    if (!find_odd(to_student_, score.value, t)) t = student_->stretched_from_normal(score.value);
    return {t.value, t.slope[0], t.slope[1], score.slopes};
  }

  // The rest is for t copulas only.
  const Student& student() const { return *student_; }
  // The normal score of a stretched score that has df + k degrees of freedom, as the count's has
  // given k amounts. Slopes are Student's.
  Dual conditional_normal(double stretched, std::size_t k) const;
  // The logarithm of the constant of the k-dimensional t density, with slope 1 in df.
  Dual log_constant(std::size_t k) const;

 private:
  // Both maps are odd, so a table of the positive half serves.
  static bool find_odd(const PreciseTable& table, double x, Dual& result) {
    std::array<double, 3> row;  // The value and Student's two slopes.
    if (!table.find(std::abs(x), row.data())) return false;
    const double sign = x < 0 ? -1 : 1;
    result.value = sign * row[0];
    result.slope = {row[1], sign * row[2], 0, 0};
    return true;
  }

  Dual exact_log_constant(std::size_t k) const;

  Copula copula_;
  std::shared_ptr<const Student> student_;
  PreciseTable to_student_;
  std::vector<Student> given_;  // With df + k degrees of freedom, for k = 1, 2, ...
  std::vector<PreciseTable> to_normal_;
  std::vector<Dual> log_constants_;
};

}  // namespace crm

#endif  // COPULACRM_CORE_COPULA_LATENT_H_
