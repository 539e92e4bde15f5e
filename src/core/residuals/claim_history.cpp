#include "core/residuals/claim_history.h"

#include <algorithm>

#include "core/residuals/residual_scores.h"

namespace crm {
namespace {

// The widths of the integrals' first panels, over a normal score and over a stretched one. They
// are about the spread of the integrand, and set the speed but not the accuracy.
constexpr double kNormalPanel = 3;
constexpr double kStretchedPanel = 2;
// Across a narrower step of the count the integrand is as good as straight, so its middle serves.
constexpr double kNarrowStep = 1e-6;
// The stretched score (a t score of 10) beyond which an amount gives the integrand further peaks.
constexpr double kExtremeAmount = 3;

// The stretched score of (t - mean) / sd, where the mean and sd are in units of exp(shift).
double standardised(double stretched, double shift, double mean, double sd) {
  // So far out the mean is nothing, and asinh is a logarithm.
  if (std::abs(stretched) - shift > kLargestStretched) {
    return stretched - std::copysign(1.0, stretched) * (shift + std::log(sd));
  }
  return std::asinh((shifted_sinh(stretched, shift).value - mean) / sd);
}

// The count's score and the next amount's, each standardised given the earlier amounts. The count's
// lies from `lower` to `upper`.
struct ScorePair {
  double lower;
  double upper;
  double amount;
  double correlation;
};

// Integrates over the count's score. `given` is the amount's normal score at a value of it.
template <typename LogDensity, typename Given>
double score_given_step(const LogDensity& log_density, const Given& given, const Span& span,
                        double log_step) {
  const auto tail = [&](bool upper) {
    const auto integrand = [&](double x) {
      return log_density(x) + normal_log_cdf(upper ? -given(x) : given(x));
    };
    return Tail{log_integral_over(pointwise(integrand), span) - log_step, upper};
  };
  const Tail guess = tail(given(std::clamp(span.centre, span.lower, span.upper)) > 0);
  return normal_score(guess.log_probability.value < kLogNearlyOne ? guess : tail(!guess.upper))
      .value;
}

double gaussian_score(const ScorePair& pair) {
  const double r = pair.correlation;
  if (r == 0) return pair.amount;
  const double per_sd = 1 / std::sqrt((1 - r) * (1 + r));
  return score_given_step(
      normal_log_density, [&](double x) { return (pair.amount - r * x) * per_sd; },
      {pair.lower, pair.upper, r * pair.amount, kNormalPanel, {}},
      normal_interval(pair.lower, pair.upper).log_probability);
}

// The pair's scores are stretched, and have `earlier` degrees of freedom more than the copula.
double student_score(const LatentScale& scale, std::size_t earlier, const ScorePair& pair) {
  const double df = scale.copula().df + static_cast<double>(earlier);
  const double r = pair.correlation;
  const double spread = std::sqrt((1 - r) * (1 + r) / (df + 1));
  const auto given = [&](double x) {
    const double shift = overflow_shift(std::abs(x));
    const double t = shifted_sinh(x, shift).value;
    const double sd = spread * std::sqrt(df * std::exp(-2 * shift) + t * t);
    return scale.conditional_normal(standardised(pair.amount, shift, r * t, sd), earlier + 1).value;
  };
  // An extreme earlier amount can squeeze the count's step below the spacing of doubles.
  if (pair.upper - pair.lower < kNarrowStep) return given((pair.lower + pair.upper) / 2);
  const Student count(df);
  const auto log_density = [&](double x) {
    const double log_cosh = std::abs(x) - kLogTwo + std::log1p(std::exp(-2 * std::abs(x)));
    return count.log_density(x).value + log_cosh;
  };
  // An extreme amount is explained by an ordinary count, or by one as extreme in either direction.
  Span span{pair.lower, pair.upper, 0, kStretchedPanel, {}};
  if (std::abs(pair.amount) > kExtremeAmount) span.anchors = {-pair.amount, pair.amount};
  const NormalInterval step = normal_interval(count.normal_from_stretched(pair.lower).value,
                                              count.normal_from_stretched(pair.upper).value);
  return score_given_step(log_density, given, span, step.log_probability);
}

}  // namespace

ClaimHistory::ClaimHistory(const LatentScale& scale, const CountStep& step)
    : scale_(scale), step_(step), radius_(scale.copula().df) {
  const Copula& copula = scale.copula();
  const bool exchangeable = copula.structure == Structure::kExchangeable;
  const bool conditional = copula.structure == Structure::kConditionalAr1;
  const double explained = conditional ? copula.rho1 * copula.rho1 : 0;
  factor_variance_ = common_ = exchangeable ? copula.rho2 : explained;
  persistence_ = (copula.rho2 - common_) / (1 - common_);
}

double ClaimHistory::add(double latent, int position) {
  if (!std::isfinite(latent)) return latent;
  const double carried = size_ == 0 ? 0 : std::pow(persistence_, position - position_);
  const double loading = 1 - carried;
  const double noise = (1 - common_) * loading * (1 + carried);
  const double sd = std::sqrt(loading * loading * factor_variance_ + noise);
  const auto forecast = [&](const Series& x) { return carried * x.last + loading * x.factor; };
  const auto innovation = [&](Series& series, double value) {
    const double standard = (value - forecast(series)) / sd;
    series = {value, series.factor + standard * loading * factor_variance_ / sd};
    return standard;
  };
  const double covariance = scale_.copula().rho1 * innovation(ones_, 1);
  const double result = residual(latent, forecast(scores_), sd, covariance);

  const double own = innovation(scores_, admit(latent));
  count_mean_ += covariance * own;
  count_variance_ -= covariance * covariance;
  radius_ += own * own;
  factor_variance_ *= noise / (sd * sd);
  position_ = position;
  ++size_;
  return result;
}

double ClaimHistory::residual(double latent, double mean, double sd, double covariance) const {
  const double lower = step_.lower.value;
  const double upper = step_.upper.value;
  const double count_sd = std::sqrt(count_variance_);
  if (!scale_.copula().is_student()) {
    return gaussian_score({(lower - count_mean_) / count_sd, (upper - count_mean_) / count_sd,
                           (latent - mean) / sd, covariance / count_sd});
  }
  const double size = std::sqrt(radius_ / (scale_.copula().df + static_cast<double>(size_)));
  const auto end = [&](double x) { return standardised(x, shift_, count_mean_, count_sd * size); };
  return student_score(scale_, size_,
                       {end(lower), end(upper), standardised(latent, shift_, mean, sd * size),
                        covariance / count_sd});
}

double ClaimHistory::admit(double latent) {
  if (!scale_.copula().is_student()) return latent;
  const double shift = std::max(shift_, overflow_shift(std::abs(latent)));
  const double shrink = std::exp(shift_ - shift);
  scores_ = {scores_.last * shrink, scores_.factor * shrink};
  count_mean_ *= shrink;
  radius_ *= shrink * shrink;
  shift_ = shift;
  return shifted_sinh(latent, shift_).value;
}

}  // namespace crm
