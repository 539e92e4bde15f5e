// The loss that one claim brings, at one location and under one cover's per-claim terms.
#ifndef COPULACRM_CORE_AGGREGATE_CLAIM_LAW_H_
#define COPULACRM_CORE_AGGREGATE_CLAIM_LAW_H_

#include <optional>
#include <vector>

#include "core/aggregate/spikes.h"
#include "core/cover.h"
#include "core/moments/claim_curve.h"

namespace crm::aggregate {

// An amount family's maps between amounts and normal scores, for many points at a time.
class AmountMap {
 public:
  // For policies at these locations.
  AmountMap(const Model& model, Interval log_locations);

  std::vector<double> log_amounts(const std::vector<double>& scores,
                                  const std::vector<double>& log_locations) const;
  // Amounts may be 0 or infinite.
  std::vector<double> scores(const std::vector<double>& amounts, double log_location) const;
  bool has_mean() const { return has_mean_; }
  const Spikes& spikes() const { return spikes_; }

 private:
  const AmountFamily& family_;
  bool has_mean_;
  Spikes spikes_;
  std::optional<MomentTable> standard_log_amount_;  // Of a scale family, if it is accurate.
};

// Where a cover's claim_loss() is flat, which gives the loss an atom.
struct Flats {
  explicit Flats(const Cover& cover);

  // Whether the loss stops growing.
  bool is_final() const { return zero_until == kInfinity || (level > 0 && to == kInfinity); }

  double zero_until = 0;  // Amounts up to this bring no loss.
  double level = 0;       // The loss of the amounts between `from` and `to`; 0 if none is flat.
  double from = kInfinity;
  double to = kInfinity;
};

// The least amount that brings this positive loss, or infinity.
double amount_for_loss(const Cover& cover, double loss);

struct ClaimLaw {
  const AmountMap* amounts;
  double log_location;
  Cover cover;

  std::vector<double> log_amounts(const std::vector<double>& scores) const {
    return amounts->log_amounts(scores, std::vector<double>(scores.size(), log_location));
  }
  std::vector<double> scores(const std::vector<double>& values) const {
    return amounts->scores(values, log_location);
  }
  bool has_mean() const { return amounts->has_mean() || Flats(cover).is_final(); }
};

}  // namespace crm::aggregate

#endif  // COPULACRM_CORE_AGGREGATE_CLAIM_LAW_H_
