// Adaptive integration of a positive function that is given by its logarithm.
#ifndef COPULACRM_CORE_NUMERIC_LOG_INTEGRAL_H_
#define COPULACRM_CORE_NUMERIC_LOG_INTEGRAL_H_

#include <array>
#include <functional>
#include <vector>

namespace crm {

// The points of one Gauss-Kronrod panel, ascending.
using PanelPoints = std::array<double, 21>;

// Where an integrand has its mass. Beyond the centre and the anchors it has one peak at most.
struct IntegrandShape {
  double lower;                 // The lower limit, which may be minus infinity.
  double centre;                // A peak, or a point near one.
  double width;                 // How far from a peak most of its mass reaches.
  std::vector<double> anchors;  // Kinks and further peaks, which become ends of panels.
};

// The logarithm of the integral from `shape.lower` to infinity, to about 1e-10 of the integral.
// `log_integrand` replaces each point by the logarithm of the integrand there.
double log_integral(const std::function<void(PanelPoints&)>& log_integrand,
                    const IntegrandShape& shape);

}  // namespace crm

#endif  // COPULACRM_CORE_NUMERIC_LOG_INTEGRAL_H_
