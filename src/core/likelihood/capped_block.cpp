// The kind "capped": policies with amounts that are known only to reach a cap.
#include "core/likelihood/claims_block.h"
#include "core/likelihood/recorded.h"

namespace crm {
namespace {

class CappedBlock final : public ClaimsBlock {
 public:
  CappedBlock(const Regressions& regressions, const Fields& fields)
      : ClaimsBlock(regressions, fields),
        capped_(fields.integers("capped", size())),
        log_cap_(fields.doubles("log_cap", size())) {}

  std::size_t slice_size() const override { return 64; }  // Each policy is an integral.

 private:
  void complete_terms(ClaimsSlice& slice) const override {
    const LatentScale& scale = slice.pass.scale();
    const Jets caps = slice.scores(log_cap_);
    for (std::size_t i = slice.begin; i < slice.end; ++i) {
      const Latent cap = scale.latent(caps[i - slice.begin]);
      const Term term = slice.term(i);
      if (scale.copula().independent) {
        term.value() += capped_[i] * normal_log_cdf(-cap.value);
        term.chain_amount(-capped_[i] * normal_hazard(cap.value), cap);
      } else {
        add_capped(scale, slice.amounts(i), {{cap, capped_[i]}}, slice.pass.cell(i).step, term);
        slice.pass.cell(i).condition(term);
      }
    }
  }

  const int* capped_;  // How many such amounts each policy has.
  const double* log_cap_;
};

const bool kRegistered = register_block<CappedBlock>("capped");

}  // namespace
}  // namespace crm
