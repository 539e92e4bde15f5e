#include "core/simulation/claim_sampler.h"

#include <algorithm>
#include <limits>

namespace crm {
namespace {

constexpr int kStudentReach = 24;  // Larger t scores are rare enough to convert one by one.

// NaN for the laws that are never drawn.
std::vector<double> in_use(const Laws& laws, std::vector<double> values) {
  for (std::size_t law = 0; law < laws.size(); ++law) {
    // A hurdle can give claims to a policy whose count's mean has underflowed.
    const double value = std::max(values[law], std::numeric_limits<double>::min());
    values[law] = laws.probability[law] > 0 ? value : kNaN;
  }
  return values;
}

// Rounding can take a variance just below zero on the boundary of the domain.
double spread_of(double variance) { return std::sqrt(std::max(variance, 0.0)); }

// Each function continues a policy's variables from the first claim's, given the count's. They draw
// from the conditional distributions in turn, so the time is in proportion to the claims.

void continue_exchangeable(const Copula& copula, double count_variable, int count,
                           double* variables, RandomStream& stream) {
  const double centre = copula.rho1 * count_variable;
  const double tau = std::max(copula.tau(), 0.0);
  const double own = spread_of(1 - copula.rho2);
  const double common =
      centre + tau * (variables[0] - centre) + own * std::sqrt(tau) * stream.normal();
  for (int j = 1; j < count; ++j) variables[j] = common + own * stream.normal();
}

void continue_conditional_ar1(const Copula& copula, double count_variable, int count,
                              double* variables, RandomStream& stream) {
  const double centre = copula.rho1 * count_variable;
  const double tau = copula.tau();
  const double own = spread_of((1 - copula.rho1 * copula.rho1) * (1 - tau * tau));
  for (int j = 1; j < count; ++j) {
    variables[j] = centre + tau * (variables[j - 1] - centre) + own * stream.normal();
  }
}

// The claims' variables are an autoregression, and the count's variable has the same covariance
// with each of its innovations. `rest` is the part of the count's variable that they have not yet
// explained.
void continue_ar1(const Copula& copula, double count_variable, int count, double* variables,
                  RandomStream& stream) {
  const double own = spread_of(1 - copula.rho2 * copula.rho2);
  const double loading = copula.rho1 * (1 - copula.rho2) / own;
  double rest = count_variable - copula.rho1 * variables[0];
  double variance = 1 - copula.rho1 * copula.rho1;
  for (int j = 1; j < count; ++j) {
    const double slope = loading / variance;
    const double innovation = slope * rest + spread_of(1 - slope * loading) * stream.normal();
    variables[j] = copula.rho2 * variables[j - 1] + own * innovation;
    rest -= loading * innovation;
    variance -= loading * loading;
  }
}

}  // namespace

ClaimSampler::ClaimSampler(const Model& model, const Laws& laws, const Execution& execution)
    : copula_(model.copula),
      is_student_(copula_.is_student()),
      first_spread_(spread_of(1 - copula_.rho1 * copula_.rho1)),
      student_(is_student_ ? copula_.df : 1),
      counts_(model.count, in_use(laws, laws.count_mean), laws.count_limit, execution),
      amounts_(model.amount, in_use(laws, laws.location), execution) {
  if (!is_student_) return;
  normal_from_student_ = sampling_table(
      at_each_point([this](double t) { return student_.to_normal(t); }), kStudentReach);
}

// A gamma variable of shape below 1 is one of the next shape times exp(-exponential / shape).
StudentScale ClaimSampler::draw_scale(RandomStream& stream) const {
  const double shape = copula_.df / 2;
  const double base = std::sqrt(shape / stream.gamma(shape < 1 ? shape + 1 : shape));
  if (shape >= 1) return {base, base, 0};
  const double log_rest = stream.exponential() / copula_.df;
  return {base * std::exp(log_rest), base, log_rest};
}

double ClaimSampler::exact_normal_score(double variable, StudentScale scale) const {
  const double t = variable * scale.value;
  if (std::isfinite(t)) return student_.to_normal(t);
  const double stretched = std::log(2 * std::abs(variable) * scale.base) + scale.log_rest;
  return student_.normal_from_stretched(std::copysign(stretched, variable)).value;
}

void ClaimSampler::add(int law, const Opening& opening, ClaimBatch& batch,
                       RandomStream& stream) const {
  const int count = counts_(law, normal_score(opening.count_variable, opening.scale));
  batch.counts_.push_back(count);
  for (int j = 0; j < count; ++j) {
    batch.laws_.push_back(law);
    batch.scores_.push_back(opening.claim_variable);
  }
  double* const scores = &batch.scores_[batch.scores_.size() - count];
  if (count > 1) draw_later_claims(opening.count_variable, count, scores, stream);
  if (!is_student_) return;
  for (int j = 0; j < count; ++j) scores[j] = normal_score(scores[j], opening.scale);
}

void ClaimSampler::draw_later_claims(double count_variable, int count, double* variables,
                                     RandomStream& stream) const {
  switch (copula_.structure) {
    case Structure::kExchangeable:
      return continue_exchangeable(copula_, count_variable, count, variables, stream);
    case Structure::kAr1:
      return continue_ar1(copula_, count_variable, count, variables, stream);
    case Structure::kConditionalAr1:
      return continue_conditional_ar1(copula_, count_variable, count, variables, stream);
  }
}

}  // namespace crm
