// The terms of a portfolio's log-likelihood at one set of coefficients.
#ifndef COPULACRM_CORE_LIKELIHOOD_TERMS_H_
#define COPULACRM_CORE_LIKELIHOOD_TERMS_H_

#include <cstddef>
#include <functional>

#include "core/likelihood/portfolio.h"
#include "core/model.h"

namespace crm {

struct Point {
  Model model;
  const double* count_coefficients = nullptr;
  const double* zero_coefficients = nullptr;
  const double* amount_coefficients = nullptr;
  // Added to every linear predictor of a part, in its link's units, to take second derivatives.
  double count_shift = 0;
  double zero_shift = 0;
  double amount_shift = 0;
};

// Receives the unweighted terms of the cells or records from `begin` up to `end`, which form the
// block of that number. Blocks arrive in any order, and from several threads at once.
using TermSink =
    std::function<void(std::size_t block, std::size_t begin, std::size_t end, const Term* terms)>;

constexpr std::size_t kCellBlock = 1024;
void cell_terms(const Portfolio& portfolio, const Point& point, const Execution& execution,
                const TermSink& sink);

std::size_t record_block_size(const Records& records);
void record_terms(const Portfolio& portfolio, const Point& point, const Execution& execution,
                  const TermSink& sink);

// The predictors of one cell.
struct CellPredictors {
  double log_mean;
  double log_mean_slope;  // In the count's predictor.
  double zero;
};

inline CellPredictors cell_predictors(const Portfolio& portfolio, const Point& point, int cell) {
  const Cells& cells = portfolio.cells;
  double eta = cells.count_design.predictor(cell, point.count_coefficients);
  eta += point.count_shift * portfolio.count_link.unit(eta);
  const double log_exposure = cells.log_exposure != nullptr ? cells.log_exposure[cell] : 0;
  return {portfolio.count_link.log_mean(eta) + log_exposure, portfolio.count_link.slope(eta),
          portfolio.zeros.has_predictor()
              ? cells.zero_design.predictor(cell, point.zero_coefficients) + point.zero_shift
              : 0};
}

}  // namespace crm

#endif  // COPULACRM_CORE_LIKELIHOOD_TERMS_H_
