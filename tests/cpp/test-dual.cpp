#include <cmath>

#include "core/numeric/dual.h"
#include "harness.h"

namespace crm::test {

// Every operator and function of Dual, also callable on doubles.
template <typename Number>
Number every_operation(const Number& x, const Number& y) {
  using std::exp, std::log, std::log1p;
  Number sum = exp(-x) * log(y) + log1p(x / y) - (2.0 - x) * (y - 0.25);
  sum += 3.0 / (x + 1.0) + (1.5 + y) / 4.0;
  sum -= 0.5 * x - y * 0.7;
  sum *= x;
  return sum;
}

TEST(dual_arithmetic_has_the_values_and_slopes_of_doubles) {
  for (const double x : {0.1, 1.0, 7.5}) {
    for (const double y : {0.4, 3.0}) {
      const Dual result = every_operation(Dual::variable(x, 0), Dual::variable(y, 1));
      CHECK_CLOSE(result.value, every_operation(x, y), 1e-14, 1);
      CHECK_CLOSE(result.slope[0], derivative([&](double v) { return every_operation(v, y); }, x),
                  1e-9, 1);
      CHECK_CLOSE(result.slope[1], derivative([&](double v) { return every_operation(x, v); }, y),
                  1e-9, 1);
    }
  }
}

TEST(dual_slopes_stay_in_their_own_slots) {
  const int slots = static_cast<int>(Dual().slope.size());
  for (int slot = 0; slot < slots; ++slot) {
    const Dual x = Dual::variable(3, slot, 2);
    const Dual cube = x * x * x + Dual(5);
    for (int i = 0; i < slots; ++i) BOOST_TEST_EQ(cube.slope[i], i == slot ? 54 : 0);
  }
}

}  // namespace crm::test
