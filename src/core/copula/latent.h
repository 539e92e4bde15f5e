// Scores on the copula's own scale, and the t distributions that a t copula's density needs.
#ifndef COPULACRM_CORE_COPULA_LATENT_H_
#define COPULACRM_CORE_COPULA_LATENT_H_

#include <cstddef>
#include <memory>
#include <vector>

#include "core/copula/copula.h"
#include "core/copula/student.h"
#include "core/numeric/smooth_table.h"

namespace crm {

// The normal score under a Gaussian copula, and the stretched t score (see Student) under a t
// copula. Its slopes are those of the margin that it came from.
struct Latent {
  Dual score;
  double by_df = 0;
};

class LatentScale {
 public:
  // `load` is about how many scores will be asked for, which decides whether tables pay.
  LatentScale(const Copula& copula, std::size_t load);

  const Copula& copula() const { return copula_; }

  Latent latent(const Dual& normal_score) const {
    if (!student_ || !std::isfinite(normal_score.value)) return {normal_score, 0};
    const Dual stretched = odd(to_student_, normal_score.value);
    return {chain(stretched.value, stretched.slope[0], normal_score), stretched.slope[1]};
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
  static Dual odd(const SmoothTable& table, double x) {
    Dual result = table(std::abs(x));
    if (x < 0) {
      result.value = -result.value;
      result.slope[1] = -result.slope[1];
    }
    return result;
  }

  Dual exact_log_constant(std::size_t k) const;

  Copula copula_;
  std::shared_ptr<const Student> student_;
  SmoothTable to_student_{nullptr};
  std::vector<SmoothTable> to_normal_;  // For k = 1, 2, ...
  std::vector<Dual> log_constants_;
};

}  // namespace crm

#endif  // COPULACRM_CORE_COPULA_LATENT_H_
