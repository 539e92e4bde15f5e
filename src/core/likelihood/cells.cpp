#include <vector>

#include "core/likelihood/terms.h"

namespace crm {

void cell_terms(const Portfolio& portfolio, const Point& point, const Execution& execution,
                const TermSink& sink) {
  const Cells& cells = portfolio.cells;
  const CountFamily& family = *point.model.count;
  const auto block_terms = [&](std::size_t block, std::size_t begin, std::size_t end) {
    const std::size_t size = end - begin;
    const int* counts = cells.count + begin;
    std::vector<CellPredictors> predictors(size);
    std::vector<double> log_means(size);
    std::vector<double> log_means_with_claims;
    for (std::size_t i = 0; i < size; ++i) {
      predictors[i] = cell_predictors(portfolio, point, static_cast<int>(begin + i));
      log_means[i] = predictors[i].log_mean;
      if (counts[i] > 0 && portfolio.zeros.rescales()) {
        log_means_with_claims.push_back(log_means[i]);
      }
    }
    std::vector<Dual> log_probabilities(size);
    family.log_probabilities(size, counts, log_means.data(), log_probabilities.data());
    std::vector<Dual> log_positives(log_means_with_claims.size() + 1);
    family.log_positives(log_means_with_claims.size(), log_means_with_claims.data(),
                         log_positives.data());

    std::vector<Term> terms(size);
    const Dual* log_positive = log_positives.data();
    for (std::size_t i = 0; i < size; ++i) {
      const double eta = predictors[i].zero;
      if (portfolio.zeros.is_plain()) {
        terms[i].add(kByCount, 1, log_probabilities[i]);
      } else if (counts[i] == 0) {
        terms[i] = portfolio.zeros.without_claims(log_probabilities[i], eta);
      } else {
        terms[i] = portfolio.zeros.with_claims(log_probabilities[i], *log_positive, eta);
        if (portfolio.zeros.rescales()) ++log_positive;
      }
      terms[i].by[kByCount] *= predictors[i].log_mean_slope;
    }
    sink(block, begin, end, terms.data());
  };
  parallel_slices(cells.size, kCellBlock, point.model.permitted(execution), block_terms);
}

}  // namespace crm
