#include "core/risk/claim_sampler.h"

#include <algorithm>
#include <limits>

#include "core/numeric/random_stream.h"

namespace crm {
namespace {

constexpr int kStudentReach = 24;

std::vector<double> logs_in_use(const Laws& laws, const std::vector<double>& values) {
  std::vector<double> logs(laws.size(), kNaN);
  for (std::size_t law = 0; law < laws.size(); ++law) {
    // A hurdle can give claims to a policy whose count's mean has underflowed.
    const double value = std::max(values[law], std::numeric_limits<double>::min());
    if (laws.probability[law] > 0) logs[law] = std::log(value);
  }
  return logs;
}

// Rounding can take a variance just below zero on the boundary of the domain.
double spread_of(double variance) { return std::sqrt(std::max(variance, 0.0)); }

// Each function continues a policy's scores from the first claim's, given the count's. They draw
// from the conditional distributions in turn, so the time is in proportion to the claims.

void continue_exchangeable(const Copula& copula, double count_score, int count, double* scores,
                           RandomStream& stream) {
  const double centre = copula.rho1 * count_score;
  const double tau = std::max(copula.tau(), 0.0);
  const double own = spread_of(1 - copula.rho2);
  const double common =
      centre + tau * (scores[0] - centre) + own * std::sqrt(tau) * stream.normal();
  for (int j = 1; j < count; ++j) scores[j] = common + own * stream.normal();
}

void continue_conditional_ar1(const Copula& copula, double count_score, int count, double* scores,
                              RandomStream& stream) {
  const double centre = copula.rho1 * count_score;
  const double tau = copula.tau();
  const double own = spread_of((1 - copula.rho1 * copula.rho1) * (1 - tau * tau));
  for (int j = 1; j < count; ++j) {
    scores[j] = centre + tau * (scores[j - 1] - centre) + own * stream.normal();
  }
}

// The claims' scores are an autoregression, and the count's score has the same covariance with each
// of its innovations. `rest` is the part of the count's score that they have not yet explained.
void continue_ar1(const Copula& copula, double count_score, int count, double* scores,
                  RandomStream& stream) {
  const double own = spread_of(1 - copula.rho2 * copula.rho2);
  const double loading = copula.rho1 * (1 - copula.rho2) / own;
  double rest = count_score - copula.rho1 * scores[0];
  double variance = 1 - copula.rho1 * copula.rho1;
  for (int j = 1; j < count; ++j) {
    const double slope = loading / variance;
    const double innovation = slope * rest + spread_of(1 - slope * loading) * stream.normal();
    scores[j] = copula.rho2 * scores[j - 1] + own * innovation;
    rest -= loading * innovation;
    variance -= loading * loading;
  }
}

}  // namespace

// A scale maps a policy's correlated normal variables to the normal scores of its margins.
class ClaimSampler::GaussianScale {
 public:
  GaussianScale(const ClaimSampler& /*sampler*/, RandomStream& /*stream*/) {}
  double operator()(double z) const { return z; }
};

class ClaimSampler::StudentScale {
 public:
  // A gamma variable of shape below 1 is one of the next shape times exp(-exponential / shape).
  // That factor is kept as a logarithm, because it can underflow.
  StudentScale(const ClaimSampler& sampler, RandomStream& stream) : sampler_(sampler) {
    const double shape = sampler.copula_.df / 2;
    base_ = scale_ = std::sqrt(shape / stream.gamma(shape < 1 ? shape + 1 : shape));
    if (shape >= 1) return;
    log_factor_ = stream.exponential() / sampler.copula_.df;
    scale_ *= std::exp(log_factor_);
  }

  double operator()(double z) const {
    const double t = z * scale_;
    const double score = sampler_.normal_from_student_(t);
    if (!std::isnan(score)) return score;
    const double stretched =
        std::isfinite(t) ? std::asinh(t)
                         : std::copysign(std::log(2 * std::abs(z) * base_) + log_factor_, z);
    return sampler_.student_.normal_from_stretched(stretched).value;
  }

 private:
  const ClaimSampler& sampler_;
  double base_;
  double scale_;
  double log_factor_ = 0;
};

ClaimSampler::ClaimSampler(const Model& model, const Laws& laws, const Execution& execution)
    : copula_(model.copula),
      first_spread_(spread_of(1 - copula_.rho1 * copula_.rho1)),
      student_(copula_.is_student() ? copula_.df : 1),
      counts_(model.count, logs_in_use(laws, laws.count_mean), laws.count_limit, execution),
      amounts_(model.amount, logs_in_use(laws, laws.location), execution) {
  if (!copula_.is_student()) return;
  const auto exact = [&](std::size_t size, const double* t, const double* /*y*/, double* out) {
    for (std::size_t i = 0; i < size; ++i) out[i] = student_.to_normal(t[i]);
  };
  normal_from_student_ = CheckedTable(exact, kStudentReach, false);
}

void ClaimSampler::draw(ClaimBatch& batch, RandomStream& stream) const {
  if (batch.laws.empty()) return;
  batch.counts.resize(batch.laws.size());
  const std::size_t claims = copula_.is_student() ? draw_scores<StudentScale>(batch, stream)
                                                  : draw_scores<GaussianScale>(batch, stream);
  batch.amounts.resize(batch.scores.size());
  amounts_(claims, batch.claim_laws.data(), batch.scores.data(), batch.amounts.data());
}

template <typename Scale>
std::size_t ClaimSampler::draw_scores(ClaimBatch& batch, RandomStream& stream) const {
  std::size_t claims = 0;
  for (std::size_t i = 0; i < batch.laws.size(); ++i) {
    const int law = batch.laws[i];
    const Scale scale(*this, stream);
    const double count_score = stream.normal();
    const int count = batch.counts[i] = counts_(law, scale(count_score));
    if (claims + count > batch.scores.size()) {
      batch.scores.resize(claims + count + batch.laws.size());
      batch.claim_laws.resize(batch.scores.size());
    }
    double* scores = &batch.scores[claims];
    scores[0] = copula_.rho1 * count_score + first_spread_ * stream.normal();
    if (count > 1) draw_later_scores(count_score, count, scores, stream);
    for (int j = 0; j < count; ++j) {
      scores[j] = scale(scores[j]);
      batch.claim_laws[claims++] = law;
    }
  }
  return claims;
}

void ClaimSampler::draw_later_scores(double count_score, int count, double* scores,
                                     RandomStream& stream) const {
  switch (copula_.structure) {
    case Structure::kExchangeable:
      return continue_exchangeable(copula_, count_score, count, scores, stream);
    case Structure::kAr1:
      return continue_ar1(copula_, count_score, count, scores, stream);
    case Structure::kConditionalAr1:
      return continue_conditional_ar1(copula_, count_score, count, scores, stream);
  }
}

}  // namespace crm
