#include <boost/math/quadrature/gauss.hpp>
#include <cmath>

#include "core/numeric/log_integral.h"
#include "core/numeric/normal.h"
#include "core/numeric/quadrature.h"
#include "core/numeric/trapezoid.h"
#include "harness.h"

namespace crm::test {

double apply_rule(const QuadratureRule& rule, const std::function<double(double)>& f) {
  double sum = 0;
  for (std::size_t i = 0; i < rule.nodes.size(); ++i) sum += rule.weights[i] * f(rule.nodes[i]);
  return sum;
}

TEST(gauss_legendre_agrees_with_boost_and_is_exact_for_polynomials) {
  using Peer = boost::math::quadrature::gauss<double, 20>;
  const QuadratureRule rule = gauss_legendre(20);
  for (int i = 0; i < 10; ++i) {
    CHECK_WITHIN(rule.nodes[10 + i], Peer::abscissa()[i], 1e-14);
    CHECK_WITHIN(rule.nodes[9 - i], -Peer::abscissa()[i], 1e-14);
    CHECK_WITHIN(rule.weights[10 + i], Peer::weights()[i], 1e-14);
  }
  for (const int size : {1, 2, 7, 64}) {
    const int power = 2 * size - 2;
    CHECK_CLOSE(apply_rule(gauss_legendre(size), [&](double x) { return std::pow(x, power); }),
                2.0 / (power + 1), 1e-12);
  }
}

TEST(gauss_hermite_gives_normal_moments_from_its_smallest_weights) {
  for (const int size : {4, 31, 300}) {
    CHECK_CLOSE(apply_rule(gauss_hermite(size), [](double) { return 1.0; }), 1, 1e-13);
    CHECK_CLOSE(apply_rule(gauss_hermite(size), [](double x) { return std::pow(x, 6); }), 15,
                1e-12);
  }
  // The mass of this integrand lies where the weights are near 1e-88.
  CHECK_CLOSE(apply_rule(gauss_hermite(300), [](double x) { return std::exp(20 * x - 200); }), 1,
              1e-11);
}

double integrate_log(const std::function<double(double)>& f, const IntegrandShape& shape) {
  return log_integral(
      [&](PanelPoints& points) {
        for (double& point : points) point = f(point);
      },
      shape);
}

TEST(log_integral_meets_closed_forms_at_any_scale) {
  for (const double shift : {-3000.0, 0.0, 3000.0}) {
    const auto bell = [&](double x) { return shift + normal_log_density(x); };
    CHECK_WITHIN(integrate_log(bell, {-kInfinity, 0, 2, {}}), shift, 1e-10);
    // A poor guess at the peak and its width.
    CHECK_WITHIN(integrate_log(bell, {-kInfinity, 9, 0.1, {}}), shift, 1e-10);
    CHECK_WITHIN(integrate_log(bell, {50, 0, 2, {}}), shift + normal_log_cdf(-50.0), 1e-10);
  }
  CHECK_WITHIN(integrate_log([](double x) { return 4 * std::log(x) - x; }, {0, 4, 4, {}}),
               std::log(24), 1e-10);
}

TEST(log_integral_finds_kinks_and_further_peaks_at_its_anchors) {
  CHECK_WITHIN(integrate_log([](double x) { return -std::abs(x - 1); }, {-kInfinity, 0, 3, {1}}),
               kLogTwo, 1e-10);
  const auto two_peaks = [](double x) {
    return log_add(normal_log_density(x), normal_log_density(x - 60)).value;
  };
  CHECK_WITHIN(integrate_log(two_peaks, {-kInfinity, 0, 2, {60}}), kLogTwo, 1e-10);
}

// The integral of exp(f), and the mean of x under it.
WeightedSum<1> trapezoid(const std::function<double(double)>& f, double centre, double step) {
  const auto point = [&](double x, double) { return WeightedSum<1>{f(x), 1, {x}}; };
  return adaptive_trapezoid<WeightedSum<1>>(point, centre, step, 36, 1e-6);
}

TEST(the_trapezoid_rule_walks_to_the_peak_and_refines_its_step) {
  for (const double step : {0.3, 4.0}) {
    const auto sum = trapezoid([](double x) { return 2000 + normal_log_density(x - 20); }, 0, step);
    CHECK_WITHIN(sum.log_mass(), 2000, 1e-11);
    CHECK_CLOSE(sum.mean(0), 20, 1e-11);
  }
  // The logarithm of a gamma variable of shape 5.
  CHECK_WITHIN(trapezoid([](double x) { return 5 * x - std::exp(x); }, 0, 1).log_mass(),
               std::log(24), 1e-11);
}

TEST(the_trapezoid_rule_gives_nan_for_an_integral_without_end) {
  BOOST_TEST(std::isnan(trapezoid([](double) { return 0.0; }, 0, 1).log_mass()));
}

}  // namespace crm::test
