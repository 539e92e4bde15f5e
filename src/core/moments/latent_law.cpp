#include "core/moments/latent_law.h"

#include <algorithm>
#include <boost/math/special_functions/gamma.hpp>

#include "core/numeric/boost_policy.h"
#include "core/numeric/normal.h"

namespace crm {
namespace {

// From here on the t copula differs from the Gaussian one by less than its own rounding errors.
constexpr double kGaussianDf = 1e8;
// Squares of numbers up to exp(kLogLarge) do not overflow, and from there on 1 is lost beside them.
constexpr double kLogLarge = 300;
// The standard deviations that one panel of an integral covers.
constexpr double kPanelWidth = 4;

}  // namespace

LatentAxis::LatentAxis(double df) {
  log_constant_.fill(-kLogRootTwoPi);
  if (df >= kGaussianDf) return;
  student_.emplace(df);
  for (int given = 0; given < 3; ++given) {
    const double ratio = boost::math::tgamma_delta_ratio((df + given) / 2, 0.5, BoostPolicy());
    log_constant_[given] = -std::log(ratio * std::sqrt(kPi));
  }
}

double LatentAxis::from_normal(double z) const {
  return student_ ? student_->stretched_from_normal(z).value : z;
}

double LatentAxis::to_normal(double latent) const {
  return student_ ? student_->normal_from_stretched(latent).value : latent;
}

LatentLaw::LatentLaw(const LatentAxis& axis) : axis_(&axis) {
  if (!axis.is_student()) return;
  log_scale_ = std::log(freedom()) / 2;
  inverse_scale_ = std::exp(-log_scale_);
}

LatentLaw::Residual LatentLaw::residual(double latent) const {
  if (!axis_->is_student()) return {latent * inverse_scale_ - offset_, 0, -log_scale_};
  const double log_half = std::abs(latent) - kLogTwo - log_scale_;
  const double mirror = std::exp(-2 * std::abs(latent));
  const double size = std::exp(std::min(log_half, kLogLarge)) * (1 - mirror);
  const double value = std::copysign(size, latent) - offset_;
  // log1p() is slow, and needed only where a large df would magnify the rounding of 1 + square.
  const double square = value * value;
  const double log_square = square < 1e-3 ? std::log1p(square) : std::log(1 + square);
  const double log_radius = log_square / 2 + std::max(log_half - kLogLarge, 0.0);
  return {value, log_radius, log_half + std::log(1 + mirror)};
}

double LatentLaw::log_density(double latent) const {
  const Residual e = residual(latent);
  const double fall = axis_->is_student() ? (freedom() + 1) * e.log_radius : e.value * e.value / 2;
  return axis_->log_constant_[given_] + e.log_jacobian - fall;
}

LatentLaw LatentLaw::given(double latent, double correlation) const {
  const Residual e = residual(latent);
  const double spread = std::sqrt((1 - correlation) * (1 + correlation));
  const double radius = axis_->is_student() ? std::sqrt(1 + e.value * e.value) : 1;
  LatentLaw next = *this;
  ++next.given_;
  next.offset_ = (offset_ + correlation * e.value) / (spread * radius);
  next.log_scale_ += std::log(spread) + e.log_radius;
  next.inverse_scale_ = std::exp(-next.log_scale_);
  return next;
}

// The latent value of scale * standardised.
double LatentLaw::latent_at(double standardised) const {
  if (!axis_->is_student()) return standardised / inverse_scale_;
  const double log_size = std::log(std::abs(standardised)) + log_scale_;
  return std::copysign(log_size < kLogLarge ? std::asinh(std::exp(log_size)) : log_size + kLogTwo,
                       standardised);
}

IntegrandShape LatentLaw::shape() const {
  if (!axis_->is_student()) return {-kInfinity, latent_at(offset_), latent_at(kPanelWidth), {}};
  const double size = std::abs(offset_);
  const double width = latent_at(size + kPanelWidth / std::sqrt(freedom())) - latent_at(size);
  IntegrandShape result{-kInfinity, latent_at(offset_), std::min(width, 3.0), {}};
  // A large scale leaves a valley at zero, with a peak on either side of it.
  const double peak = latent_at(size + 1 / std::sqrt(freedom()));
  if (peak > 4) {
    result.anchors = {0, peak};
    if (result.centre + peak > 3) result.anchors.push_back(-peak);
  }
  return result;
}

}  // namespace crm
