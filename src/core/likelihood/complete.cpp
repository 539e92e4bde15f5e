#include "core/likelihood/complete.h"

#include "core/copula/correlation.h"
#include "core/numeric/normal.h"

namespace crm {
namespace {

// Given the amounts, the count's score has mean rho1 1'C^-1 z, and a variance proportional to
// 1 - rho1^2 1'C^-1 1. These are the derivatives of the term in that mean, in the logarithm of the
// standard deviation, and in z'C^-1 z.
struct Adjoints {
  double mean = 0;
  double log_sd = 0;
  double form = 0;
};

// Adds what the term owes to rho1 and rho2 through the forms.
void add_correlation_slopes(double rho1, const QuadraticForms& forms, const Adjoints& by,
                            const Term& term) {
  const double by_explained = -by.log_sd / (2 * (1 - rho1 * rho1 * forms.ones_ones.value));
  for (int i = 0; i < 2; ++i) {
    (i == 0 ? term.by_rho1() : term.by_rho2()) +=
        -0.5 * forms.log_determinant.slope[i] + by.form * forms.scores_scores.slope[i] +
        by.mean * rho1 * forms.ones_scores.slope[i] +
        by_explained * rho1 * rho1 * forms.ones_ones.slope[i];
  }
  term.by_rho1() +=
      by.mean * forms.ones_scores.value + by_explained * 2 * rho1 * forms.ones_ones.value;
}

void add_gaussian(const Copula& copula, const KnownAmounts& amounts, const CountStep& step,
                  double* z, const Term& term) {
  const std::size_t k = amounts.size;
  double* solved_z = z + k;
  double* solved_ones = z + 2 * k;
  double squares = 0;
  for (std::size_t j = 0; j < k; ++j) {
    z[j] = amounts.latents[j].value;
    squares += z[j] * z[j];
  }
  const QuadraticForms forms =
      quadratic_forms(copula, k, z, amounts.positions, solved_z, solved_ones);
  const double rho1 = copula.rho1;
  const double mean = rho1 * forms.ones_scores.value;
  const double per_sd = 1 / std::sqrt(1 - rho1 * rho1 * forms.ones_ones.value);

  const GaussianStep given = add_gaussian_step(step, mean, per_sd, term);
  const Adjoints by{given.by_mean, given.by_log_sd, -0.5};
  term.value() += 0.5 * (squares - forms.scores_scores.value - forms.log_determinant.value);
  add_correlation_slopes(rho1, forms, by, term);
  for (std::size_t j = 0; j < k; ++j) {
    term.chain_amount(z[j] - solved_z[j] + by.mean * rho1 * solved_ones[j], amounts.latents[j]);
  }
}

// One end of the count's step as a normal score given the amounts. Its slopes are in the end's own
// stretched score, df, the mean and the log standard deviation.
Dual student_end(const LatentScale& scale, std::size_t k, double stretched, double shift,
                 double mean, double sd) {
  if (std::isinf(stretched)) return stretched;
  Dual standard;  // The stretched score of (t - mean) / sd.
  if (std::abs(stretched) - shift < kLargestStretched) {
    const Dual t = shifted_sinh(stretched, shift);
    const double x = (t.value - mean) / sd;
    const double slope = 1 / std::sqrt(1 + x * x);
    standard.value = std::asinh(x);
    standard.slope = {slope * t.slope[0] / sd, 0, -slope / sd, -slope * x};
  } else {  // The mean is nothing beside so large a score, and asinh is a logarithm.
    const double sign = std::copysign(1.0, stretched);
    standard.value = stretched - sign * (shift + std::log(sd));
    standard.slope = {1, 0, 0, -sign};
  }
  const Dual normal = scale.conditional_normal(standard.value, k);
  Dual result = chain(normal.value, normal.slope[0], standard);
  result.slope[1] = normal.slope[1];
  return result;
}

// The log probability of the count's step given the amounts, and its derivatives.
struct StepGiven {
  double value = 0;
  double by_lower = 0;
  double by_upper = 0;
  double by_df = 0;
  double by_mean = 0;
  double by_log_sd = 0;
};

// The two-point Gauss rule over a sliver, whose ends are given as shifted t scores.
StepGiven student_sliver(const Student& given, const Dual& log_width, const Dual& lower,
                         const Dual& upper, double mean, double sd) {
  const Dual low = Dual::variable(lower.value, 0, lower.slope[0]);
  const Dual high = Dual::variable(upper.value, 1, upper.slope[0]);
  StepGiven step{log_width.value - std::log(sd), log_width.slope[0], log_width.slope[1], 0, 0, -1};
  std::array<Dual, 2> x;
  std::array<Dual, 2> height;
  for (int i = 0; i < 2; ++i) {
    const double share = 0.5 + (i - 0.5) / std::sqrt(3.0);
    x[i] = (low + share * (high - low) - mean) / sd;
    height[i] = given.log_density(std::asinh(x[i].value));
  }
  const double log_sum = log_add(height[0], height[1]).value;
  step.value += log_sum - kLogTwo;
  for (int i = 0; i < 2; ++i) {
    const double weight = std::exp(height[i].value - log_sum);
    const double by_x = weight * height[i].slope[0] / std::hypot(1.0, x[i].value);
    step.by_lower += by_x * x[i].slope[0];
    step.by_upper += by_x * x[i].slope[1];
    step.by_df += weight * height[i].slope[1];
    step.by_mean -= by_x / sd;
    step.by_log_sd -= by_x * x[i].value;
  }
  return step;
}

StepGiven student_step(const LatentScale& scale, std::size_t k, const CountStep& step, double shift,
                       double mean, double sd) {
  const double from = step.lower.value;
  const double to = step.upper.value;
  if (std::isfinite(to - from) && std::max(-from, to) - shift < kLargestStretched) {
    const Dual lower = shifted_sinh(from, shift);
    const Dual upper = shifted_sinh(to, shift);
    if (is_sliver((upper.value - lower.value) / sd, (upper.value - mean) / sd)) {
      return student_sliver(Student(scale.copula().df + static_cast<double>(k)),
                            log_step_width(from, to) - shift, lower, upper, mean, sd);
    }
  }
  const Dual lower = student_end(scale, k, from, shift, mean, sd);
  const Dual upper = student_end(scale, k, to, shift, mean, sd);
  const NormalInterval interval = normal_interval(lower.value, upper.value);
  const Dual both = chain(0, interval.by_lower, lower, interval.by_upper, upper);
  return {interval.log_probability,
          interval.by_lower * lower.slope[0],
          interval.by_upper * upper.slope[0],
          both.slope[1],
          both.slope[2],
          both.slope[3]};
}

void add_student(const LatentScale& scale, const KnownAmounts& amounts, const CountStep& step,
                 double* t, const Term& term) {
  const std::size_t k = amounts.size;
  double* solved_t = t + k;
  double* solved_ones = t + 2 * k;
  double* stretch = t + 3 * k;
  double largest = 0;
  for (std::size_t j = 0; j < k; ++j) {
    largest = std::max(largest, std::abs(amounts.latents[j].value));
  }
  const double shift = overflow_shift(largest);
  for (std::size_t j = 0; j < k; ++j) {
    const Dual score = shifted_sinh(amounts.latents[j].value, shift);
    t[j] = score.value;
    stretch[j] = score.slope[0];
  }
  const QuadraticForms forms =
      quadratic_forms(scale.copula(), k, t, amounts.positions, solved_t, solved_ones);
  const double rho1 = scale.copula().rho1;
  const double df = scale.copula().df;
  const double total_df = df + static_cast<double>(k);
  const double shrink = shift > 0 ? std::exp(-2 * shift) : 1;
  const double radius = df * shrink + forms.scores_scores.value;
  const double log_kernel =
      shift > 0 ? std::log(radius / df) + 2 * shift : std::log1p(forms.scores_scores.value / df);
  const double mean = rho1 * forms.ones_scores.value;
  const double sd = std::sqrt((1 - rho1 * rho1 * forms.ones_ones.value) * radius / total_df);
  const StepGiven given = student_step(scale, k, step, shift, mean, sd);
  const Dual log_constant = scale.log_constant(k);

  term.value() += given.value + log_constant.value -
                  0.5 * (forms.log_determinant.value + total_df * log_kernel);
  const Adjoints by{given.by_mean, given.by_log_sd, (given.by_log_sd - total_df) / (2 * radius)};
  term.by_df() += given.by_df + log_constant.slope[1] + by.form * shrink +
                  0.5 * (total_df / df - log_kernel - by.log_sd / total_df);
  term.chain_count(given.by_lower, step.lower);
  term.chain_count(given.by_upper, step.upper);
  add_correlation_slopes(rho1, forms, by, term);
  for (std::size_t j = 0; j < k; ++j) {
    const Dual margin = scale.student().log_density(amounts.latents[j].value);
    const double by_t = 2 * by.form * solved_t[j] + by.mean * rho1 * solved_ones[j];
    term.value() -= margin.value;
    term.by_df() -= margin.slope[1];
    term.chain_amount(by_t * stretch[j] - margin.slope[0], amounts.latents[j]);
  }
}

}  // namespace

void add_complete(const LatentScale& scale, const KnownAmounts& amounts, const CountStep& step,
                  std::vector<double>& scratch, const Term& term) {
  if (scratch.size() < 4 * amounts.size) scratch.resize(4 * amounts.size);
  if (scale.copula().is_student()) return add_student(scale, amounts, step, scratch.data(), term);
  add_gaussian(scale.copula(), amounts, step, scratch.data(), term);
}

}  // namespace crm
