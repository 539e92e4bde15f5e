// The kind "counts": an observation is a cell, and its term is log P(N = count).
#include <vector>

#include "core/likelihood/block.h"

namespace crm {
namespace {

class CountsBlock final : public Block {
 public:
  using Block::Block;

  bool reads(Part part, const Model& /*model*/) const override { return part != kAmountPart; }
  std::size_t slice_size() const override { return 1024; }

  void visit(const Point& point, Layout layout, const Execution& execution,
             const TermSink& sink) const override {
    parallel_slices(size(), slice_size(), execution, [&](std::size_t slice, auto begin, auto end) {
      sink(slice, begin, end, terms(point, layout, begin, end - begin));
    });
  }

 private:
  Terms terms(const Point& point, Layout layout, std::size_t first, std::size_t size) const {
    const ZeroModel& zeros = regressions().zeros;
    const int* counts = regressions().count + first;
    std::vector<CellPredictors> predictors(size);
    std::vector<double> log_means(size);
    std::vector<double> rescaled;  // The log means of the cells that need P(N > 0).
    for (std::size_t i = 0; i < size; ++i) {
      predictors[i] = regressions().cell(static_cast<int>(first + i), point);
      log_means[i] = predictors[i].log_mean;
      if (counts[i] > 0 && zeros.rescales()) rescaled.push_back(log_means[i]);
    }
    const CountFamily& family = *point.model.count;
    const bool slopes = layout.count_slopes > 0;
    const Jets log_probabilities = family.log_probabilities(size, counts, log_means.data(), slopes);
    const Jets log_positives = family.log_positives(rescaled.size(), rescaled.data(), slopes);

    Terms result({layout.count_slopes, 0}, size);
    for (std::size_t i = 0, next = 0; i < size; ++i) {
      const Term term = result[i];
      if (counts[i] == 0) {
        zeros.add_without_claims(log_probabilities[i], predictors[i].zero, 1, term);
      } else {
        zeros.add_with_claims(log_probabilities[i],
                              zeros.rescales() ? log_positives[next++] : Jet(), predictors[i].zero,
                              term);
      }
      if (slopes) term.by_predictor(kCountPart) *= predictors[i].log_mean_slope;
    }
    return result;
  }
};

const bool kRegistered = register_block<CountsBlock>("counts");

}  // namespace
}  // namespace crm
