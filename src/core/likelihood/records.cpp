#include <vector>

#include "core/likelihood/complete.h"
#include "core/likelihood/recorded.h"
#include "core/likelihood/terms.h"

namespace crm {
namespace {

// What the records of one cell share.
struct LinkedCell {
  CellPredictors predictors{};
  Dual log_positive;
  Dual log_probability;   // Of the cell's count, under the untruncated family.
  Dual log_given_claims;  // The same under the zero-truncated one, and 0 for a count of 0.
  CountStep step;
};

class RecordPass {
 public:
  RecordPass(const Portfolio& portfolio, const Point& point, const Execution& execution)
      : portfolio_(portfolio),
        records_(portfolio.records),
        point_(point),
        family_(*point.model.amount),
        scale_(point.model.copula, latent_load()),
        dependent_(!point.model.copula.independent) {
    locate_amounts();
    if (dependent_) tabulate_scores();
    if (!dependent_ && records_.log_truncation == nullptr) return;
    linked_.resize(records_.linked_size);
    parallel_slices(linked_.size(), 512, execution,
                    [&](auto /*block*/, auto begin, auto end) { link_cells(begin, end); });
  }

  std::vector<Term> terms(std::size_t begin, std::size_t end) const {
    const int first = records_.start[begin];
    const std::size_t size = records_.start[end] - first;
    std::vector<double> log_locations(size);
    for (std::size_t i = begin; i < end; ++i) {
      std::fill(log_locations.begin() + (records_.start[i] - first),
                log_locations.begin() + (records_.start[i + 1] - first),
                log_location_[records_.amount_row[i]]);
    }
    std::vector<Dual> densities(size);
    family_.log_densities(size, records_.log_amount + first, log_locations.data(),
                          densities.data());
    const std::vector<Latent> latents = amount_latents(records_.log_amount + first, log_locations);

    std::vector<Term> result(end - begin);
    std::vector<double> scratch;
    const SingleGaussian single(point_.model.copula.rho1);
    const bool gaussian = dependent_ && !point_.model.copula.is_student();
    for (std::size_t i = begin; i < end; ++i) {
      const int start = records_.start[i] - first;
      const std::size_t known = records_.start[i + 1] - records_.start[i];
      Term& term = result[i - begin];
      for (std::size_t j = 0; j < known; ++j) term.add(kByAmount, 1, densities[start + j]);
      if (gaussian && known == 1 && is_complete(i)) {
        const LinkedCell& cell = linked_[records_.link[i]];
        term.add(kByCount, -1, cell.log_given_claims);
        single.add(latents[start].score, cell.step, term);
      } else if (dependent_) {
        const int* positions =
            records_.position != nullptr ? records_.position + records_.start[i] : nullptr;
        term.add(1, dependence(i, {known, latents.data() + start, positions}, scratch));
      } else if (!is_complete(i)) {
        term.add(1, dependence(i, {}, scratch));
      }
      term.by[kByAmount] *= log_location_slope_[records_.amount_row[i]];
      if (!linked_.empty()) {
        term.by[kByCount] *= linked_[records_.link[i]].predictors.log_mean_slope;
      }
    }
    return result;
  }

 private:
  int capped_amounts(std::size_t i) const {
    return records_.capped != nullptr ? records_.capped[i] : 0;
  }
  bool is_truncated(std::size_t i) const {
    return records_.log_truncation != nullptr && records_.log_truncation[i] > -kInfinity;
  }
  bool is_complete(std::size_t i) const { return capped_amounts(i) == 0 && !is_truncated(i); }

  std::size_t latent_load() const {
    const bool ladders = records_.log_truncation != nullptr;
    return records_.start[records_.size] + (ladders ? 20 * records_.size : records_.linked_size);
  }

  void locate_amounts() {
    const MeanLink& link = portfolio_.amount_link;
    log_location_.resize(records_.amount_design.rows);
    log_location_slope_.resize(log_location_.size());
    for (int row = 0; row < records_.amount_design.rows; ++row) {
      double eta = records_.amount_design.predictor(row, point_.amount_coefficients);
      eta += point_.amount_shift * link.unit(eta);
      log_location_[row] = link.log_mean(eta);
      log_location_slope_[row] = link.slope(eta);
    }
  }

  // A scale family's score depends on the log amount less the log location alone. The table spans
  // a sample of those, and the few beyond it are computed directly.
  void tabulate_scores() {
    const std::size_t panels = std::min<std::size_t>(records_.start[records_.size] / 32, 64);
    if (panels < 20 || !family_.is_scale_family() || !family_.is_thread_safe()) return;
    double lowest = kInfinity;
    double highest = -kInfinity;
    for (std::size_t i = 0; i < records_.size; i += records_.size / 1024 + 1) {
      if (records_.start[i] == records_.start[i + 1]) continue;
      const double x =
          records_.log_amount[records_.start[i]] - log_location_[records_.amount_row[i]];
      lowest = std::min(lowest, x);
      highest = std::max(highest, x);
    }
    const double margin = 0.05 * (highest - lowest);
    score_table_ = SmoothTable([this](double x) { return family_.score(x, 0); }, lowest - margin,
                               highest + margin, panels);
    tabulated_ = true;
  }

  std::vector<Latent> amount_latents(const double* log_amounts,
                                     const std::vector<double>& log_locations) const {
    std::vector<Latent> latents;
    if (!dependent_) return latents;
    const std::size_t size = log_locations.size();
    latents.resize(size);
    if (tabulated_) {
      for (std::size_t j = 0; j < size; ++j) {
        latents[j].score = score_table_(log_amounts[j] - log_locations[j]);
      }
    } else {
      std::vector<Dual> scores(size);
      family_.scores(size, log_amounts, log_locations.data(), scores.data());
      for (std::size_t j = 0; j < size; ++j) latents[j].score = scores[j];
    }
    if (point_.model.copula.is_student()) {
      for (Latent& latent : latents) latent = scale_.latent(latent.score);
    }
    return latents;
  }

  void link_cells(std::size_t begin, std::size_t end) {
    const std::size_t size = end - begin;
    std::vector<int> counts(size);
    std::vector<double> log_means(size);
    for (std::size_t i = 0; i < size; ++i) {
      const int cell = records_.linked_cells[begin + i];
      linked_[begin + i].predictors = cell_predictors(portfolio_, point_, cell);
      log_means[i] = linked_[begin + i].predictors.log_mean;
      counts[i] = portfolio_.cells.count[cell];
    }
    const CountFamily& family = *point_.model.count;
    std::vector<Dual> values(2 * size);
    family.log_probabilities(size, counts.data(), log_means.data(), values.data());
    family.log_positives(size, log_means.data(), values.data() + size);
    std::vector<std::size_t> with_claims;
    for (std::size_t i = 0; i < size; ++i) {
      linked_[begin + i].log_probability = values[i];
      linked_[begin + i].log_positive = values[size + i];
      if (counts[i] == 0) continue;
      linked_[begin + i].log_given_claims = values[i] - values[size + i];
      if (!dependent_) continue;
      counts[with_claims.size()] = counts[i];
      log_means[with_claims.size()] = log_means[i];
      with_claims.push_back(begin + i);
    }
    family.steps(with_claims.size(), counts.data(), log_means.data(), values.data());
    for (std::size_t i = 0; i < with_claims.size(); ++i) {
      linked_[with_claims[i]].step = {scale_.latent(values[2 * i]),
                                      scale_.latent(values[2 * i + 1])};
    }
  }

  // The record's term apart from the densities of its exact amounts.
  Term dependence(std::size_t i, const KnownAmounts& amounts, std::vector<double>& scratch) const {
    const int capped = capped_amounts(i);
    const bool truncated = is_truncated(i);
    if (!truncated && !dependent_) {
      Term term;
      if (capped > 0) term.add(kByAmount, capped, normal_log_cdf(-score(i, records_.log_cap)));
      return term;
    }
    if (!truncated && capped == 0 && amounts.size == 0) return {};
    const LinkedCell& cell = linked_[records_.link[i]];
    const int count = portfolio_.cells.count[records_.linked_cells[records_.link[i]]];
    if (truncated) return truncated_term(i, amounts, capped, count, cell);
    Term term = capped == 0 ? complete_term(scale_, amounts, cell.step, scratch)
                            : capped_term(scale_, amounts, exceedances(i, capped, 0), cell.step);
    term.add(kByCount, -1, cell.log_given_claims);
    return term;
  }

  Term truncated_term(std::size_t i, const KnownAmounts& amounts, int capped, int count,
                      const LinkedCell& cell) const {
    const ZeroModel& zeros = portfolio_.zeros;
    if (count == 0 && zeros.is_truncated()) return {};  // The cell has ruled the policy out.
    const int unknown = count - capped - (records_.start[i + 1] - records_.start[i]);
    const Truncation truncation{scale_.latent(score(i, records_.log_truncation)),
                                *point_.model.count, cell.predictors.log_mean};
    Term term = recorded_term(scale_, amounts, exceedances(i, capped, unknown), count, truncation);
    if (count == 0) {  // Nothing recorded: either no claims, or only small ones.
      term.add(1, zeros.with_claims(cell.log_positive, cell.log_positive, cell.predictors.zero));
      term.add(-1, zeros.without_claims(cell.log_probability, cell.predictors.zero));
      return log_add(Term(), term);
    }
    term.add(kByCount, -1, cell.log_given_claims);
    // Such data holds only the policies that have a recorded claim.
    if (zeros.is_truncated()) term.add(-1, any_recorded_term(scale_, truncation));
    return term;
  }

  Dual score(std::size_t i, const double* log_amounts) const {
    return family_.score(log_amounts[i], log_location_[records_.amount_row[i]]);
  }

  // A recorded claim of unknown amount is known to exceed the truncation point.
  std::vector<Exceedance> exceedances(std::size_t i, int capped, int unknown) const {
    std::vector<Exceedance> result;
    if (capped > 0) result.push_back({scale_.latent(score(i, records_.log_cap)), capped});
    if (unknown > 0) result.push_back({scale_.latent(score(i, records_.log_truncation)), unknown});
    return result;
  }

  const Portfolio& portfolio_;
  const Records& records_;
  const Point& point_;
  const AmountFamily& family_;
  LatentScale scale_;
  bool dependent_;
  std::vector<double> log_location_;
  std::vector<double> log_location_slope_;
  SmoothTable score_table_{nullptr};
  bool tabulated_ = false;
  std::vector<LinkedCell> linked_;
};

}  // namespace

// A truncated record takes a thousand times as long as a complete one.
std::size_t record_block_size(const Records& records) {
  return records.log_truncation != nullptr ? 16 : 256;
}

void record_terms(const Portfolio& portfolio, const Point& point, const Execution& execution,
                  const TermSink& sink) {
  const Execution permitted = point.model.permitted(execution);
  const RecordPass pass(portfolio, point, permitted);
  parallel_slices(portfolio.records.size, record_block_size(portfolio.records), permitted,
                  [&](std::size_t block, std::size_t begin, std::size_t end) {
                    sink(block, begin, end, pass.terms(begin, end).data());
                  });
}

}  // namespace crm
