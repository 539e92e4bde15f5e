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

  bool has_predictor() const { return kind_ == Kind::kHurdle || kind_ == Kind::kInflation; }
  bool is_truncated() const { return kind_ == Kind::kTruncated; }
  // Whether add_with_claims() reads `log_positive`.
  bool rescales() const { return kind_ == Kind::kHurdle || kind_ == Kind::kTruncated; }

  // Adds `weight` times the model's log P(N = 0), from the family's.
  void add_without_claims(const Jet& log_zero, double eta, double weight, const Term& term) const {
    if (kind_ == Kind::kPlain) return term.add_count(weight, log_zero);
    add_modified_zero(log_zero, eta, weight, term);
  }
  // Adds the model's log probability of some positive counts, from the family's, and the family's
  // log P(N > 0).
  void add_with_claims(const Jet& log_probability, const Jet& log_positive, double eta,
                       const Term& term) const;

 private:
  enum class Kind : std::uint8_t { kPlain, kHurdle, kInflation, kTruncated };
  enum class Link : std::uint8_t { kLogit, kProbit, kCloglog };

  // The logarithm of the inverse link or of its complement, with slope 0 in eta.
  Dual log_linked(double eta, bool complement) const;

  void add_modified_zero(const Jet& log_zero, double eta, double weight, const Term& term) const;

  Kind kind_;
  Link link_;
};

}  // namespace crm

#endif  // COPULACRM_CORE_LIKELIHOOD_LINKS_H_
