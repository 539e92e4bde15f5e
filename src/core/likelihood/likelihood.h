// A portfolio's log-likelihood with its first and second derivatives. No result depends on the
// number of threads.
#ifndef COPULACRM_CORE_LIKELIHOOD_LIKELIHOOD_H_
#define COPULACRM_CORE_LIKELIHOOD_LIKELIHOOD_H_

#include "core/numeric/eigen.h"

#include "core/likelihood/terms.h"

namespace crm {

// Regression coefficients come in the order count, zero, amount.
int regression_size(const Portfolio& portfolio);

// The weighted sum over the cells or over the records: its value, its Term::by (of which the
// entries for linear predictors mean nothing), and its gradient in the regression coefficients.
// The cells' sum does not depend on the amounts' or the copula's parameters.
Eigen::VectorXd sum_cells(const Portfolio& portfolio, const Point& point,
                          const Execution& execution);
Eigen::VectorXd sum_records(const Portfolio& portfolio, const Point& point,
                            const Execution& execution);

// The Hessian in the regression coefficients. Each term's exact derivatives are differenced in its
// own linear predictors, so the number of passes does not grow with the number of columns.
Eigen::MatrixXd regression_hessian(const Portfolio& portfolio, const Point& point, double step,
                                   bool central, const Execution& execution);

}  // namespace crm

#endif  // COPULACRM_CORE_LIKELIHOOD_LIKELIHOOD_H_
