// What the kinds of block that hold single claims share. An observation is a policy, and its term
// is what its log density has beyond the term of its cell in the block of counts.
#ifndef COPULACRM_CORE_LIKELIHOOD_CLAIMS_BLOCK_H_
#define COPULACRM_CORE_LIKELIHOOD_CLAIMS_BLOCK_H_

#include <optional>
#include <vector>

#include "core/likelihood/block.h"
#include "core/likelihood/claim_means.h"
#include "core/likelihood/complete.h"

namespace crm {

// What the policies of one cell share.
struct CellCount {
  int count = 0;
  CellPredictors predictors{};
  Jet log_probability;  // Of the count, under the untruncated family.
  Jet log_positive;
  CountStep step;

  // Takes log P(N = count | N > 0) from a term that holds the joint density of count and amounts.
  void condition(const Term& term) const {
    if (count == 0) return;
    term.add_count(-1, log_probability);
    term.add_count(1, log_positive);
  }
};

class ClaimsPass;

// Some neighbouring policies of a block, whose terms hold the log densities of their exact amounts.
struct ClaimsSlice {
  const ClaimsPass& pass;
  std::size_t begin;
  std::size_t end;
  std::vector<Latent> latents;  // Of the exact amounts. Empty under independence.
  Terms terms;

  Term term(std::size_t i) { return terms[i - begin]; }
  KnownAmounts amounts(std::size_t i) const;
  // The normal score of one amount for each policy, such as its cap.
  Jets scores(const double* log_amounts) const;
};

class ClaimsBlock : public Block {
 public:
  ClaimsBlock(const Regressions& regressions, const Fields& fields);

  // Policy i has the exact amounts from start(i) up to start(i + 1).
  int start(std::size_t i) const { return start_[i]; }

  bool reads(Part part, const Model& model) const override {
    return part == kAmountPart || (part == kCountPart && !model.copula.independent);
  }
  std::size_t slice_size() const override { return 256; }
  void visit(const Point& point, Layout layout, const Execution& execution,
             const TermSink& sink) const final;

 private:
  friend class ClaimsPass;
  friend struct ClaimsSlice;

  // Adds all but the densities of the exact amounts.
  virtual void complete_terms(ClaimsSlice& slice) const = 0;
  // About how many thresholds of counts a pass turns into latent scores.
  virtual std::size_t threshold_load() const { return distinct_cells_; }

  const int* start_;
  const double* log_amount_;
  const int* position_;  // Of each amount among its policy's claims. Null if no claim is skipped.
  std::size_t distinct_cells_;
  const int* cells_;  // The distinct cells of the policies,
  const int* place_;  // and each policy's place among them.
};

// A block at one set of coefficients.
class ClaimsPass {
 public:
  ClaimsPass(const ClaimsBlock& block, const Point& point, Layout layout,
             const Execution& execution);

  const Model& model() const { return point_.model; }
  const LatentScale& scale() const { return scale_; }
  // Only if the block reads the count's predictor.
  const CellCount& cell(std::size_t i) const { return cells_[block_.place_[i]]; }

  Terms terms(std::size_t begin, std::size_t end) const;

 private:
  friend struct ClaimsSlice;

  void find_costs(const Execution& execution);
  void tabulate_scores();
  Jets amount_scores(const double* log_amounts, const std::vector<double>& log_locations) const;
  std::array<Jets, 3> describe_cells(std::size_t begin, std::size_t end);
  int amount_row(std::size_t i) const { return block_.rows(kAmountPart).row(i); }
  std::size_t cost_row(std::size_t i) const {
    return model().copula.independent ? 0 : block_.place_[i];
  }
  double log_location(std::size_t i) const {
    return log_modelled_[amount_row(i)] - (log_costs_ ? *log_costs_->row(cost_row(i)) : 0);
  }

  const ClaimsBlock& block_;
  const Point& point_;
  Layout layout_;
  bool slopes_;
  LatentScale scale_;
  std::vector<double> log_modelled_;  // The location or the mean cost, by row of its design.
  std::vector<double> log_modelled_slope_;
  std::optional<Terms> log_costs_;  // At location 1, if the mean cost is modelled.
  PreciseTable score_table_;
  std::vector<CellCount> cells_;
  std::vector<std::array<Jets, 3>> cell_slopes_;  // What `cells_` points into.
};

inline KnownAmounts ClaimsSlice::amounts(std::size_t i) const {
  if (latents.empty()) return {};
  const ClaimsBlock& block = pass.block_;
  return {static_cast<std::size_t>(block.start(i + 1) - block.start(i)),
          latents.data() + (block.start(i) - block.start(begin)),
          block.position_ != nullptr ? block.position_ + block.start(i) : nullptr};
}

}  // namespace crm

#endif  // COPULACRM_CORE_LIKELIHOOD_CLAIMS_BLOCK_H_
