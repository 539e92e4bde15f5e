#include "core/likelihood/recorded.h"

#include <stdexcept>

#include "core/likelihood/factor_integral.h"
#include "core/likelihood/thinned_count.h"
#include "core/numeric/normal.h"

namespace crm {
namespace {

// An integral leaves out what lies below exp(-kDepth) of its peak.
constexpr double kDepth = 25;
// The loadings have infinite derivatives where rho2 = rho1^2, though the density has none. So the
// density is taken at least this far inside and carried back along its slope, which errs by the
// square of this.
constexpr double kInside = 1e-6;

// Integrates over the logarithm u of the t copula's scale, whose square is chi-squared over df. The
// scores are divided by exp(shift), so the scale is multiplied by it. `radius` is about the sum of
// squares of the policy's `dimensions` scores.
FactorSum over_scale(FactorIntegral& integral, double df, double shift, double exact,
                     double dimensions, double radius) {
  const Dual half_df = Dual::variable(df, 0) / 2;
  const Dual log_constant = half_df * log(half_df) - log_gamma(half_df) + kLogTwo;
  const double shape = (df + dimensions) / 2;
  const double mode = 0.5 * std::log(2 * shape / (df * std::exp(-2 * shift) + radius));
  double last_height = kInfinity;
  const auto at = [&](double x, double log_negligible) {
    // The left tail in u is only exponential. This change of variable shortens it.
    const double bend = 0.2 * std::exp(-x);
    const double shifted = mode + 0.2 + x - bend;
    const double u = shifted - shift;
    // A point in the tail needs fewer digits. Its height is about that of its neighbour, except
    // where a walk starts.
    const bool in_tail = std::abs(x) > 0.5 && std::isfinite(log_negligible);
    const double depth =
        in_tail ? std::clamp(last_height - log_negligible + 2, 8.0, kDepth) : kDepth;
    FactorSum sum = integral(std::exp(shifted), depth);
    const double by_df = u - std::exp(2 * u) / 2;
    sum.log_scale += log_constant.value + df * by_df + exact * u + std::log1p(bend);
    sum.sums[kOfScaleDf] = sum.mass * (log_constant.slope[0] + by_df);
    last_height = sum.log_mass();
    return sum;
  };
  // The first step suits a gamma density of this shape, whose width falls as the shape's root. The
  // rule halves it until it has three digits, when its own error is below a millionth.
  return adaptive_trapezoid<FactorSum>(at, 0, kPi / (1.2 * (11 + 6 * std::sqrt(shape))), kDepth - 2,
                                       1e-3);
}

class IncompletePolicy {
 public:
  IncompletePolicy(const LatentScale& scale, const KnownAmounts& amounts,
                   const std::vector<Exceedance>& exceedances, const Truncation* truncation,
                   CountSteps& steps)
      : scale_(scale), copula_(scale.copula()), amounts_(amounts), steps_(steps) {
    if (exceedances.size() > kMaxExceedances) throw std::invalid_argument("too many exceedances");
    double largest = steps.lowest_size();
    for (std::size_t j = 0; j < amounts.size; ++j) {
      largest = std::max(largest, std::abs(amounts.latents[j].value));
    }
    for (const Exceedance& group : exceedances) largest = std::max(largest, group.point.value);
    shift_ = copula_.is_student() ? overflow_shift(largest) : 0;
    steps.shift_by(shift_);

    policy_.exact = static_cast<double>(amounts.size);
    for (std::size_t j = 0; j < amounts.size; ++j) {
      exact_.push_back(plain(amounts.latents[j]));
      policy_.mean += exact_[j].value / policy_.exact;
    }
    for (const Latent& t : exact_) policy_.spread += std::pow(t.value - policy_.mean, 2);
    for (const Exceedance& group : exceedances) {
      if (group.point.value == -kInfinity) continue;
      policy_.exceedances.push_back({plain(group.point), group.amounts});
    }
    if (truncation != nullptr) {
      truncation_ = plain(truncation->point);
      // A point below the family's support hides nothing.
      policy_.truncation = std::max(truncation_.value, -1e100);
    }
  }

  void add_to(const Term& term, bool any_recorded = false) {
    policy_.any_recorded = any_recorded;
    const double rho1 = copula_.rho1;
    const double excess = std::max(copula_.rho2 - rho1 * rho1, kInside);
    const double rho2 = rho1 * rho1 + excess;
    const double r = std::sqrt(rho2);
    const Loadings load =
        copula_.independent ? Loadings()
                            : Loadings{r, std::sqrt(1 - rho2), rho1 / r, std::sqrt(excess / rho2)};
    const auto integrate = [&](int first_slope) {
      const int slopes = std::min(kCountSlopesAtOnce, term.layout().count_slopes - first_slope);
      FactorIntegral integral(load, policy_, steps_, first_slope, slopes);
      const FactorSum sum =
          copula_.is_student() ? integrate_student(integral) : integral(1, kDepth);
      for (int j = 0; sum.mass > 0 && j < slopes; ++j)
        term.by_count(first_slope + j) += sum.mean(kOfCountSlopes + j);
      return sum;
    };
    const FactorSum sum = integrate(0);
    for (int j = kCountSlopesAtOnce; j < term.layout().count_slopes; j += kCountSlopesAtOnce)
      integrate(j);

    const double value = steps_.exhausted() ? kNaN : sum.log_mass();
    term.value() += value;
    if (!std::isfinite(value)) return;
    add_margin_slopes(sum, load, term);
    if (copula_.independent) return;
    const double by_a = sum.mean(kOfA) - sum.mean(kOfS) * load.a / load.s;
    const double by_rho2 =
        (sum.mean(kOfR) / r - sum.mean(kOfC) / load.c - by_a * load.a / rho2) / 2;
    term.by_rho1() += by_a / r;
    term.by_rho2() += by_rho2;
    term.value() += (copula_.rho2 - rho2) * by_rho2;
  }

 private:
  Latent plain(const Latent& latent) const {
    return unstretched(latent, copula_.is_student(), shift_);
  }

  FactorSum integrate_student(FactorIntegral& integral) const {
    const double k = policy_.exact;
    double dimensions = k;
    double radius = policy_.spread / (1 - copula_.rho2) +
                    k * policy_.mean * policy_.mean / (1 + std::max(k - 1, 0.0) * copula_.rho2);
    radius += std::pow(std::max(steps_.threshold(0).value, 0.0), 2);
    for (const Exceedance& group : policy_.exceedances) {
      dimensions += 1;
      radius += std::pow(std::max(group.point.value, 0.0), 2);
    }
    return over_scale(integral, copula_.df, shift_, k, dimensions, radius);
  }

  // Also divides by the densities of the exact scores, which leaves the copula's part.
  void add_margin_slopes(const FactorSum& sum, const Loadings& load, const Term& term) const {
    term.by_df() += sum.mean(kOfCountDf) + sum.mean(kOfScaleDf);
    term.chain_amount(sum.mean(kOfTruncation), truncation_);
    for (std::size_t e = 0; e < policy_.exceedances.size(); ++e) {
      term.chain_amount(sum.mean(kOfExceedances + e), policy_.exceedances[e].point);
    }
    for (std::size_t j = 0; j < amounts_.size; ++j) {
      const double pull =
          load.r * sum.mean(kOfScaleFactor) - exact_[j].value * sum.mean(kOfScaleSquared);
      term.chain_amount(pull / (load.c * load.c), exact_[j]);
      const double score = amounts_.latents[j].value;
      const Dual margin = copula_.is_student()
                              ? scale_.student().log_density(score)
                              : Dual::variable(normal_log_density(score), 0, -score);
      term.value() -= margin.value;
      term.by_df() -= margin.slope[1];
      term.chain_amount(-margin.slope[0], amounts_.latents[j]);
    }
  }

  const LatentScale& scale_;
  const Copula& copula_;
  const KnownAmounts& amounts_;
  CountSteps& steps_;
  double shift_ = 0;
  std::vector<Latent> exact_;
  Latent truncation_;
  FactorPolicy policy_;
};

}  // namespace

void add_capped(const LatentScale& scale, const KnownAmounts& amounts,
                const std::vector<Exceedance>& exceedances, const CountStep& step,
                const Term& term) {
  CountSteps steps(scale, step);
  IncompletePolicy(scale, amounts, exceedances, nullptr, steps).add_to(term);
}

void add_recorded(const LatentScale& scale, const KnownAmounts& amounts,
                  const std::vector<Exceedance>& exceedances, int count,
                  const Truncation& truncation, const Term& term) {
  if (is_thinned(scale, truncation)) {
    ThinnedCount(truncation, term.layout()).add_recorded(exceedances, count, term);
    return;
  }
  CountSteps steps(scale, truncation, count, term.layout().count_slopes > 0);
  IncompletePolicy(scale, amounts, exceedances, &truncation, steps).add_to(term);
}

void add_any_recorded(const LatentScale& scale, const Truncation& truncation, const Term& term) {
  if (is_thinned(scale, truncation)) {
    ThinnedCount(truncation, term.layout()).add_any_recorded(term);
    return;
  }
  CountSteps steps(scale, truncation, 0, term.layout().count_slopes > 0);
  const KnownAmounts none;
  IncompletePolicy(scale, none, {}, &truncation, steps).add_to(term, true);
}

}  // namespace crm
