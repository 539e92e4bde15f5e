// The kind "complete": policies whose known amounts are all exact.
#include "core/likelihood/claims_block.h"

namespace crm {
namespace {

class CompleteBlock final : public ClaimsBlock {
 public:
  using ClaimsBlock::ClaimsBlock;

 private:
  void complete_terms(ClaimsSlice& slice) const override {
    const Copula& copula = slice.pass.model().copula;
    if (copula.independent) return;
    const SingleGaussian single(copula.rho1);
    std::vector<double> scratch;
    for (std::size_t i = slice.begin; i < slice.end; ++i) {
      const KnownAmounts amounts = slice.amounts(i);
      const CellCount& cell = slice.pass.cell(i);
      const Term term = slice.term(i);
      if (amounts.size == 1 && !copula.is_student()) {
        single.add(amounts.latents[0], cell.step, term);
      } else {
        add_complete(slice.pass.scale(), amounts, cell.step, scratch, term);
      }
      cell.condition(term);
    }
  }
};

const bool kRegistered = register_block<CompleteBlock>("complete");

}  // namespace
}  // namespace crm
