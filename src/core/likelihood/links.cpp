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

void add_zero_part(double weight, const Dual& x, const Term& term) {
  term.value() += weight * x.value;
  term.by_predictor(kZeroPart) += weight * x.slope[0];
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

void ZeroModel::add_modified_zero(const Jet& log_zero, double eta, double weight,
                                  const Term& term) const {
  if (kind_ == Kind::kTruncated) return add_zero_part(weight, -kInfinity, term);
  if (kind_ == Kind::kHurdle) return add_zero_part(weight, log_linked(eta, true), term);
  // A certain zero, or else one of the family's, whose log probability has slot 1 here.
  const Dual sum =
      log_add(log_linked(eta, true) + Dual::variable(log_zero.value, 1), log_linked(eta, false));
  add_zero_part(weight, sum, term);
  if (sum.slope[1] != 0) term.add_count(weight * sum.slope[1], {0, log_zero.slopes});
}

void ZeroModel::add_with_claims(const Jet& log_probability, const Jet& log_positive, double eta,
                                const Term& term) const {
  term.add_count(1, log_probability);
  if (rescales()) term.add_count(-1, log_positive);
  if (has_predictor()) add_zero_part(1, log_linked(eta, kind_ == Kind::kInflation), term);
}

}  // namespace crm
