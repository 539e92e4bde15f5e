#include "core/residuals/recorded_law.h"

#include "core/residuals/residual_scores.h"

namespace crm {
namespace {

// The terms are right to about 1e-9, so a tail below exp(-9) is not taken as one minus the other.
constexpr double kLogSmallTail = -9;
// A sum over counts ends once the rest is this share of it, which moves a normal score by less.
constexpr double kNegligibleRest = 1e-6;
// Or after this many terms, which bounds the time for a count whose tail barely falls.
constexpr int kMostTerms = 100000;
// The widths of the integrals' first panels, in normal scores. They set the speed but not the
// accuracy. A tail falls away quickly, and a mean spreads over the whole distribution.
constexpr double kTailPanel = 2;
constexpr double kMeanPanel = 4;

bool leaves_small_tail(double log_probability) {
  return log_probability > -std::exp(kLogSmallTail);
}

}  // namespace

RecordedCount::RecordedCount(const LatentScale& scale, const CountFamily& family, double log_mean,
                             double truncation)
    : scale_(scale),
      truncation_{scale.latent({truncation}), family, log_mean},
      log_any_(std::min(
          value_of([&](const Term& term) { add_any_recorded(scale, truncation_, term); }), 0.0)) {}

double RecordedCount::log_probability(int count, bool given_any_recorded) const {
  if (count > 0) return log_given_any(count) + (given_any_recorded ? 0 : log_any_);
  if (given_any_recorded) return -kInfinity;
  if (!leaves_small_tail(log_any_)) return log1m_exp(log_any_);
  return log_recorded(0);
}

double RecordedCount::log_recorded(int count) const {
  const std::vector<Exceedance> above(count > 0 ? 1 : 0, {truncation_.point, count});
  return value_of(
      [&](const Term& term) { add_recorded(scale_, {}, above, count, truncation_, term); });
}

// Sums until the terms fall, and the rest, taken as a geometric series, is negligible.
double RecordedCount::log_above(int count) const {
  double last = log_given_any(count + 1);
  double sum = last;
  for (int i = 2; i < kMostTerms && last > -kInfinity; ++i) {
    const double term = log_given_any(count + i);
    sum = log_add(sum, term).value;
    const double rest = term < last ? 2 * term - last - log1m_exp(term - last) : kInfinity;
    if (rest < sum + std::log(kNegligibleRest)) return log_add(sum, rest).value;
    last = term;
  }
  return sum;
}

std::array<double, 2> RecordedCount::step(int count, bool given_any_recorded) const {
  const double log_none = log_probability(0, given_any_recorded);
  const auto overall = [&](const Tail& given_any) {
    return mixed_score(kInfinity, log_none, normal_score(given_any).value,
                       given_any_recorded ? 0 : log_any_);
  };
  if (count == 0) return {-kInfinity, overall({-kInfinity, false})};
  Dual below = -kInfinity;
  for (int n = 1; n < count && !leaves_small_tail(below.value); ++n) {
    below = log_add(below, log_given_any(n));
  }
  const Dual at = log_given_any(count);
  const Dual through = log_add(below, at);
  if (!leaves_small_tail(through.value))
    return {overall({below, false}), overall({through, false})};
  const Dual above = log_above(count);
  return {overall(below.value < -kLogTwo ? Tail{below, false} : Tail{log_add(above, at), true}),
          overall({above, true})};
}

RecordedAmount::RecordedAmount(const LatentScale& scale, const CountFamily& family,
                               const RecordedPolicy& policy)
    : scale_(scale), family_(family), policy_(policy) {}

void RecordedAmount::add(double amount) {
  if (scale_.copula().independent) return;
  if (amount >= policy_.cap) {
    ++capped_;
  } else {
    exact_.push_back(scale_.latent({amount}));
  }
}

double RecordedAmount::score(double amount) const {
  const double log_given = log_survival(policy_.truncation);
  const double log_upper = log_survival(amount) - log_given;
  if (!leaves_small_tail(log_upper)) return normal_score({log_upper, true}).value;
  const double log_lower = log_integral_over(pointwise([&](double z) { return log_density(z); }),
                                             {policy_.truncation, amount, amount, kTailPanel, {}});
  return normal_score({log_lower - log_given, false}).value;
}

double RecordedAmount::mean(const AmountFamily& family, double log_location) const {
  const auto log_integrand = [&](PanelPoints& z) {
    PanelPoints log_locations;
    PanelPoints log_amounts;
    log_locations.fill(log_location);
    family.log_quantiles(z.size(), z.data(), log_locations.data(), log_amounts.data());
    for (std::size_t i = 0; i < z.size(); ++i) {
      // A quantile that overflows lies where the density has long since vanished.
      z[i] = std::isfinite(log_amounts[i]) ? log_amounts[i] + log_density(z[i]) : -kInfinity;
    }
  };
  const double centre = std::isfinite(policy_.truncation) ? policy_.truncation : 0;
  Dual log_sum =
      log_integral_over(log_integrand, {policy_.truncation, policy_.cap, centre, kMeanPanel, {}});
  if (policy_.cap < kInfinity) {
    const double cap = std::max(policy_.cap, policy_.truncation);
    log_sum = log_add(log_sum,
                      family.log_quantiles_at({policy_.cap}, log_location)[0] + log_survival(cap));
  }
  return std::exp(log_sum.value - log_survival(policy_.truncation));
}

double RecordedAmount::log_density(double amount) const {
  if (scale_.copula().independent) return normal_log_density(amount);
  std::vector<Latent> exact = exact_;
  exact.push_back(scale_.latent({amount}));
  return normal_log_density(amount) + log_joint(exact, {});
}

double RecordedAmount::log_survival(double amount) const {
  if (scale_.copula().independent) return normal_log_cdf(-amount);
  if (amount <= policy_.truncation) return log_joint(exact_, {});
  return log_joint(exact_, {{scale_.latent({amount}), 1}});
}

double RecordedAmount::log_joint(const std::vector<Latent>& exact,
                                 std::vector<Exceedance> above) const {
  const KnownAmounts known{exact.size(), exact.data(), nullptr};
  const int unseen = policy_.count - capped_ - static_cast<int>(exact.size() + above.size());
  if (capped_ > 0) above.push_back({scale_.latent({policy_.cap}), capped_});
  if (policy_.truncation > -kInfinity) {
    const Truncation truncation{scale_.latent({policy_.truncation}), family_, policy_.log_mean};
    if (unseen > 0) above.push_back({truncation.point, unseen});
    return value_of([&](const Term& term) {
      add_recorded(scale_, known, above, policy_.count, truncation, term);
    });
  }
  const CountStep step{scale_.latent({policy_.lower}), scale_.latent({policy_.upper})};
  if (!above.empty())
    return value_of([&](const Term& term) { add_capped(scale_, known, above, step, term); });
  if (exact.empty()) return normal_interval(policy_.lower, policy_.upper).log_probability;
  std::vector<double> scratch;
  return value_of([&](const Term& term) { add_complete(scale_, known, step, scratch, term); });
}

}  // namespace crm
