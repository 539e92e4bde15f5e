#include "core/aggregate/claim_law.h"

namespace crm::aggregate {

AmountMap::AmountMap(const Model& model, Interval log_locations)
    : family_(*model.amount), has_mean_(family_.tail_index() > 1), spikes_(model, log_locations) {
  if (!family_.is_scale_family()) return;
  standard_log_amount_ = log_amount_table(family_, 0, LatentAxis(kInfinity), 1);
  if (standard_log_amount_->excess() > 1) standard_log_amount_.reset();
}

std::vector<double> AmountMap::log_amounts(const std::vector<double>& scores,
                                           const std::vector<double>& log_locations) const {
  std::vector<double> result(scores.size(), kNaN);
  for (std::size_t i = 0; standard_log_amount_ && i < scores.size(); ++i) {
    const MomentTable& table = *standard_log_amount_;
    if (std::abs(table.range().position(scores[i])) < 1)
      result[i] = log_locations[i] + table(scores[i]);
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
