// The law of one of a copula's latent variables, given those before it.
#ifndef COPULACRM_CORE_MOMENTS_LATENT_LAW_H_
#define COPULACRM_CORE_MOMENTS_LATENT_LAW_H_

#include <array>
#include <optional>

#include "core/copula/student.h"
#include "core/numeric/log_integral.h"

namespace crm {

// The axis on which a latent variable is carried: its normal score under the Gaussian copula, and
// its stretched score (see Student) under the t copula, where heavy tails overflow the plain one.
class LatentAxis {
 public:
  explicit LatentAxis(double df);

  bool is_student() const { return student_.has_value(); }
  double from_normal(double z) const;
  double to_normal(double latent) const;

 private:
  friend class LatentLaw;

  std::optional<Student> student_;
  std::array<double, 3> log_constant_{};  // Of a residual's density, given 0, 1 or 2 variables.
};

// The variable is scale * (offset + e). The residual e is standard normal under the Gaussian
// copula. Under the t copula its density falls as (1 + e^2)^(-(df + given + 1) / 2).
class LatentLaw {
 public:
  // The margin. The axis must outlive every law that comes from it.
  explicit LatentLaw(const LatentAxis& axis);

  // The law of a second variable that has this law too, and `correlation` with the first, once the
  // first is known. At most two variables can be given.
  LatentLaw given(double latent, double correlation) const;

  double log_density(double latent) const;
  // The shape of its density times a monotone function.
  IntegrandShape shape() const;

 private:
  struct Residual {
    double value;
    double log_radius;    // log sqrt(1 + e^2), under the t copula.
    double log_jacobian;  // log de / dlatent
  };

  Residual residual(double latent) const;
  double latent_at(double standardised) const;
  double freedom() const { return axis_->student_->df() + given_; }

  const LatentAxis* axis_;
  int given_ = 0;
  double offset_ = 0;
  double log_scale_ = 0;
  double inverse_scale_ = 1;
};

}  // namespace crm

#endif  // COPULACRM_CORE_MOMENTS_LATENT_LAW_H_
