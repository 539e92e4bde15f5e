// The kind "truncated": policies whose small claims go unrecorded. The count of the cell is that of
// the recorded claims, which may be none, and some of them may be capped.
#include "core/likelihood/claims_block.h"
#include "core/likelihood/recorded.h"

namespace crm {
namespace {

class TruncatedBlock final : public ClaimsBlock {
 public:
  TruncatedBlock(const Regressions& regressions, const Fields& fields)
      : ClaimsBlock(regressions, fields),
        capped_(fields.integers("capped", size())),
        log_cap_(fields.doubles("log_cap", size())),
        log_truncation_(fields.doubles("log_truncation", size())) {}

  bool reads(Part /*part*/, const Model& /*model*/) const override { return true; }
  // Each policy is an integral of a sum over some twenty counts.
  std::size_t slice_size() const override { return 16; }

 private:
  std::size_t threshold_load() const override { return 20 * size(); }

  void complete_terms(ClaimsSlice& slice) const override {
    const LatentScale& scale = slice.pass.scale();
    const ZeroModel& zeros = regressions().zeros;
    const Jets points = slice.scores(log_truncation_);
    const Jets caps = log_cap_ != nullptr ? slice.scores(log_cap_) : Jets();
    for (std::size_t i = slice.begin; i < slice.end; ++i) {
      const CellCount& cell = slice.pass.cell(i);
      if (cell.count == 0 && zeros.is_truncated()) continue;  // The cell has ruled the policy out.
      const Truncation truncation{scale.latent(points[i - slice.begin]), *slice.pass.model().count,
                                  cell.predictors.log_mean};
      std::vector<Exceedance> exceedances;
      if (capped_[i] > 0) exceedances.push_back({scale.latent(caps[i - slice.begin]), capped_[i]});
      // A recorded claim of unknown amount is known to exceed the truncation point.
      const int unknown = cell.count - capped_[i] - (start(i + 1) - start(i));
      if (unknown > 0) exceedances.push_back({truncation.point, unknown});

      const Term term = slice.term(i);
      add_recorded(scale, slice.amounts(i), exceedances, cell.count, truncation, term);
      cell.condition(term);
      if (cell.count == 0) {  // No claims, as the cell has it, or else only small ones.
        zeros.add_with_claims(cell.log_positive, cell.log_positive, cell.predictors.zero, term);
        zeros.add_without_claims(cell.log_probability, cell.predictors.zero, -1, term);
        term.log1p_exp();
      } else if (zeros.is_truncated()) {  // Such data hold only policies with a recorded claim.
        Terms any(term.layout());
        add_any_recorded(scale, truncation, any[0]);
        term.add(-1, any[0]);
      }
    }
  }

  const int* capped_;
  const double* log_cap_;  // Null if no amount is capped.
  const double* log_truncation_;
};

const bool kRegistered = register_block<TruncatedBlock>("truncated");

}  // namespace
}  // namespace crm
