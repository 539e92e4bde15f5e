// A block's log-likelihood with its first and second derivatives. No result depends on the number
// of threads. Regression coefficients come in the order of the parts.
#ifndef COPULACRM_CORE_LIKELIHOOD_LIKELIHOOD_H_
#define COPULACRM_CORE_LIKELIHOOD_LIKELIHOOD_H_

#include <vector>

#include "core/likelihood/block.h"

namespace crm {

// The place of a part's first regression coefficient. That of kParts is their number.
int first_coefficient(const Regressions& regressions, int part);

// The weighted sum of the terms, whose entries for linear predictors mean nothing, followed by the
// gradient in the regression coefficients.
std::vector<double> block_sum(const Block& block, const Point& point, const Execution& execution);

// A place in the Layout of a term, and where to write what each observation has there.
struct TermColumn {
  int place;
  double* out;
};

// Writes these columns of the unweighted terms.
void block_terms(const Block& block, const Point& point, const std::vector<TermColumn>& columns,
                 const Execution& execution);

// The Hessian in the regression coefficients. Each term's exact derivatives are differenced in its
// own linear predictors, so the number of passes does not grow with the number of columns.
std::vector<double> block_hessian(const Block& block, const Point& point, double step, bool central,
                                  const Execution& execution);

// For a block of residuals: a matrix with a row for each coefficient of `part`, which is
// block_sum() with each term multiplied by that coefficient's column of the design.
std::vector<double> block_equations(const Block& block, Part part, const Point& point,
                                    const Execution& execution);

}  // namespace crm

#endif  // COPULACRM_CORE_LIKELIHOOD_LIKELIHOOD_H_
