#include <cmath>
#include <vector>

#include "core/numeric/jets.h"
#include "core/numeric/table.h"
#include "harness.h"

namespace crm::test {

TEST(an_interpolant_has_the_values_and_integrals_of_its_function) {
  using Polynomial = Interpolant<16>;
  Polynomial::Values values = Polynomial::nodes({-1, 1});
  for (double& x : values) x = std::exp(x);
  const Polynomial polynomial(values);
  for (const double t : {-1.0, -0.3, 0.0, 0.77, 1.0}) {
    const Polynomial::Values weights = Polynomial::weights(t);
    CHECK_CLOSE(polynomial(t), std::exp(t), 1e-12);
    CHECK_CLOSE(std::inner_product(weights.begin(), weights.end(), values.begin(), 0.0),
                std::exp(t), 1e-14);
    CHECK_WITHIN(polynomial.integral_above()(t), std::exp(1) - std::exp(t), 1e-12);
  }
}

TEST(an_even_table_declines_a_panel_with_a_kink) {
  const auto kinked = [](double x) { return std::sin(x) + std::abs(x - 2.3); };
  const auto table = PreciseTable::even(at_each_point(kinked), 1, {0, 4}, 8);
  for (const double x : {0.0, 0.71, 1.99, 2.51, 3.999}) {
    CHECK_CLOSE(table.find(x), kinked(x), 1e-11, 1);
  }
  for (const double x : {-0.1, 2.3, 4.1, kNaN}) BOOST_TEST(std::isnan(table.find(x)));
}

TEST(an_adaptive_table_refines_a_steep_function) {
  const auto steep = [](double x) { return std::atan(200 * (x - 0.4)); };
  const auto excess = [](Interval /*range*/, const auto& polynomial, const auto& /*values*/) {
    return polynomial.error() / 1e-11;
  };
  const auto table = Table<16>::adaptive(at_each_point(steep), {-1, 1}, excess, 100);
  BOOST_TEST_LE(table.excess(), 1);
  for (int i = -100; i <= 100; ++i) CHECK_WITHIN(table(i / 100.1), steep(i / 100.1), 1e-10);
  BOOST_TEST_GT(Table<16>::adaptive(at_each_point(steep), {-1, 1}, excess, 1).excess(), 1);
}

TEST(jets_gather_the_slopes_of_several_passes) {
  Jets jets(2, 5);
  Dual x(7);
  x.slope = {1, 2, 3, 4};
  jets.set(1, x);
  x.slope = {1, 5, 6, 99};
  jets.set(1, x, 3);
  BOOST_TEST((jets.numbers() == std::vector<double>{0, 0, 0, 0, 0, 0, 7, 1, 2, 3, 4, 5}));
}

}  // namespace crm::test
