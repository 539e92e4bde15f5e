// Link functions, and the probability of a count under each treatment of zero.
#ifndef COPULACRM_CORE_LIKELIHOOD_LINKS_H_
#define COPULACRM_CORE_LIKELIHOOD_LINKS_H_

#include <cstdint>
#include <string>

#include "core/likelihood/term.h"

namespace crm {

// The mean is exp(eta), or eta to some power.
class MeanLink {
 public:
  // Throws std::invalid_argument for a name that is not R's, as do the others here.
  explicit MeanLink(const std::string& name = "log");

  bool is_log() const { return power_ == 0; }
  // NaN where the mean is not positive.
  double log_mean(double eta) const { return power_ == 0 ? eta : power_ * std::log(eta); }
  double slope(double eta) const { return power_ == 0 ? 1 : power_ / eta; }
  // A change in eta that changes the mean by about its own size.
  double unit(double eta) const { return power_ == 0 ? 1 : eta; }

 private:
  double power_;
};

class ZeroModel {
 public:
  explicit ZeroModel(const std::string& kind = "plain", const std::string& link = "logit");

  bool is_plain() const { return kind_ == Kind::kPlain; }
  bool has_predictor() const { return kind_ == Kind::kHurdle || kind_ == Kind::kInflation; }
  bool is_truncated() const { return kind_ == Kind::kTruncated; }
  // Whether with_claims() reads `log_positive`.
  bool rescales() const { return kind_ == Kind::kHurdle || kind_ == Kind::kTruncated; }

  // The model's log P(N = 0), from the family's.
  Term without_claims(const Dual& log_zero, double eta) const;
  // The model's log probability of some positive counts, from the family's, and the family's
  // log P(N > 0).
  Term with_claims(const Dual& log_probability, const Dual& log_positive, double eta) const;

 private:
  enum class Kind : std::uint8_t { kPlain, kHurdle, kInflation, kTruncated };
  enum class Link : std::uint8_t { kLogit, kProbit, kCloglog };

  // The logarithm of the inverse link or of its complement, with slope 0 in eta.
  Dual log_linked(double eta, bool complement) const;

  Kind kind_;
  Link link_;
};

// log(exp(x) + exp(y)).
Term log_add(const Term& x, const Term& y);

}  // namespace crm

#endif  // COPULACRM_CORE_LIKELIHOOD_LINKS_H_
