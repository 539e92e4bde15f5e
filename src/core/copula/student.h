// The map between normal scores and the scores of a t distribution.
#ifndef COPULACRM_CORE_COPULA_STUDENT_H_
#define COPULACRM_CORE_COPULA_STUDENT_H_

#include "core/numeric/special.h"

namespace crm {

// A t score t is carried as asinh(t), its "stretched" score: with few degrees of freedom the score
// of a real claim can overflow a double, and asinh(t) cannot.
//
// Both maps return slope 0 in their argument and slope 1 in df.
class Student {
 public:
  explicit Student(double df);

  double df() const { return df_; }
  Dual stretched_from_normal(double z) const;
  Dual normal_from_stretched(double stretched) const;
  // The log density of t, not of its stretched score.
  Dual log_density(double stretched) const;

  // The plain maps, for callers whose scores stay within a double.
  double from_normal(double z) const { return std::sinh(stretched_from_normal(z).value); }
  double to_normal(double t) const { return normal_from_stretched(std::asinh(t)).value; }

 private:
  double df_;
  Dual log_df_;
  Dual log_constant_;
  BetaTails beta_;
};

// log |sinh(stretched)|.
inline double log_abs_sinh(double stretched) {
  const double size = std::abs(stretched);
  return size - kLogTwo + log1m_exp(-2 * size);
}

}  // namespace crm

#endif  // COPULACRM_CORE_COPULA_STUDENT_H_
