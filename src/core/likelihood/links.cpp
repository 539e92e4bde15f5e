#include "core/likelihood/links.h"

#include <algorithm>
#include <stdexcept>

#include "core/numeric/normal.h"

namespace crm {
namespace {

std::size_t position_of(const std::string& name, std::initializer_list<const char*> names) {
  const auto* found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) throw std::invalid_argument("unknown option: " + name);
  return found - names.begin();
}

Term zero_term(const Dual& x) {
  Term term;
  term.value = x.value;
  term.by[kByZero] = x.slope[0];
  return term;
}

}  // namespace

MeanLink::MeanLink(const std::string& name) {
  constexpr std::array<double, 4> kPowers{0, 1, 2, -1};
  power_ = kPowers[position_of(name, {"log", "identity", "sqrt", "inverse"})];
}

ZeroModel::ZeroModel(const std::string& kind, const std::string& link)
    : kind_(static_cast<Kind>(position_of(kind, {"plain", "hurdle", "inflation", "truncated"}))),
      link_(static_cast<Link>(position_of(link, {"logit", "probit", "cloglog"}))) {}

Dual ZeroModel::log_linked(double eta, bool complement) const {
  const Dual x = Dual::variable(eta, 0);
  if (link_ == Link::kCloglog) return complement ? -exp(x) : log_event_probability(x);
  const Dual signed_x = complement ? -x : x;
  return link_ == Link::kLogit ? -log1p_exp(-signed_x) : normal_log_cdf(signed_x);
}

Term ZeroModel::without_claims(const Dual& log_zero, double eta) const {
  if (kind_ == Kind::kTruncated) return {-kInfinity, {}};
  Term term = has_predictor() ? zero_term(log_linked(eta, true)) : Term();
  if (kind_ == Kind::kHurdle) return term;
  term.add(kByCount, 1, log_zero);
  return kind_ == Kind::kPlain ? term : log_add(term, zero_term(log_linked(eta, false)));
}

Term ZeroModel::with_claims(const Dual& log_probability, const Dual& log_positive,
                            double eta) const {
  Term term = has_predictor() ? zero_term(log_linked(eta, kind_ == Kind::kInflation)) : Term();
  term.add(kByCount, 1, rescales() ? log_probability - log_positive : log_probability);
  return term;
}

Term log_add(const Term& x, const Term& y) {
  if (x.value == -kInfinity) return y;
  if (y.value == -kInfinity) return x;
  const Dual sum = log_add(Dual::variable(x.value, 0), Dual::variable(y.value, 1));
  Term result;
  result.add(sum.slope[0], x);
  result.add(sum.slope[1], y);
  result.value = sum.value;
  return result;
}

}  // namespace crm
