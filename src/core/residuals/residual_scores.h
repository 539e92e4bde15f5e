// The numerical pieces that residuals share: integrals over an interval, and normal scores of
// mixed probabilities. All work with logarithms of the smaller tail.
#ifndef COPULACRM_CORE_RESIDUALS_RESIDUAL_SCORES_H_
#define COPULACRM_CORE_RESIDUALS_RESIDUAL_SCORES_H_

#include <algorithm>
#include <vector>

#include "core/numeric/log_integral.h"
#include "core/numeric/normal.h"

namespace crm {

// An IntegrandShape with an upper limit. The centre and the anchors may lie outside the limits.
struct Span {
  double lower;
  double upper;
  double centre;
  double width;
  std::vector<double> anchors;
};

// log_integral() over a span.
template <typename LogIntegrand>
double log_integral_over(const LogIntegrand& log_integrand, const Span& span) {
  if (!(span.lower < span.upper)) return span.lower >= span.upper ? -kInfinity : kNaN;
  IntegrandShape shape{span.lower, std::clamp(span.centre, span.lower, span.upper), span.width, {}};
  if (span.upper - span.lower <= span.width) shape.centre = span.lower;  // One panel will do.
  for (const double anchor : span.anchors) shape.anchors.push_back(std::min(anchor, span.upper));
  shape.anchors.push_back(span.upper);
  // No panel straddles an anchor.
  const auto within = [&](PanelPoints& points) {
    if (points.back() > span.upper) {
      points.fill(-kInfinity);
    } else {
      log_integrand(points);
    }
  };
  return log_integral(within, shape);
}

template <typename Function>
auto pointwise(const Function& function) {
  return [function](PanelPoints& points) {
    for (double& x : points) x = function(x);
  };
}

// The normal score of the mixture of the probabilities that have the scores `first` and `second`,
// with the logarithms of their weights.
inline double mixed_score(double first, double log_first, double second, double log_second) {
  const auto tail = [&](double sign) {
    return log_add(log_first + normal_log_cdf(sign * first),
                   log_second + normal_log_cdf(sign * second));
  };
  const Dual lower = tail(1);
  return normal_score(lower.value < kLogNearlyOne ? Tail{lower, false} : Tail{tail(-1), true})
      .value;
}

}  // namespace crm

#endif  // COPULACRM_CORE_RESIDUALS_RESIDUAL_SCORES_H_
