#include "core/numeric/special.h"

#include <boost/math/special_functions/digamma.hpp>
#include <boost/math/special_functions/gamma.hpp>

#include "core/numeric/boost_policy.h"

namespace crm {
namespace {

// Terms grow as the root of the shapes, so this many serve shapes beyond 1e8.
constexpr int kMaxTerms = 200000;
constexpr double kPrecision = 2e-16;

// Whether a last factor of a continued fraction changes neither its value nor its slopes. At a
// whole shape the value ends early while the slopes go on. NaN counts as settled.
bool is_settled(const Dual& factor, const Dual& product) {
  if (std::abs(factor.value - 1) > 2 * kPrecision) return false;
  for (int i = 0; i < Dual::kSlots; ++i) {
    const double size = 1 + std::abs(product.slope[i] / product.value);
    if (std::abs(factor.slope[i]) > 1e-14 * size) return false;
  }
  return true;
}

// b0 + a1 / (b1 + a2 / (b2 + ...)) by Lentz's method, where term(j, a, b) sets aj and bj.
template <typename Term>
Dual continued_fraction(const Dual& first, const Term& term) {
  Dual value = first;
  Dual numerators = first;
  Dual denominators = 0.0;
  Dual a;
  Dual b;
  bool was_settled = false;
  for (int j = 1; j < kMaxTerms; ++j) {
    term(j, a, b);
    denominators = 1 / (b + a * denominators);
    numerators = b + a / numerators;
    const Dual factor = numerators * denominators;
    value *= factor;
    // Twice in a row, because odd and even terms can differ greatly in size.
    const bool settled = is_settled(factor, value);
    if (settled && was_settled) return value;
    was_settled = settled;
  }
  return kNaN;
}

// The beta distribution's kernel x^a (1 - x)^b / B(a, b) over its lower tail (DLMF 8.17.22).
Dual beta_fraction(const Dual& a, const Dual& b, const Dual& x) {
  return a * continued_fraction(1.0, [&](int j, Dual& numerator, Dual& denominator) {
           const int half = j / 2;
           const double m = half;
           const Dual top = j % 2 == 0 ? m * (b - m) : -(a + m) * (a + b + m);
           numerator = top * x / ((a + (j - 1.0)) * (a + static_cast<double>(j)));
           denominator = 1.0;
         });
}

}  // namespace

double log_gamma(double x) { return boost::math::lgamma(x, BoostPolicy()); }

Dual log_gamma(const Dual& x) {
  if (!(x.value > 0) || std::isinf(x.value)) return kNaN;
  return chain(log_gamma(x.value), boost::math::digamma(x.value, BoostPolicy()), x);
}

Tail GammaTails::tail(const Dual& log_x) const {
  const Dual x = exp(log_x);
  if (x.value == 0 && std::isinf(log_x.value)) return {-kInfinity, false};
  if (std::isinf(x.value)) return {-kInfinity, true};
  const Dual kernel = shape_ * log_x - x - log_gamma_;
  // The fraction is then x to the last bit, and further out its slopes would underflow.
  if (x.value > 1e100) return {kernel - log_x, true};
  if (x.value > shape_.value + 2) {
    const Dual fraction = continued_fraction(x + 1.0 - shape_, [&](int j, Dual& a, Dual& b) {
      a = j * (shape_ - j);
      b = x + (2.0 * j + 1) - shape_;
    });
    return {kernel - log(fraction), true};
  }
  Dual term = 1 / shape_;
  Dual sum = term;
  for (int j = 1; term.value > 0.1 * kPrecision * sum.value; ++j) {
    if (j == kMaxTerms) return {kNaN, false};
    term *= x / (shape_ + j);
    sum += term;
  }
  return {kernel + log(sum), false};
}

Dual BetaTails::log_density(const Dual& log_odds) const {
  // Both logarithms come from the one that is near zero, so that neither cancels.
  if (log_odds.value > 0) return -(a_ + b_) * log1p_exp(-log_odds) - b_ * log_odds - log_beta_;
  return a_ * log_odds - (a_ + b_) * log1p_exp(log_odds) - log_beta_;
}

Tail BetaTails::tail(const Dual& log_odds) const {
  if (std::isinf(log_odds.value)) return {-kInfinity, log_odds.value > 0};
  const bool upper = log_odds.value > std::log((a_.value + 1) / (b_.value + 1));
  const Dual x = exp(-log1p_exp(upper ? log_odds : -log_odds));
  const Dual fraction = upper ? beta_fraction(b_, a_, x) : beta_fraction(a_, b_, x);
  return {log_density(log_odds) - log(fraction), upper};
}

}  // namespace crm
