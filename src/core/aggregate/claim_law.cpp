#include "core/aggregate/claim_law.h"

namespace crm::aggregate {

AmountMap::AmountMap(const AmountFamily& family)
    : family_(family), has_mean_(family.tail_index() > 1) {
  if (family.is_scale_family() && family.is_thread_safe()) {
    const auto exact = [&](std::vector<double> z) {
      return family.log_quantiles_at(std::move(z), 0);
    };
    // Beyond 11 lies a probability of 1e-28, which few questions reach. A mixture
    // needs the finer levels where one component gives way to another.
    standard_log_amount_ = PreciseTable::even(exact, 1, {-11, 11}, 33, full_precision, 4);
  }
}

std::vector<double> AmountMap::log_amounts(const std::vector<double>& scores,
                                           const std::vector<double>& log_locations) const {
  std::vector<double> result(scores.size());
  for (std::size_t i = 0; i < scores.size(); ++i) {
    result[i] = log_locations[i] + standard_log_amount_.find(scores[i]);
  }
  family_.fill_log_quantiles(
      scores.size(), scores.data(), [&](std::size_t i) { return log_locations[i]; }, result.data());
  return result;
}

std::vector<double> AmountMap::scores(const std::vector<double>& amounts,
                                      double log_location) const {
  std::vector<double> result;
  std::vector<double> log_amounts;
  for (const double amount : amounts) {
    result.push_back(std::log(amount));
    log_amounts.push_back(std::isinf(result.back()) ? log_location : result.back());
  }
  const std::vector<double> log_locations(amounts.size(), log_location);
  const Jets scores =
      family_.scores(amounts.size(), log_amounts.data(), log_locations.data(), false);
  for (std::size_t i = 0; i < amounts.size(); ++i) {
    if (!std::isinf(result[i])) result[i] = scores[i].value;
  }
  return result;
}

Flats::Flats(const Cover& cover) {
  const bool pays = cover.share > 0 && cover.limit > 0;
  if (!cover.retained) {
    zero_until = pays ? cover.deductible : kInfinity;
    if (pays && cover.limit < kInfinity) {
      level = cover.share * cover.limit;
      from = cover.deductible + cover.limit;
    }
  } else if (pays && cover.share == 1 && cover.deductible == 0) {
    zero_until = cover.limit;
  } else if (pays && cover.share == 1) {
    level = from = cover.deductible;
    to = cover.deductible + cover.limit;
  }
}

double amount_for_loss(const Cover& cover, double loss) {
  if (!cover.retained) {
    const double inside = loss / cover.share;
    return inside <= cover.limit ? cover.deductible + inside : kInfinity;
  }
  if (loss <= cover.deductible) return loss;
  const double inside = (loss - cover.deductible) / (1 - cover.share);
  return inside <= cover.limit ? cover.deductible + inside : loss + cover.share * cover.limit;
}

}  // namespace crm::aggregate
