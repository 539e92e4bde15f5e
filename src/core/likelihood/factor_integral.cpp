#include "core/likelihood/factor_integral.h"

#include "core/numeric/normal.h"
#include "core/numeric/quadrature.h"

namespace crm {
namespace {

constexpr double kSumDepth = 32;  // A sum leaves out terms below exp(-32) of its largest.
constexpr double kHeadroom = 20;  // Saves rescaling a sum at each of a run of rising terms.
// The trapezoid rule starts from this step, in standard deviations of the integrand, and halves it
// until it has this relative error, when its own error is below the square of that.
constexpr double kFirstStep = 0.75;
constexpr double kCoarseError = 5e-4;
// Counts whose steps are this many times sharper than all else, in precision, make a staircase.
constexpr double kSteep = 50;
// Ten Gauss-Legendre points cover this many standard deviations to full accuracy, and a step's
// riser has ended this many from its threshold.
constexpr double kPanelWidth = 2.5;
constexpr double kRiserReach = 7;

}  // namespace

// A threshold between two counts, standardised given the factor. Its smaller tail is
// exp(log_density) times mills, so that it can be scaled before it underflows.
struct FactorIntegral::Threshold {
  double y = kNaN;
  double log_density = -kInfinity;
  double mills = 0;

  Threshold() = default;
  explicit Threshold(double standard) : y(standard) {
    if (std::isinf(y)) return;
    log_density = normal_log_density(y);
    mills = mills_ratio(std::abs(y));
  }
};

// Adds the probability of a step given the factor, times exp(log_factor), and returns it. `upper`
// holds the last threshold that was computed.
double FactorIntegral::add_step(std::size_t i, double w, double log_factor, Threshold& upper,
                                FactorSum& sum) const {
  const double low = standard_threshold(i, w);
  const Threshold lower = upper.y == low ? upper : Threshold(low);
  upper = Threshold(standard_threshold(i + 1, w));
  const double at_lower = std::exp(log_factor + lower.log_density);
  const double at_upper = std::exp(log_factor + upper.log_density);
  const double lower_tail = at_lower * lower.mills;
  const double upper_tail = at_upper * upper.mills;
  add_threshold_slopes(i, w, lower.y, -at_lower, sum);
  add_threshold_slopes(i + 1, w, upper.y, at_upper, sum);
  return lower.y > 0 || upper.y < 0 ? std::abs(lower_tail - upper_tail)
                                    : std::exp(log_factor) - lower_tail - upper_tail;
}

// The same for a sliver. `log_factor` includes its standardised width.
double FactorIntegral::add_sliver(std::size_t i, double w, double log_factor,
                                  FactorSum& sum) const {
  const double low = standard_threshold(i, w);
  const double high = standard_threshold(i + 1, w);
  double term = 0;
  for (const double share : {0.5 - 0.5 / std::sqrt(3.0), 0.5 + 0.5 / std::sqrt(3.0)}) {
    const double y = low + share * (high - low);
    const double half = std::exp(log_factor + normal_log_density(y)) / 2;
    add_threshold_slopes(i, w, low, -y * half * (1 - share), sum);
    add_threshold_slopes(i + 1, w, high, -y * half * share, sum);
    term += half;
  }
  const Dual log_width = steps_.log_width(i);
  for (const int end : {0, 1})
    chain_count(term * log_width.slope[end], steps_.stretched(i + end), sum);
  sum.sums[kOfS] -= term / load_.s;
  return term;
}

inline void FactorIntegral::chain_count(double by, const Latent& threshold, FactorSum& sum) const {
  for (int j = 0; j < kCountSlopesAtOnce && j < slopes_; ++j) {
    sum.sums[kOfCountSlopes + j] += by * threshold.by_score * threshold.slopes[first_slope_ + j];
  }
  sum.sums[kOfCountDf] += by * threshold.by_df;
}

// From the derivative `by_y` in a standardised threshold y to those in all that it depends on.
void FactorIntegral::add_threshold_slopes(std::size_t i, double w, double y, double by_y,
                                          FactorSum& sum) const {
  if (by_y == 0) return;
  chain_count(by_y * gain_, steps_.threshold(i), sum);
  sum.sums[kOfA] -= by_y * per_s_ * w;
  sum.sums[kOfS] -= by_y * per_s_ * y;
}

// The sum over the counts of P(count | w) times the chance that just its extra claims are small.
// `log_small` and `log_large` are the log probabilities that an amount is small or not given w,
// with slope 0 in the standardised truncation point.
FactorSum FactorIntegral::over_counts(double w, const Dual& log_small, const Dual& log_large,
                                      double log_negligible) {
  // A binomial probability is at most 1, which bounds every count's weight.
  const double log_ceiling = steps_.recorded() > 0 ? -steps_.recorded() * log_large.value : 0;
  std::size_t i = 0;
  if (steps_.is_open() && log_negligible > -kInfinity) {
    const double reach = std::sqrt(2 * std::max(log_ceiling - log_negligible, 0.0));
    if (standard_threshold(1, w) < -reach) {
      i = steps_.known_step_above((load_.a * w - reach * load_.s) / scale_);
    }
  }

  FactorSum sum;
  // A policy that shows few claims may have had few, or many that were nearly all small.
  if (steps_.is_open()) sum.log_envelope = log_ceiling;
  Threshold upper;
  double previous_weight = -kInfinity;
  for (; steps_.reaches(i); ++i) {
    Dual log_weight = 0.0;
    if (steps_.is_open() && steps_.unrecorded(i) > 0) {
      log_weight = steps_.log_ways(i) + steps_.unrecorded(i) * log_small;
    }
    if (policy_.any_recorded) {
      // 1 - (1 - p)^n is n p to the last bit when p is so small.
      log_weight = log_large.value < -50 ? log_large + std::log(steps_.unrecorded(i))
                                         : log1m_exp(log_weight);
    }
    // The log weights are concave in the count, so once they fall they keep falling.
    const double rest = log_weight.value < previous_weight ? log_weight.value : log_ceiling;
    previous_weight = policy_.any_recorded ? -kInfinity : log_weight.value;
    const double low = standard_threshold(i, w);
    const double high = standard_threshold(i + 1, w);
    const bool sliver = steps_.is_student() && is_sliver(high - low, high);
    const double log_factor =
        log_weight.value + (sliver ? steps_.log_width(i).value + std::log(gain_) : 0);
    const double distance = std::max({low, -high, 0.0});
    const double log_bound = log_factor - 0.5 * distance * distance;
    if (!(log_bound > log_negligible)) {
      const double beyond = std::max(low, 0.0);
      if (!(rest - 0.5 * beyond * beyond > log_negligible)) break;
      continue;
    }
    if (log_bound > sum.log_scale) sum.rescale(log_bound + kHeadroom);
    log_negligible = std::max(log_negligible, log_bound - kSumDepth);
    const double term = sliver ? add_sliver(i, w, log_factor - sum.log_scale, sum)
                               : add_step(i, w, log_factor - sum.log_scale, upper, sum);
    sum.mass += term;
    sum.sums[kOfTruncation] += term * log_weight.slope[0];
  }
  return sum;
}

FactorSum FactorIntegral::at(double w, double log_negligible) {
  const double c = load_.c;
  const double k = policy_.exact;
  const auto standard = [&](double score) { return (scale_ * score - load_.r * w) / c; };
  const double centre = standard(policy_.mean);
  const double squares = k * centre * centre + policy_.spread * scale_ * scale_ / (c * c);
  double log_given = normal_log_density(w) - squares / 2 - k * (std::log(c) + kLogRootTwoPi);
  std::array<Dual, kMaxExceedances> above;
  for (std::size_t e = 0; e < policy_.exceedances.size(); ++e) {
    const Exceedance& exceedance = policy_.exceedances[e];
    above[e] =
        exceedance.amounts * normal_log_cdf(-Dual::variable(standard(exceedance.point.value), 0));
    log_given += above[e].value;
  }
  const bool truncated = steps_.is_open();
  const double small = truncated ? standard(policy_.truncation) : 0;
  const Dual log_small = truncated ? normal_log_cdf(Dual::variable(small, 0)) : Dual();
  const bool shows_any = steps_.recorded() > 0 || policy_.any_recorded;
  const Dual log_large = shows_any ? normal_log_cdf(-Dual::variable(small, 0)) : Dual();

  FactorSum sum = over_counts(w, log_small, log_large, log_negligible - log_given);
  sum.log_scale += log_given;
  sum.log_envelope += log_given;
  sum.sums[kOfScaleSquared] = sum.mass * scale_ * scale_;
  sum.sums[kOfScaleFactor] = sum.mass * scale_ * w;
  sum.sums[kOfR] = sum.mass * k * centre * w / c;
  sum.sums[kOfC] = sum.mass * (squares - k) / c;
  // From a derivative in a standardised score x to those in the score itself, r and c.
  const auto add_point = [&](std::size_t slot, double x, double by_x) {
    sum.sums[slot] = by_x * scale_ / c;
    sum.sums[kOfR] -= by_x * w / c;
    sum.sums[kOfC] -= by_x * x / c;
  };
  add_point(kOfTruncation, small, sum.sums[kOfTruncation]);
  for (std::size_t e = 0; e < policy_.exceedances.size(); ++e) {
    add_point(kOfExceedances + e, standard(policy_.exceedances[e].point.value),
              sum.mass * above[e].slope[0]);
  }
  return sum;
}

FactorSum FactorIntegral::operator()(double scale, double depth) {
  scale_ = scale;
  gain_ = scale * per_s_;
  if (load_.r == 0) {  // Nothing depends on the factor.
    FactorSum sum = at(0, -kInfinity);
    sum.log_scale -= normal_log_density(0);
    return sum;
  }
  // The factor is normal given the exact amounts. Each other amount narrows it no more than an
  // exact one would, and the unrecorded ones together about as much as one and a half.
  const double per_amount = std::pow(load_.r / load_.c, 2);
  const double variance = 1 / (1 + policy_.exact * per_amount);
  const double mean = variance * policy_.exact * per_amount * scale * policy_.mean / load_.r;
  double vague = steps_.is_open() ? 1.5 : 0;
  for (const Exceedance& exceedance : policy_.exceedances) vague += exceedance.amounts;
  const double smooth_precision = 1 / variance + vague * per_amount;

  // Start where the factor would be if the count's score were at its likeliest allowed value.
  double count_score = std::max(load_.a * mean, scale * steps_.threshold(0).value);
  if (!steps_.is_open()) count_score = std::min(count_score, scale * steps_.threshold(1).value);
  const double centre = mean + variance * load_.a * (count_score - load_.a * mean) /
                                   (load_.a * load_.a * variance + load_.s * load_.s);

  const double step_precision = std::pow(load_.a / load_.s, 2);
  if (step_precision > kSteep * smooth_precision) {
    // The panels allow for the curvature of a few more amounts, which a far tail can have.
    return over_steep_steps(centre, 1 / std::sqrt(smooth_precision + 6 * per_amount), depth);
  }
  return adaptive_trapezoid<FactorSum>(
      [this](double w, double least) { return at(w, least); }, centre,
      kFirstStep / std::sqrt(smooth_precision + step_precision), depth, kCoarseError);
}

// Near rho2 = rho1^2 the factor all but fixes the count, and the integrand is a staircase. Narrow
// Gauss-Legendre panels cover each riser, and wide ones the treads.
FactorSum FactorIntegral::over_steep_steps(double centre, double smooth_sd, double depth) {
  static const QuadratureRule rule = gauss_legendre(10);
  constexpr int kMaxPanels = 200000;
  FactorSum sum;
  double peak = -kInfinity;
  for (const double direction : {1.0, -1.0}) {
    double w = centre;
    for (int panel = 0;; ++panel) {
      if (panel == kMaxPanels) return {0, kNaN, {}, 0};
      const double half = panel_width(w, direction, smooth_sd) / 2;
      double height = -kInfinity;
      for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
        const FactorSum point = at(w + direction * half * (1 + rule.nodes[i]), peak - depth);
        sum.add(point, half * rule.weights[i]);
        peak = std::max(peak, point.log_mass());
        height = std::max(point.log_mass(), point.log_envelope);
      }
      if (!(height > peak - depth)) break;
      w += 2 * direction * half;
    }
  }
  return sum;
}

double FactorIntegral::panel_width(double w, double direction, double smooth_sd) {
  const double riser = load_.s / std::abs(load_.a);
  const double score = load_.a * w / scale_;
  const std::size_t i = steps_.step_above(score);
  const double per_score = scale_ / std::abs(load_.a);
  const double below = (score - steps_.threshold(i).value) * per_score;
  const double above =
      steps_.reaches(i) ? (steps_.threshold(i + 1).value - score) * per_score : kInfinity;
  if (std::min(below, above) < (kRiserReach + 0.5) * riser) return kPanelWidth * riser;
  return std::min(kPanelWidth * smooth_sd,
                  (direction * load_.a > 0 ? above : below) - kRiserReach * riser);
}

}  // namespace crm
